// SPDX-License-Identifier: MIT
/*
 * Processes and regions are chosen before the pages are worked out, so a process is seen as if it
 * were alone. A span of time is cut out afterwards, since a fork before it says what is shared.
 *
 * Opening takes a pass, to count the trace. What comes out of it is spooled, since inflating the
 * events again would cost as much as a replay. A trace that is too long for that, or finds no room
 * in TMPDIR, is worked out anew in each pass.
 */
#include "trace/sharing/shared_trace.h"

#include <stdlib.h>
#include <string.h>

#include "trace/selection.h"
#include "trace/sharing/sharing.h"
#include "trace/spool.h"
#include "trace/tally.h"
#include "util/array.h"

#define MOST_SPOOLED_EVENTS (128 * MIB)

struct shared_trace {
	struct pt_trace *whole;
	struct selection selection;
	bool cache, per_process, keeps_runs;
	uint32_t *latest; /* by recorded page, for the kernel's runs */
	uint32_t *runs;	  /* the index of each in the whole trace */

	struct spool *spool; /* or NULL */
	struct sharing *sharing;
	size_t next_note;
	size_t taken;	  /* of the events that came out */
	uint32_t *causes; /* of those, if the whole trace gives causes */
	size_t cause_capacity;
	bool ended;
	pt_event events[PT_BLOCK_EVENTS];
};

static bool describe(void *context, uint32_t id, struct pt_page *page)
{
	struct shared_trace *shared = context;

	*page = pt_trace_page(shared->whole, id);
	return selection_has(&shared->selection, page);
}

static bool is_chosen(const struct shared_trace *shared, const struct sharing_note *note)
{
	const struct selection *selection = &shared->selection;

	if (shared->per_process)
		return false;
	if (note->kind == NOTE_FORK)
		return !selection->spaces || selection->spaces[note->subject];
	if (note->kind < NOTE_RESIDENT)
		return true;
	return selection_has(
		selection,
		&(struct pt_page){ .space = shared->whole->info.regions[note->subject].space,
				   .region = note->subject });
}

/* Applies the notes that are due, and returns the position at which something next is. */
static uint64_t apply_notes(struct shared_trace *shared, uint64_t position)
{
	const struct catalogue *catalogue = &shared->whole->catalogue;
	uint64_t next = shared->selection.end;

	if (position < shared->selection.first)
		next = shared->selection.first;
	else
		sharing_hide(shared->sharing, false);
	for (; shared->next_note < catalogue->note_count; shared->next_note++) {
		const struct sharing_note *note = &catalogue->notes[shared->next_note];

		if (note->position > position)
			return MIN(note->position, next);
		if (is_chosen(shared, note))
			sharing_note(shared->sharing, note);
	}
	return next;
}

/* Gives the cause to the references that have come out since there were *done events. */
static int pass_cause(struct shared_trace *shared, uint32_t cause, size_t *done,
		      struct pt_error *error)
{
	const struct sharing_result *result = sharing_result(shared->sharing);

	if (ARRAY_RESERVE(shared->causes, shared->cause_capacity, result->event_count, error))
		return -ENOMEM;
	for (; *done < result->event_count; ++*done)
		shared->causes[*done] = event_has_cause(result->events[*done]) ? cause : NO_CAUSE;
	return 0;
}

/* An event may come out as none or as several, so each run of one cause is fed by itself. */
static int feed_by_cause(struct shared_trace *shared, size_t first, size_t end, size_t *done,
			 struct pt_error *error)
{
	const uint32_t *causes = shared->whole->event_causes;

	for (size_t at = first, next = first; at < end; at = next) {
		while (next < end && causes[next] == causes[at])
			next++;
		sharing_feed(shared->sharing, shared->events + at, next - at,
			     shared->whole->info.pages);
		if (pass_cause(shared, causes[at], done, error))
			return -ENOMEM;
	}
	return 0;
}

static int feed_block(struct shared_trace *shared, struct pt_error *error)
{
	struct pt_trace *whole = shared->whole;
	uint64_t start = whole->position, end;
	ssize_t count = pt_trace_read(whole, shared->events, error);
	const uint32_t *causes = whole->event_causes;
	size_t done = 0;

	if (count < 0)
		return (int)count;
	end = MIN(whole->position, shared->selection.end);
	for (uint64_t at = start, next; at < end; at = next) {
		next = apply_notes(shared, at);
		next = MIN(next, end);
		if (!causes)
			sharing_feed(shared->sharing, shared->events + (at - start), next - at,
				     whole->info.pages);
		else if (feed_by_cause(shared, at - start, next - start, &done, error))
			return -ENOMEM;
	}
	shared->ended = !count || end == shared->selection.end;
	if (end == whole->info.events)
		apply_notes(shared, end);
	if (causes && pass_cause(shared, NO_CAUSE, &done, error))
		return -ENOMEM;
	return sharing_status(shared->sharing, error);
}

static ssize_t work_out_block(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	struct sharing_result *result = sharing_result(shared->sharing);
	size_t count;

	while (shared->taken == result->event_count) {
		int status;

		if (shared->ended)
			return 0;
		shared->taken = result->event_count = 0;
		status = feed_block(shared, error);
		if (status)
			return status;
	}
	count = MIN(result->event_count - shared->taken, PT_BLOCK_EVENTS);
	memcpy(events, result->events + shared->taken, count * sizeof(*events));
	if (trace->event_causes)
		memcpy(trace->event_causes, shared->causes + shared->taken,
		       count * sizeof(*shared->causes));
	shared->taken += count;
	if (trace->info.counted && result->page_count > trace->info.pages)
		return fail(error, EIO, "%s changed while open", trace->subject);
	return (ssize_t)count;
}

static ssize_t shared_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	const struct shared_trace *shared = trace->state;

	return shared->spool ? spool_events(shared->spool, trace, events, error)
			     : work_out_block(trace, events, error);
}

static int start_pass(struct pt_trace *trace, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	const struct pt_trace_info *from = &shared->whole->info;

	sharing_free(shared->sharing);
	shared->sharing = sharing_new(&(struct sharing_options){ from->origin.page_size,
								 shared->cache, describe, shared,
								 shared->whole->sample.rate });
	if (!shared->sharing)
		return fail_memory(error);
	shared->next_note = shared->taken = 0;
	shared->ended = false;
	sharing_hide(shared->sharing, true);
	for (uint32_t i = 0; i < from->region_count; i++)
		sharing_add_region(shared->sharing, &from->regions[i]);
	return pt_trace_rewind(shared->whole, error);
}

static int shared_rewind(struct pt_trace *trace, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;

	if (!shared->spool)
		return start_pass(trace, error);
	sharing_free(shared->sharing);
	shared->sharing = NULL;
	return 0;
}

static int shared_run_events(struct pt_trace *trace, uint32_t run, struct pt_run_event **events,
			     size_t *count, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	int status = pt_trace_run_events(shared->whole, shared->runs[run], events, count, error);

	for (size_t i = 0; i < *count; i++) {
		struct pt_run_event *event = &(*events)[i];

		if (event->kind < PT_RUN_RESIDENT && event->value != PT_NONE)
			event->value = shared->latest[event->value];
	}
	return status;
}

static void shared_close(void *state)
{
	struct shared_trace *shared = state;

	spool_free(shared->spool);
	sharing_free(shared->sharing);
	selection_free(&shared->selection);
	free(shared->causes);
	free(shared->latest);
	free(shared->runs);
}

static const struct source shared_source = { .read = shared_read,
					     .rewind = shared_rewind,
					     .run_events = shared_run_events,
					     .close = shared_close };

static int keep_pages(struct pt_trace *trace, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	const struct sharing_result *result = sharing_result(shared->sharing);

	for (uint32_t id = 0; id < result->page_count; id++) {
		uint32_t user = result->pages[id].first_user;
		const char *symbols = pt_trace_symbols(shared->whole, user);

		if (catalogue_add_page(trace, pt_trace_page(shared->whole, user), error) < 0 ||
		    (symbols && catalogue_add_symbols(trace, id, symbols, error)) ||
		    (!shared->per_process &&
		     catalogue_set_backing(trace, id, result->pages[id].file_backed, error)))
			return -ENOMEM;
	}
	return 0;
}

static int count(struct pt_trace *trace, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	const uint32_t rate = shared->whole->info.sample ? shared->whole->sample.rate : 1;
	ssize_t got = start_pass(trace, error);

	if (got)
		return (int)got;
	if (shared->selection.end - shared->selection.first <= MOST_SPOOLED_EVENTS)
		shared->spool = spool_new();
	for (;;) {
		/* The input in shared->events is used up before any output is copied. */
		pt_event *events = shared->spool ? spool_room(shared->spool) : shared->events;
		struct pt_error ignored;

		got = work_out_block(trace, events, error);
		if (got < 0)
			return (int)got;
		if (!got)
			break;
		tally_into(&trace->info, events, (size_t)got);
		if (shared->spool &&
		    spool_keep(shared->spool, trace->event_causes, (size_t)got, &ignored)) {
			spool_free(shared->spool);
			shared->spool = NULL;
		}
	}
	trace->info.counted = true;
	trace->footprint = sharing_result(shared->sharing)->footprint;
	trace->footprint.peak *= rate;
	trace->footprint.peak_anonymous *= rate;
	trace->footprint.peak_with_cache *= rate;
	trace->footprint.cache *= rate;
	trace->footprint.idle *= rate;
	if (keep_pages(trace, error))
		return -ENOMEM;
	catalogue_scale_sample(trace);
	return 0;
}

/* The kernel's counts under a limit are of mapped memory, so they do not go with the cache. */
static int keep_runs(struct pt_trace *trace, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	const struct pt_trace_info *from = &shared->whole->info;
	bool with_cache = shared->cache && trace->footprint.cache && !shared->keeps_runs;

	if (!from->run_count)
		return 0;
	shared->runs = calloc(from->run_count, sizeof(*shared->runs));
	shared->latest = calloc(from->pages, sizeof(*shared->latest));
	if (!shared->runs || !shared->latest)
		return fail_memory(error);
	for (uint32_t page = 0; page < from->pages; page++)
		shared->latest[page] = sharing_latest(shared->sharing, page);
	for (uint32_t run = 0; run < from->run_count; run++) {
		if (with_cache && from->runs[run].limit_bytes)
			continue;
		shared->runs[trace->info.run_count] = run;
		if (catalogue_add_run(trace, &from->runs[run], error))
			return -ENOMEM;
	}
	if (trace->info.run_count == from->run_count)
		return 0;
	return catalogue_add_notice(trace, error,
				    "the kernel's runs under a limit are left out: they count "
				    "mapped memory, without the page cache of system calls");
}

static int require_references(const struct pt_trace *trace, bool is_part, struct pt_error *error)
{
	if (trace->info.references)
		return 0;
	if (trace->footprint.cache)
		return fail(error, ENODATA,
			    "the references %s %s are all to the page cache: add --cache",
			    is_part ? "chosen from" : "of", trace->subject);
	return fail(error, ENOENT, "no reference of %s passes all of the filters", trace->subject);
}

int share_trace(struct pt_trace **result, struct pt_trace_options *options, struct pt_error *error)
{
	struct pt_trace *whole = *result;
	struct shared_trace *shared = trace_wrap(result, &shared_source, sizeof(*shared));
	struct pt_trace *trace = *result;
	bool is_part = selection_is_asked(options);
	int status;

	if (!shared)
		return fail_memory(error);
	shared->whole = whole;
	shared->cache = options->cache;
	shared->per_process = options->per_process;
	shared->keeps_runs = options->keep_runs;
	status = trace_inherit(trace, whole, error);
	if (!status)
		status = selection_make(&shared->selection, whole, options, shared->events, error);
	if (!status)
		status = count(trace, error);
	if (!status)
		status = require_references(trace, is_part, error);
	if (status)
		return status;
	options->regions = options->process = NULL;
	options->from_ns = options->to_ns = 0;
	if (!shared->per_process) {
		trace->info.origin.flags &= ~(uint32_t)PT_TRACE_SHARING;
		trace->info.origin.flags |= PT_TRACE_SHARED_ONCE;
		trace->info.footprint = &trace->footprint;
	}
	status = is_part ? catalogue_tell_of_runs(trace, whole, error) : keep_runs(trace, error);
	return status ? status : shared_rewind(trace, error);
}

static void add_use(struct shared_trace *shared, pt_event event, bool *seen, struct space_use *uses)
{
	uint32_t id = pt_event_operand(event);
	struct pt_page page;

	if (pt_event_kind(event) > PT_MARK || !describe(shared, id, &page) ||
	    (!shared->cache && page.region != PT_NONE &&
	     shared->whole->info.regions[page.region].kind == PT_REGION_CACHE))
		return;
	uses[page.space].pages += !seen[id];
	uses[page.space].references += pt_event_is_reference(event);
	uses[page.space].writes += pt_event_kind(event) == PT_WRITE;
	seen[id] = true;
}

int shared_trace_uses(struct pt_trace *trace, struct space_use *uses, struct pt_error *error)
{
	struct shared_trace *shared = trace->state;
	uint64_t position = 0;
	ssize_t count;
	bool *seen;

	/* Of a sample, the stored trace may hold pages that a later rate left out. */
	if (trace->source != &shared_source || trace->info.sample)
		return 0;
	count = pt_trace_rewind(shared->whole, error);
	if (count)
		return (int)count;
	seen = calloc(shared->whole->info.pages, sizeof(*seen));
	if (!seen)
		return fail_memory(error);
	while ((count = pt_trace_read(shared->whole, shared->events, error)) > 0)
		for (ssize_t i = 0; i < count; i++, position++)
			if (position >= shared->selection.first && position < shared->selection.end)
				add_use(shared, shared->events[i], seen, uses);
	free(seen);
	return count ? (int)count : 1;
}
