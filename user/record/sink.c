// SPDX-License-Identifier: MIT
/*
 * Pages are kept in groups of 64 neighbours, found by hashing. A group has the ids of its pages and
 * a bit for each that is live, so freeing a range visits its groups or those of the space,
 * whichever are fewer.
 */
#include "record/sink.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "record/layout.h"
#include "record/quote.h"
#include "record/scribe.h"
#include "record/symbols.h"
#include "util/array.h"
#include "util/clock.h"
#include "util/map.h"

#define GROUP_PAGES 64
#define BATCH_EVENTS 4096
#define FLUSH_INTERVAL (500 * NS_PER_MS)
#define LONGEST_TICK_US (UINT32_MAX >> 3)

struct group {
	uint64_t first_page;
	uint64_t live;
	uint32_t next; /* of the same space, or PT_NONE */
	uint32_t ids[GROUP_PAGES];
};

struct space {
	struct layout layout;
	uint32_t first_group, group_count;
	uint32_t unmapped_region; /* for pages outside all mappings */
};

struct sink {
	struct sink_options options;
	struct sink_totals totals;
	struct scribe *scribe;
	struct symbols *symbols;
	int status;
	struct pt_error error;

	struct space *spaces;
	struct group *groups;
	struct map group_map, string_map;
	char **strings;
	size_t group_count, string_count;
	struct {
		size_t spaces, groups, strings, pages, catalogued_spaces, regions, notices;
	} capacity;

	struct utsname system;
	char *command;
	uint64_t flush_ns, kept_references, tick_remainder_ns;
	size_t batched;
	pt_event batch[BATCH_EVENTS];
};

/* Runs a call unless the sink has failed already, and is true if all is still well. */
#define ATTEMPT(sink, call) ((sink)->status >= 0 && ((sink)->status = (call)) >= 0)
#define RESERVE(sink, array, name, wanted) \
	ATTEMPT(sink, ARRAY_RESERVE(array, (sink)->capacity.name, wanted, &(sink)->error))
#define WRITE(sink, function, ...) \
	ATTEMPT(sink, (sink)->scribe ? function((sink)->scribe, __VA_ARGS__, &(sink)->error) : 0)

int sink_new(struct sink **result, const struct sink_options *options, struct pt_error *error)
{
	struct sink *sink = calloc(1, sizeof(*sink));
	int status = 0;

	*result = NULL;
	if (!sink)
		return fail_memory(error);
	sink->options = *options;
	sink->command = options->argv ? quote_command(options->argv) : quote_process(options->pid);
	uname(&sink->system);
	sink_set_origin(sink, &(struct pt_origin){ .flags = PT_TRACE_RECORDED });
	if (!sink->command)
		status = fail_memory(error);
	if (status >= 0 && options->fd >= 0)
		status = scribe_new(&sink->scribe, options->fd, options->name, &sink->totals.origin,
				    error);
	if (status >= 0 && options->fd >= 0)
		status = symbols_new(&sink->symbols, SINK_PAGE_SIZE, error);
	if (status < 0)
		sink_free(sink);
	else
		*result = sink;
	return status;
}

void sink_free(struct sink *sink)
{
	if (!sink)
		return;
	scribe_free(sink->scribe);
	for (uint32_t i = 0; i < sink->totals.space_count; i++)
		layout_clear(&sink->spaces[i].layout);
	for (size_t i = 0; i < sink->string_count; i++)
		free(sink->strings[i]);
	symbols_free(sink->symbols);
	map_clear(&sink->group_map);
	map_clear(&sink->string_map);
	free(sink->totals.pages);
	free(sink->totals.spaces);
	free(sink->totals.regions);
	free(sink->totals.notices);
	free(sink->spaces);
	free(sink->groups);
	free(sink->strings);
	free(sink->command);
	free(sink);
}

const struct sink_totals *sink_totals(const struct sink *sink)
{
	return &sink->totals;
}

int sink_status(const struct sink *sink, struct pt_error *error)
{
	if (sink->status < 0)
		*error = sink->error;
	return MIN(sink->status, 0);
}

/* Returns the sink's one copy of the text, or NULL after a failure. */
static char *intern(struct sink *sink, const char *text)
{
	uint64_t hash = 0;
	uint32_t probe = 0, index;
	char *copy;

	for (const char *at = text; *at; at++)
		hash = hash * 131 + (unsigned char)*at;
	for (; (index = map_get(&sink->string_map, probe, hash)) != MAP_MISSING; probe++)
		if (!strcmp(sink->strings[index], text))
			return sink->strings[index];
	if (!RESERVE(sink, sink->strings, strings, sink->string_count + 1))
		return NULL;
	copy = strdup(text);
	index = (uint32_t)sink->string_count++;
	sink->strings[index] = copy;
	sink->status = copy ? map_put(&sink->string_map, probe, hash, index, &sink->error)
			    : fail_memory(&sink->error);
	return sink->status < 0 ? NULL : copy;
}

void sink_set_origin(struct sink *sink, const struct pt_origin *origin)
{
	sink->totals.origin = *origin;
	sink->totals.origin.command = sink->command;
	sink->totals.origin.kernel = sink->system.release;
	sink->totals.origin.page_size = SINK_PAGE_SIZE;
}

void sink_notice(struct sink *sink, const char *format, ...)
{
	struct sink_totals *totals = &sink->totals;
	char text[512], *kept;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	kept = intern(sink, text);
	for (uint32_t i = 0; i < totals->notice_count; i++)
		if (totals->notices[i] == kept)
			return;
	if (RESERVE(sink, totals->notices, notices, totals->notice_count + 1U) &&
	    WRITE(sink, scribe_entry, &(struct entry){ ENTRY_NOTICE, .notice = kept }))
		totals->notices[totals->notice_count++] = kept;
}

static void deliver(struct sink *sink)
{
	if (WRITE(sink, scribe_events, sink->batch, sink->batched) && sink->batched &&
	    sink->options.observe)
		sink->options.observe(sink->options.context, &sink->totals, sink->batch,
				      sink->batched);
	sink->batched = 0;
	if (sink->scribe)
		sink->totals.file_bytes = scribe_bytes(sink->scribe);
}

static void emit(struct sink *sink, enum pt_kind kind, uint32_t operand)
{
	sink->batch[sink->batched++] = pt_event_make(kind, operand);
	if (sink->batched == BATCH_EVENTS)
		deliver(sink);
}

uint32_t sink_space(struct sink *sink, const struct pt_space *space, bool forked)
{
	uint32_t index = sink->totals.space_count;
	struct pt_space kept = { space->pid, space->parent, intern(sink, space->name) };

	if (!RESERVE(sink, sink->spaces, spaces, index + 1U) ||
	    !RESERVE(sink, sink->totals.spaces, catalogued_spaces, index + 1U) ||
	    !WRITE(sink, scribe_entry, &(struct entry){ ENTRY_SPACE, .space = kept }))
		return PT_NONE;
	sink->totals.spaces[sink->totals.space_count++] = kept;
	sink->spaces[index] = (struct space){ .first_group = PT_NONE, .unmapped_region = PT_NONE };
	if (forked && space->parent < index)
		sink->status =
			layout_inherit(&sink->spaces[index].layout,
				       &sink->spaces[space->parent].layout, index, &sink->error);
	return index;
}

static bool accepts(const struct sink *sink, uint32_t space)
{
	return sink->status >= 0 && space < sink->totals.space_count;
}

void sink_map(struct sink *sink, const struct pt_region *region)
{
	struct pt_region kept = *region;

	kept.path = region->path ? region->path : "";
	if (!accepts(sink, region->space) || region->start >= region->end ||
	    layout_has(&sink->spaces[region->space].layout, &kept))
		return;
	kept.path = intern(sink, kept.path);
	if (kept.path)
		sink->status = layout_put(&sink->spaces[region->space].layout, &kept, &sink->error);
}

static uint32_t add_region(struct sink *sink, const struct pt_region *region)
{
	struct sink_totals *totals = &sink->totals;
	pid_t pid = (pid_t)totals->spaces[region->space].pid;

	if (!RESERVE(sink, totals->regions, regions, totals->region_count + 1U) ||
	    !WRITE(sink, scribe_entry, &(struct entry){ ENTRY_REGION, .region = *region }) ||
	    (sink->symbols &&
	     !ATTEMPT(sink, symbols_add_region(sink->symbols, region, pid, &sink->error))))
		return PT_NONE;
	totals->regions[totals->region_count] = *region;
	return totals->region_count++;
}

static uint32_t region_at(struct sink *sink, uint32_t space, uint64_t address)
{
	struct mapping *mapping = layout_find(&sink->spaces[space].layout, address);
	uint32_t *index = mapping ? &mapping->index : &sink->spaces[space].unmapped_region;
	struct pt_region unmapped = { .kind = PT_REGION_ANONYMOUS, .space = space, .path = "" };

	if (*index == PT_NONE)
		*index = add_region(sink, mapping ? &mapping->region : &unmapped);
	return *index;
}

static uint32_t add_page(struct sink *sink, uint32_t space, uint64_t address)
{
	struct sink_totals *totals = &sink->totals;
	struct pt_page page = { address >> SINK_PAGE_SHIFT, space,
				region_at(sink, space, address) };

	if (!RESERVE(sink, totals->pages, pages, totals->page_count + 1U) ||
	    !WRITE(sink, scribe_page, &page))
		return PT_NONE;
	totals->pages[totals->page_count] = page;
	return totals->page_count++;
}

static struct group *find_group(const struct sink *sink, uint32_t space, uint64_t page)
{
	uint32_t index = map_get(&sink->group_map, space, page / GROUP_PAGES);

	return index == MAP_MISSING ? NULL : &sink->groups[index];
}

static struct group *add_group(struct sink *sink, uint32_t space, uint64_t page)
{
	uint32_t index = (uint32_t)sink->group_count;
	struct group *group;

	if (!RESERVE(sink, sink->groups, groups, sink->group_count + 1) ||
	    !ATTEMPT(sink,
		     map_put(&sink->group_map, space, page / GROUP_PAGES, index, &sink->error)))
		return NULL;
	group = &sink->groups[sink->group_count++];
	group->first_page = page - page % GROUP_PAGES;
	group->next = sink->spaces[space].first_group;
	memset(group->ids, 0xff, sizeof(group->ids));
	sink->spaces[space].first_group = index;
	sink->spaces[space].group_count++;
	return group;
}

void sink_reference(struct sink *sink, uint32_t space, uint64_t address, enum pt_kind kind)
{
	uint64_t page = address >> SINK_PAGE_SHIFT, bit = UINT64_C(1) << page % GROUP_PAGES;
	struct sink_totals *totals = &sink->totals;
	struct group *group;
	uint32_t *id;

	if (!accepts(sink, space))
		return;
	group = find_group(sink, space, page);
	if (!group && !(group = add_group(sink, space, page)))
		return;
	id = &group->ids[page % GROUP_PAGES];
	if (*id == PT_NONE && (*id = add_page(sink, space, address)) == PT_NONE)
		return;
	totals->live_pages += !(group->live & bit);
	totals->peak_live_pages = MAX(totals->peak_live_pages, totals->live_pages);
	group->live |= bit;
	totals->references += kind < PT_MARK;
	emit(sink, kind, *id);
}

static void free_in_group(struct sink *sink, struct group *group, uint64_t first, uint64_t end)
{
	for (uint64_t live = group ? group->live : 0; live; live &= live - 1) {
		unsigned at = (unsigned)__builtin_ctzll(live);

		if (group->first_page + at < first || group->first_page + at >= end)
			continue;
		group->live &= ~(UINT64_C(1) << at);
		sink->totals.live_pages--;
		emit(sink, PT_FREE, group->ids[at]);
	}
}

void sink_discard(struct sink *sink, uint32_t space, uint64_t start, uint64_t end)
{
	uint64_t first_page = start >> SINK_PAGE_SHIFT, end_page;

	if (!accepts(sink, space) || start >= end)
		return;
	end_page = ((end - 1) >> SINK_PAGE_SHIFT) + 1;
	if ((end_page - first_page) / GROUP_PAGES < sink->spaces[space].group_count) {
		for (uint64_t page = first_page - first_page % GROUP_PAGES; page < end_page;
		     page += GROUP_PAGES)
			free_in_group(sink, find_group(sink, space, page), first_page, end_page);
		return;
	}
	for (uint32_t at = sink->spaces[space].first_group; at != PT_NONE;
	     at = sink->groups[at].next)
		free_in_group(sink, &sink->groups[at], first_page, end_page);
}

void sink_end_space(struct sink *sink, uint32_t space)
{
	sink_discard(sink, space, 0, UINT64_MAX);
	if (accepts(sink, space))
		layout_clear(&sink->spaces[space].layout);
}

void sink_tick(struct sink *sink, uint64_t length_ns)
{
	uint64_t length_us = (length_ns + sink->tick_remainder_ns) / NS_PER_US;

	sink->tick_remainder_ns = (length_ns + sink->tick_remainder_ns) % NS_PER_US;
	sink->totals.ticks++;
	emit(sink, PT_TICK, (uint32_t)MIN(length_us, LONGEST_TICK_US));
	deliver(sink);
}

void sink_keep(struct sink *sink)
{
	struct entry flush = { ENTRY_FLUSH, .origin = sink->totals.origin };
	uint64_t now = now_ns();

	if (now - sink->flush_ns >= FLUSH_INTERVAL &&
	    sink->kept_references != sink->totals.references && WRITE(sink, scribe_entry, &flush)) {
		sink->flush_ns = now;
		sink->kept_references = sink->totals.references;
	}
	deliver(sink);
}

uint32_t sink_find_page(const struct sink *sink, uint32_t space, uint64_t address)
{
	uint64_t page = address >> SINK_PAGE_SHIFT;
	const struct group *group = find_group(sink, space, page);

	return group ? group->ids[page % GROUP_PAGES] : PT_NONE;
}

/* Writes all that is due, and returns the writer; NULL without a file, or after a failure. */
static struct pt_writer *settle(struct sink *sink)
{
	struct pt_writer *writer = NULL;

	deliver(sink);
	if (!WRITE(sink, scribe_settle, &writer) || !writer ||
	    !ATTEMPT(sink, pt_writer_origin(writer, &sink->totals.origin, &sink->error)))
		return NULL;
	return writer;
}

void sink_run(struct sink *sink, const struct pt_run *run, const struct pt_run_event *events,
	      size_t count)
{
	struct pt_writer *writer = settle(sink);

	if (writer && ATTEMPT(sink, pt_writer_run(writer, run, events, count, &sink->error)))
		sink->status = pt_writer_flush(writer, &sink->error);
}

int sink_finish(struct sink *sink, struct pt_error *error)
{
	struct pt_writer *writer = settle(sink);
	char text[SYMBOLS_TEXT_SIZE];

	for (uint32_t id = 0; writer && sink->status >= 0 && id < sink->totals.page_count; id++)
		if (symbols_describe(sink->symbols, &sink->totals.pages[id], text))
			sink->status = pt_writer_symbols(writer, id, text, &sink->error);
	if (writer && ATTEMPT(sink, pt_writer_finish(writer, &sink->error)))
		sink->totals.file_bytes = pt_writer_bytes(writer);
	return sink_status(sink, error);
}
