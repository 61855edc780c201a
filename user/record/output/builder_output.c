// SPDX-License-Identifier: MIT
/*
 * What leaves a builder: events, regions, notices, and notes on what is shared. On the way it works
 * out the kernel's pages, with the code that a reader of the trace uses, for its totals and for a
 * watcher.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "record/output/builder_state.h"
#include "record/output/writer_thread.h"
#include "record/symbols/symbols.h"

unsigned int record_page_shift;

__attribute__((constructor)) static void find_page_shift(void)
{
	record_page_shift = (unsigned int)__builtin_ctz((unsigned int)getpagesize());
}

void builder_notice(struct trace_builder *builder, const char *format, ...)
{
	struct builder_totals *totals = &builder->totals;
	char text[512];
	const char *kept;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	kept = xstring_keep(&builder->strings, text);
	for (uint32_t i = 0; i < totals->notice_count; i++)
		if (totals->notices[i] == kept)
			return;
	*XAPPEND(totals->notices, totals->notice_count, builder->capacity.notices) = kept;
	builder_enqueue(builder, (struct queued_entry){ ENTRY_NOTICE, .notice = kept });
}

static void feed_sharing(struct trace_builder *builder)
{
	sharing_feed(builder->sharing, builder->batch + builder->batch_shared,
		     builder->batched - builder->batch_shared, builder->totals.page_count);
	builder->batch_shared = builder->batched;
}

static void send_note(struct trace_builder *builder, struct sharing_note note)
{
	note.position = builder->events;
	feed_sharing(builder);
	if (builder->writer_thread)
		queue_entry(builder->queue, (struct queued_entry){ ENTRY_NOTE, .note = note });
	sharing_note(builder->sharing, &note);
}

void builder_close_note(struct trace_builder *builder)
{
	if (builder->open_note.count)
		send_note(builder, builder->open_note);
	builder->open_note.count = 0;
}

void builder_note(struct trace_builder *builder, struct sharing_note note)
{
	builder_close_note(builder);
	send_note(builder, note);
}

void builder_weigh_huge_pages(struct trace_builder *builder)
{
	if (!builder->huge.missing)
		return;
	builder_close_note(builder);
	feed_sharing(builder);
	builder->peak_with_huge =
		MAX(builder->peak_with_huge,
		    sharing_result(builder->sharing)->anonymous + builder->huge.missing);
}

void builder_share(struct trace_builder *builder)
{
	struct sharing_result *result = sharing_result(builder->sharing);
	struct builder_totals *totals = &builder->totals;

	builder_close_note(builder);
	feed_sharing(builder);
	builder_weigh_huge_pages(builder);
	if (builder->status >= 0)
		builder->status = sharing_status(builder->sharing, &builder->error);
	/* A file takes each process's pages and their events, but a watcher gets the kernel's. */
	if (builder->status >= 0 && builder->options.queue) {
		for (uint32_t id = totals->distinct_pages; id < result->page_count; id++)
			queue_page(builder->queue, totals->pages[result->pages[id].first_user]);
		queue_events(builder->queue, result->events, NULL, result->event_count);
	}
	result->event_count = 0;
	totals->distinct_pages = result->page_count;
	totals->resident_pages = result->resident;
	totals->shared_pages = result->shared;
	totals->footprint = result->footprint;
	totals->huge_fill = builder->peak_with_huge -
			    MIN(builder->peak_with_huge, result->footprint.peak_anonymous);
}

void builder_deliver(struct trace_builder *builder)
{
	size_t count = builder->batched;

	builder_share(builder);
	builder->batched = builder->batch_shared = 0;
	/* The library returns what the recorder's own allocations would exit for. */
	if (builder->status == -ENOMEM)
		out_of_memory();
	if (builder->status < 0)
		return;
	if (count && builder->options.observe)
		builder->options.observe(builder->options.context, &builder->totals, builder->batch,
					 count);
	if (!builder->writer_thread)
		return;
	queue_events(builder->queue, builder->batch, builder->causes ? builder->batch_causes : NULL,
		     count);
	builder->status = writer_thread_wake(builder->writer_thread, &builder->totals.file_bytes,
					     &builder->error);
}

uint32_t builder_add_region(struct trace_builder *builder, const struct pt_region *region,
			    struct mapped_file_use use)
{
	struct builder_totals *totals = &builder->totals;
	uint32_t index = totals->region_count, pid = totals->spaces[region->space].pid;
	struct sharing_note note = { .kind = NOTE_FILE, index, use.file };

	*XAPPEND(totals->regions, totals->region_count, builder->capacity.regions) = *region;
	builder_enqueue(builder, (struct queued_entry){ ENTRY_REGION, .region = *region });
	if (builder->symbols)
		symbols_add_region(builder->symbols, region, pid);
	XRESERVE(builder->region_files, builder->capacity.region_files, index + 1U);
	builder->region_files[index] = use;
	sharing_add_region(builder->sharing, region);
	if (use.file != PT_NONE) {
		note.first = (use.map_shared ? FILE_MAP_SHARED : 0) |
			     (builder->files[use.file].in_memory ? FILE_IN_MEMORY : 0);
		if (builder->totals.sample.rate)
			note.count = builder->files[use.file].sample_key;
		builder_note(builder, note);
	}
	return index;
}

uint32_t builder_region_at(struct trace_builder *builder, uint32_t space, uint64_t address)
{
	struct mapped_range *mapping = mappings_find(&builder->spaces[space].mappings, address);
	uint32_t *index = mapping ? &mapping->index : &builder->spaces[space].unmapped_region;
	struct pt_region unmapped = { .kind = PT_REGION_ANONYMOUS, .space = space, .path = "" };

	if (*index == PT_NONE)
		*index = mapping ? builder_add_region(builder, &mapping->region, mapping->use)
				 : builder_add_region(builder, &unmapped, NO_FILE);
	return *index;
}
