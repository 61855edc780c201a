// SPDX-License-Identifier: MIT
/*
 * A trace that is a part of another, or the same in larger pages or with first touches as writes.
 * Its pages are numbered anew, in order of first use. A large page is freed when the last of its
 * parts that were touched is.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "trace/selection.h"
#include "trace/tally.h"
#include "util/number.h"

#define UNSEEN PT_NONE
#define DROPPED (PT_NONE - 1)

struct filter {
	struct selection selection;
	uint64_t parts; /* of the whole trace's pages in one of these */
	bool dirty_first_touch;
	struct map large_ids;
	uint32_t *ids;		  /* by page of the whole trace */
	bool *live;		  /* likewise: touched, and not freed since */
	uint32_t *live_parts;	  /* by page of this one */
	struct pt_footprint held; /* now, of objects; the trace's footprint has the peaks */
	pt_event events[PT_BLOCK_EVENTS];
};

static int admit(struct pt_trace *trace, uint32_t part, struct pt_error *error)
{
	struct filter *filter = trace->state;
	struct pt_page page = pt_trace_page(trace->whole, part);
	const char *symbols = filter->parts == 1 ? pt_trace_symbols(trace->whole, part) : NULL;
	int id;

	filter->ids[part] = DROPPED;
	if (!selection_has(&filter->selection, &page))
		return 0;
	page.number /= filter->parts;
	filter->ids[part] = map_get(&filter->large_ids, page.space, page.number);
	if (filter->ids[part] != MAP_MISSING)
		return 0;
	id = catalogue_add_page(trace, page, error);
	if (id < 0)
		return id;
	filter->ids[part] = (uint32_t)id;
	if (trace->whole->catalogue.file_backed &&
	    catalogue_set_backing(trace, (uint32_t)id, pt_trace_is_file_backed(trace->whole, part),
				  error))
		return -ENOMEM;
	if (filter->parts > 1)
		return map_put(&filter->large_ids, page.space, page.number, (uint32_t)id, error);
	return symbols ? catalogue_add_symbols(trace, (uint32_t)id, symbols, error) : 0;
}

/* The whole trace's footprint says nothing of objects, so theirs is counted here. */
static void hold(struct pt_trace *trace, uint32_t id, int change)
{
	struct filter *filter = trace->state;
	struct pt_footprint *held = &filter->held, *most = &trace->footprint;
	int64_t pages = change * (int64_t)MAX(trace->sample.rate, 1);
	uint32_t region;

	if (trace->info.footprint != most || trace->info.counted)
		return;
	region = pt_trace_page(trace, id).region;
	held->peak_with_cache += pages;
	if (region != PT_NONE && trace->info.regions[region].kind == PT_REGION_CACHE)
		held->cache += pages;
	if (!pt_trace_is_file_backed(trace, id))
		held->peak_anonymous += pages;
	most->peak = MAX(most->peak, held->peak_with_cache - held->cache);
	most->peak_anonymous = MAX(most->peak_anonymous, held->peak_anonymous);
	most->peak_with_cache = MAX(most->peak_with_cache, held->peak_with_cache);
	most->cache = MAX(most->cache, held->cache);
}

/* Returns 1 if the event is kept, and then has renumbered it. */
static int translate(struct pt_trace *trace, pt_event *event, struct pt_error *error)
{
	struct filter *filter = trace->state;
	enum pt_kind kind = pt_event_kind(*event);
	uint32_t part = pt_event_operand(*event), id;

	if (kind == PT_TICK)
		return 1;
	if (kind == PT_FREE && !filter->live[part])
		return 0;
	if (unlikely(filter->ids[part] == UNSEEN)) {
		int status = admit(trace, part, error);

		if (status)
			return status;
	}
	id = filter->ids[part];
	if (id == DROPPED)
		return 0;
	*event = pt_event_make(kind, id);
	if (kind == PT_FREE) {
		filter->live[part] = false;
		hold(trace, id, -1);
		return !--filter->live_parts[id];
	}
	if (!filter->live[part]) {
		filter->live[part] = true;
		hold(trace, id, 1);
		if (!filter->live_parts[id]++ && filter->dirty_first_touch && kind != PT_MARK)
			*event = pt_event_make(PT_WRITE, id);
	}
	return 1;
}

static bool is_of_another_object(const struct pt_trace *trace, pt_event event, uint32_t cause)
{
	const struct selection *selection = &((const struct filter *)trace->state)->selection;

	return selection->objects && event_has_cause(event) && !selection->objects[cause] &&
	       !selection_has_region(selection,
				     pt_trace_page(trace->whole, pt_event_operand(event)).region);
}

static ssize_t filter_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	const struct filter *filter = trace->state;
	const struct selection *selection = &filter->selection;
	const uint32_t *causes = trace->whole->event_causes;
	ssize_t kept = 0;

	while (!kept && trace->whole->position < selection->end) {
		uint64_t start = trace->whole->position;
		ssize_t count = pt_trace_read(trace->whole, events, error);
		uint64_t end = MIN(trace->whole->position, selection->end);

		if (count <= 0)
			return count;
		for (uint64_t at = MAX(start, selection->first); at < end; at++) {
			int status;

			if (causes) {
				if (is_of_another_object(trace, events[at - start],
							 causes[at - start]))
					continue;
				trace->event_causes[kept] = causes[at - start];
			}
			events[kept] = events[at - start];
			status = translate(trace, &events[kept], error);
			if (status < 0)
				return status;
			kept += status;
		}
	}
	return kept;
}

static int filter_rewind(struct pt_trace *trace, struct pt_error *error)
{
	struct filter *filter = trace->state;
	size_t pages = trace->whole->info.pages;

	memset(filter->live, 0, pages * sizeof(*filter->live));
	memset(filter->live_parts, 0, pages * sizeof(*filter->live_parts));
	return pt_trace_rewind(trace->whole, error);
}

static void filter_close(void *state)
{
	struct filter *filter = state;

	selection_free(&filter->selection);
	map_clear(&filter->large_ids);
	free(filter->ids);
	free(filter->live);
	free(filter->live_parts);
}

static int count_parts(const struct pt_trace *whole, uint64_t page_size, uint64_t *parts,
		       struct pt_error *error)
{
	uint64_t own = whole->info.origin.page_size;

	*parts = 1;
	if (!page_size || page_size == own)
		return 0;
	if (whole->info.sample)
		return fail_usage(error,
				  "%s is a sample of the pages, which --page-size cannot regroup",
				  whole->subject);
	if (!own || labels_are_names(whole->info.origin.labels))
		return fail(error, EINVAL,
			    "%s holds pages of no stated size, which --page-size cannot regroup; "
			    "give it when converting the original",
			    whole->subject);
	if (page_size % own)
		return fail_usage(error,
				  "%s has pages of %s, so --page-size must be a multiple of that",
				  whole->subject, format_size(own).text);
	*parts = page_size / own;
	return 0;
}

/*
 * Counts the trace. The frames that cannot be trusted follow the distinct pages in a tick, and so
 * shrink as those did in regrouping: by far less than the pages grew, if they lie scattered.
 */
static int count(struct pt_trace *trace, struct pt_error *error)
{
	struct filter *filter = trace->state;
	struct pt_trace_info *info = &trace->info;
	uint32_t *last_tick = calloc(trace->whole->info.pages, sizeof(*last_tick)), tick = 1;
	uint64_t distinct = 0;
	ssize_t got;

	if (!last_tick)
		return fail_memory(error);
	while ((got = filter_read(trace, filter->events, error)) > 0) {
		tally_into(info, filter->events, (size_t)got);
		for (ssize_t i = 0; i < got && filter->parts > 1; i++) {
			uint32_t page = pt_event_operand(filter->events[i]);

			tick += pt_event_kind(filter->events[i]) == PT_TICK;
			if (pt_event_is_reference(filter->events[i])) {
				distinct += last_tick[page] != tick;
				last_tick[page] = tick;
			}
		}
	}
	free(last_tick);
	if (got)
		return (int)got;
	if (!info->references)
		return fail(error, ENOENT, "no reference of %s passes all of the filters",
			    trace->subject);
	if (filter->parts > 1)
		info->origin.trusted_frames = (uint32_t)ceil(info->origin.trusted_frames *
							     ratio(distinct, info->references));
	info->origin.page_size *= filter->parts;
	info->counted = true;
	catalogue_scale_sample(trace);
	return 0;
}

static int prepare(struct pt_trace *trace, const struct pt_trace_options *options,
		   struct pt_error *error)
{
	struct filter *filter = trace->state;
	struct pt_trace *whole = trace->whole;
	int status = count_parts(whole, options->page_size, &filter->parts, error);
	size_t pages;

	if (!status)
		status = trace_inherit(trace, whole, error);
	if (!status)
		status = selection_make(&filter->selection, whole, options, filter->events, error);
	if (status)
		return status;
	filter->dirty_first_touch = options->dirty_first_touch;
	pages = whole->info.pages;
	filter->ids = malloc(pages * sizeof(*filter->ids));
	filter->live = malloc(pages * sizeof(*filter->live));
	filter->live_parts = malloc(pages * sizeof(*filter->live_parts));
	if (!filter->ids || !filter->live || !filter->live_parts)
		return fail_memory(error);
	for (size_t page = 0; page < pages; page++)
		filter->ids[page] = UNSEEN;
	if (filter->parts == 1 && whole->info.footprint)
		trace->info.footprint =
			filter->selection.objects ? &trace->footprint : whole->info.footprint;
	status = catalogue_tell_of_runs(trace, whole, error);
	if (!status)
		status = filter_rewind(trace, error);
	if (!status)
		status = count(trace, error);
	return status ? status : filter_rewind(trace, error);
}

int filter_trace(struct pt_trace **trace, const struct pt_trace_options *options,
		 struct pt_error *error)
{
	static const struct source source = { .read = filter_read,
					      .rewind = filter_rewind,
					      .close = filter_close };

	if (!selection_is_asked(options) && !options->dirty_first_touch &&
	    (!options->page_size || options->page_size == (*trace)->info.origin.page_size))
		return 0;
	if (!trace_wrap(trace, &source, sizeof(struct filter)))
		return fail_memory(error);
	return prepare(*trace, options, error);
}
