// SPDX-License-Identifier: MIT
#include "record/bpf/tracer/discards.h"

#include "record/output/trace_builder.h"
#include "util/xalloc.h"

static void let_through(const struct discards *discards, struct discard_event *call)
{
	if (call->event.flags != DISCARD_BEGUN)
		return;
	call->event.flags = 0;
	discards->handle(discards->context, &call->event);
}

static bool table_shows_gone(const struct table_event *table, const struct discard_event *call)
{
	uint64_t start = MAX(table->address, call->start);
	uint64_t end = MIN(table->address + TABLE_PAGES * RECORD_PAGE_SIZE, call->end);

	for (uint64_t address = start; address < end; address += RECORD_PAGE_SIZE)
		if (table_has(table->present, address >> RECORD_PAGE_SHIFT))
			return false;
	return start < end;
}

static bool shows_gone(const struct event *event, const struct discard_event *call)
{
	const struct fault_event *fault = (const struct fault_event *)event;
	const struct mapping_event *mapping = (const struct mapping_event *)event;
	const struct made_event *made = (const struct made_event *)event;

	/* The round may have missed a table that was freed, which must not look like evictions. */
	if (event->type == EVENT_SCANNED)
		return true;
	if (event->space != call->event.space)
		return false;
	/* The end of the old mapping must not take a new one with it. */
	if (event->type == EVENT_MAPPING)
		return call->unmaps && mapping->start < call->end && mapping->end > call->start;
	if (event->type == EVENT_MADE)
		return call->unmaps && made->start < call->end && made->end > call->start;
	if (event->type == EVENT_TABLE)
		return table_shows_gone((const struct table_event *)event, call);
	return event->type == EVENT_FAULT && fault->address >= call->start &&
	       fault->address < call->end;
}

/* Ends the thread's call, if it has one. A second beginning means that a return was lost. */
static void end_call(struct discards *discards, const struct discard_event *event)
{
	for (size_t i = 0; i < discards->count; i++) {
		struct discard_event call = discards->calls[i];

		if (call.thread != event->thread)
			continue;
		discards->calls[i] = discards->calls[--discards->count];
		if (event->event.flags == DISCARD_FAILED)
			return;
		let_through(discards, &call);
		call.event.flags = DISCARD_DONE;
		discards->handle(discards->context, &call.event);
		return;
	}
}

void discards_filter(struct discards *discards, const struct event *event)
{
	if (event->type == EVENT_DISCARD && event->flags) {
		end_call(discards, (const struct discard_event *)event);
		if (event->flags == DISCARD_BEGUN)
			*XAPPEND(discards->calls, discards->count, discards->capacity) =
				*(const struct discard_event *)event;
		return;
	}
	for (size_t i = 0; i < discards->count; i++)
		if (shows_gone(event, &discards->calls[i]))
			let_through(discards, &discards->calls[i]);
	discards->handle(discards->context, event);
}
