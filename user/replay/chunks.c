// SPDX-License-Identifier: MIT
#include "replay/chunks.h"

#include <stdlib.h>
#include <string.h>

#include "trace/causes/cause.h"
#include "util/array.h"
#include "util/error.h"
#include "util/memory.h"
#include "util/number.h"

#define LOOK_AHEAD 24

int chunk_reader_start(struct chunk_reader *reader, struct pt_trace *trace, uint64_t length,
		       uint64_t warmup, struct pt_error *error)
{
	*reader = (struct chunk_reader){ .trace = trace, .length = length, .warmup = warmup };
	return pt_trace_info(trace)->counted ? pt_trace_rewind(trace, error) : 0;
}

/* Takes in the events up to end, looking for where the warm-up and the length end. */
static void count_references(struct chunk_reader *reader, struct chunk *chunk, size_t end)
{
	while (chunk->count < end && !chunk->last) {
		if (!pt_event_is_reference(chunk->events[chunk->count++]))
			continue;
		if (++reader->references == reader->warmup)
			chunk->warm_at = chunk->count;
		chunk->last = reader->references == reader->length;
	}
}

int chunk_read(struct chunk_reader *reader, struct chunk *chunk, struct pt_error *error)
{
	*chunk = (struct chunk){ .events = chunk->events,
				 .capacity = chunk->capacity,
				 .causes = chunk->causes,
				 .first = reader->events,
				 .warm_at = SIZE_MAX };
	while (!chunk->last && chunk->count + PT_BLOCK_EVENTS <= chunk->capacity) {
		ssize_t count = pt_trace_read(reader->trace, chunk->events + chunk->count, error);

		if (count < 0)
			return (int)count;
		chunk->last = !count;
		if (chunk->causes && count)
			memcpy(chunk->causes + chunk->count, trace_event_causes(reader->trace),
			       (size_t)count * sizeof(*chunk->causes));
		if (reader->length || reader->references < reader->warmup)
			count_references(reader, chunk, chunk->count + (size_t)count);
		else
			chunk->count += (size_t)count;
	}
	reader->events += chunk->count;
	chunk->pages = pt_trace_info(reader->trace)->pages;
	return 0;
}

int trace_count(struct pt_trace *trace, struct pt_error *error)
{
	return pt_trace_info(trace)->counted ? 0 : pt_trace_rewind(trace, error);
}

int trace_load(struct pt_trace *trace, uint64_t length, const char *who, struct chunk *whole,
	       struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t events, available = memory_available();
	struct chunk_reader reader;
	int status = trace_count(trace, error);

	*whole = (struct chunk){ 0 };
	if (status)
		return status;
	events = info->events;
	if (length && length < info->references)
		events -= info->references - length;
	if (events >= PT_NEVER)
		return fail(error, E2BIG, "%s takes at most %s, and %s has %s", who,
			    format_amount(PT_NEVER - 1, "event").text, info->name,
			    format_count(events).text);
	if (events * sizeof(pt_event) > available)
		return fail(
			error, ENOMEM,
			"%s needs %s of memory for %s, and %s is available; leave it out, or replay a prefix with --lengths",
			who, format_size(events * sizeof(pt_event)).text,
			format_amount(events, "event").text, format_size(available).text);
	whole->capacity = events + PT_BLOCK_EVENTS;
	whole->events = array_alloc(whole->capacity, sizeof(pt_event));
	if (!whole->events)
		return fail_memory(error);
	status = chunk_reader_start(&reader, trace, length, 0, error);
	return status ? status : chunk_read(&reader, whole, error);
}

int pt_next_uses(const pt_event *events, size_t count, uint32_t pages, uint32_t *next,
		 struct pt_error *error)
{
	uint32_t *upcoming;

	if (count >= PT_NEVER)
		return fail(error, E2BIG, "opt can look ahead over at most %s",
			    format_amount(PT_NEVER - 1, "event").text);
	upcoming = array_alloc(pages, sizeof(*upcoming));
	if (!upcoming)
		return fail_memory(error);
	memset(upcoming, 0xff, pages * sizeof(*upcoming));
	for (size_t i = count; i--;) {
		enum pt_kind kind = pt_event_kind(events[i]);
		uint32_t page = pt_event_operand(events[i]);

		if (i >= LOOK_AHEAD)
			__builtin_prefetch(upcoming + pt_event_operand(events[i - LOOK_AHEAD]));
		if (unlikely(kind == PT_TICK)) {
			next[i] = PT_NEVER;
			continue;
		}
		next[i] = upcoming[page];
		upcoming[page] = kind == PT_FREE ? PT_NEVER : (uint32_t)i;
	}
	free(upcoming);
	return 0;
}

int trace_future(struct pt_trace *trace, uint64_t length, uint32_t **next, struct pt_error *error)
{
	struct chunk whole;
	int status = trace_load(trace, length, "opt", &whole, error);

	*next = whole.events;
	return status ? status : pt_next_uses(whole.events, whole.count, whole.pages, *next, error);
}

int trace_anonymous(struct pt_trace *trace, bool **anonymous, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	int status;

	*anonymous = NULL;
	if (!info->region_count)
		return 0;
	status = trace_count(trace, error);
	if (status)
		return status;
	*anonymous = array_alloc(info->pages, sizeof(**anonymous));
	if (!*anonymous)
		return fail_memory(error);
	for (uint32_t page = 0; page < info->pages; page++)
		(*anonymous)[page] = !pt_trace_is_file_backed(trace, page);
	return 0;
}
