// SPDX-License-Identifier: MIT
/*
 * Memory follows the pages, not the trace's length. Each page remembers the slice of its last use,
 * and each slice counts the pages last used in it; the working set is the sum of those counts over
 * the slices in the window.
 *
 * Nothing is known of time within a tick, so the slices of a recording end where ticks do.
 */
#include "analysis/timeline.h"

#include "analysis/runs.h"
#include "trace/sampling/rate.h"
#include "util/error.h"
#include "util/xalloc.h"

/* Each zone has up to this many bands to itself, so that a small region can be seen and named. */
#define RESERVED_BANDS 8

struct page_place {
	uint32_t zone, space;
	uint64_t number;
	uint32_t page;
};

static int by_place(const void *first, const void *second)
{
	const struct page_place *a = first, *b = second;

	return ORDER(a->zone, b->zone) ?: ORDER(a->space, b->space) ?: ORDER(a->number, b->number) ?: ORDER(a->page, b->page);
}

/* Gives the largest groups a zone each, and turns sizes, by group, into their zones. */
static void choose_zones(struct bands *bands, uint32_t *sizes, uint32_t pages)
{
	const struct region_groups *groups = &bands->groups;
	size_t chosen[MAX_ZONES], count = 0;

	while (pages) {
		size_t largest = 0;
		struct zone *zone = &bands->zones[bands->zone_count++];

		for (size_t group = 0; group < groups->count; group++)
			if (sizes[group] > sizes[largest])
				largest = group;
		*zone = (struct zone){ groups->groups[largest].name, sizes[largest] };
		if (bands->zone_count == MAX_ZONES && zone->pages < pages)
			*zone = (struct zone){ "other regions", pages };
		else if (largest == UNKNOWN_GROUP && !count && zone->pages == pages)
			zone->name = NULL;
		pages -= zone->pages;
		sizes[largest] = 0;
		chosen[count++] = largest;
	}
	for (size_t group = 0; group < groups->count; group++)
		sizes[group] = MAX_ZONES - 1;
	for (uint32_t zone = 0; zone < count; zone++)
		sizes[chosen[zone]] = zone;
}

static void cut(struct bands *bands, const struct page_place *places, uint32_t pages)
{
	uint64_t shared = MAX_BANDS - RESERVED_BANDS * bands->zone_count;

	for (uint32_t zone = 0; zone < bands->zone_count; zone++) {
		uint64_t size = bands->zones[zone].pages;
		uint64_t count =
			MIN(size, RESERVED_BANDS + (uint64_t)((double)shared * ratio(size, pages)));

		for (uint64_t i = 0; i < count; i++) {
			uint64_t start = i * size / count, end = (i + 1) * size / count;

			for (uint64_t at = start; at < end; at++)
				bands->band_of[places[at].page] = (uint8_t)bands->count;
			bands->bands[bands->count++] =
				(struct heat_band){ places[start].page, places[end - 1].page,
						    (uint32_t)(end - start), zone };
		}
		places += size;
	}
}

static int bands_make(struct bands *bands, struct pt_trace *trace, struct pt_error *error)
{
	uint32_t pages = pt_trace_info(trace)->pages;
	AUTO_FREE struct page_place *places = array_alloc(pages, sizeof(*places));
	AUTO_FREE uint32_t *by_group = NULL;

	bands->groups = region_groups_make(pt_trace_info(trace));
	bands->band_of = calloc(pages, sizeof(*bands->band_of));
	if (!places || !bands->band_of)
		return fail_memory(error);
	by_group = xcalloc(bands->groups.count, sizeof(*by_group));
	for (uint32_t id = 0; id < pages; id++) {
		struct pt_page page = pt_trace_page(trace, id);
		uint32_t group = region_group(&bands->groups, page.region);

		places[id] = (struct page_place){ group, page.space, page.number, id };
		by_group[group]++;
	}
	choose_zones(bands, by_group, pages);
	for (uint32_t id = 0; id < pages; id++)
		places[id].zone = by_group[places[id].zone];
	qsort(places, pages, sizeof(*places), by_place);
	cut(bands, places, pages);
	return 0;
}

#define FEWEST_TICKS 20 /* with fewer, references make the better clock */
#define WINDOWS 50	/* the working set's window is this part of the whole... */
#define LEAST_WINDOW 4	/* ...but spans this many slices or ticks */

struct pass {
	struct timeline *timeline;
	struct pt_simulator *simulators[TIMELINE_SIZES];
	uint64_t faults[TIMELINE_SIZES]; /* before the open slice */
	uint16_t *last_use;		 /* by page: its slice, counted from 1; 0 if not resident */
	uint32_t last_used[MAX_SLICES + 1];
	uint32_t resident;
	uint32_t rate; /* what a page or a reference stands for: more than one, in a sample */
	uint64_t now, width, due;
	uint64_t total; /* the time at the end */
};

static void use(struct pass *pass, struct slice *slice, uint32_t page)
{
	struct timeline *timeline = pass->timeline;

	if (pass->last_use[page]) {
		pass->last_used[pass->last_use[page]]--;
	} else {
		slice->first_touches += pass->rate;
		pass->resident++;
	}
	pass->last_use[page] = (uint16_t)(timeline->count + 1);
	pass->last_used[timeline->count + 1]++;
	slice->heat[timeline->bands.band_of[page]] += pass->rate;
}

/* Takes events until the open slice is due to end, and returns how many. */
static size_t take(struct pass *pass, const pt_event *events, size_t count)
{
	struct timeline *timeline = pass->timeline;
	struct slice *slice = &timeline->slices[timeline->count];
	size_t taken = 0;

	while (taken < count && pass->now < pass->due) {
		pt_event event = events[taken++];
		uint32_t operand = pt_event_operand(event);

		if (pt_event_is_reference(event)) {
			use(pass, slice, operand);
			pass->now += timeline->timed ? 0 : pass->rate;
		} else if (pt_event_kind(event) == PT_MARK && !pass->last_use[operand]) {
			use(pass, slice, operand);
		} else if (pt_event_kind(event) == PT_TICK) {
			slice->ticks++;
			pass->now += timeline->timed ? operand : 0;
		} else if (pt_event_kind(event) == PT_FREE && pass->last_use[operand]) {
			pass->last_used[pass->last_use[operand]]--;
			pass->last_use[operand] = 0;
			pass->resident--;
		}
	}
	return taken;
}

static void end_slice(struct pass *pass)
{
	struct timeline *timeline = pass->timeline;
	struct slice *slice = &timeline->slices[timeline->count++];

	slice->end = pass->now;
	slice->resident = pass->resident * pass->rate;
	for (size_t i = timeline->count;
	     i && timeline->slices[i - 1].end + timeline->window > pass->now; i--)
		slice->working_set += pass->last_used[i] * pass->rate;
	for (size_t i = 0; i < timeline->frame_count; i++) {
		uint64_t faults = pt_simulator_counts(pass->simulators[i]).faults;

		slice->faults[i] = (faults - pass->faults[i]) * pass->rate;
		pass->faults[i] = faults;
	}
	pass->due = (pass->now / pass->width + 1) * pass->width;
	/* The last slice takes all that is left. */
	if (pass->due >= pass->total)
		pass->due = UINT64_MAX;
}

static int take_block(struct pass *pass, const pt_event *events, size_t count,
		      struct pt_error *error)
{
	for (size_t at = 0, taken; at < count; at += taken) {
		taken = take(pass, events + at, count - at);
		for (size_t i = 0; i < pass->timeline->frame_count; i++) {
			int status = pt_simulator_run(pass->simulators[i], events + at, NULL, taken,
						      error);

			if (status)
				return status;
		}
		/* One long tick may have reached the end. */
		if (pass->now >= pass->due && pass->now >= pass->total)
			pass->due = UINT64_MAX;
		else if (pass->now >= pass->due)
			end_slice(pass);
	}
	return 0;
}

static int run(struct pass *pass, struct pt_trace *trace, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	AUTO_FREE pt_event *events = NULL;
	struct pt_spec lru;
	ssize_t count = pt_trace_rewind(trace, error);

	if (count)
		return (int)count;
	if (pt_spec_parse(&lru, "lru", error))
		return -EINVAL;
	for (size_t i = 0; i < pass->timeline->frame_count; i++) {
		uint32_t frames = frames_in_sample(pass->timeline->frames[i], sample_factor(info));

		if (pt_simulator_new(&pass->simulators[i], &lru, frames, 0, error) ||
		    pt_simulator_reserve(pass->simulators[i], info->pages, NULL, error))
			return -ENOMEM;
	}
	events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	pass->due = pass->width < pass->total ? pass->width : UINT64_MAX;
	while ((count = pt_trace_read(trace, events, error)) > 0) {
		int status = take_block(pass, events, (size_t)count, error);

		if (status)
			return status;
	}
	end_slice(pass);
	return (int)count;
}

int timeline_measure(struct timeline *timeline, struct pt_trace *trace, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	AUTO_FREE uint16_t *last_use = NULL;
	struct pass pass = { timeline, .rate = trace_totals(info).rate };
	int status;

	if (!ARRAY_EXTEND(last_use, 0, info->pages, 0) ||
	    bands_make(&timeline->bands, trace, error))
		return fail_memory(error);
	pass.last_use = last_use;
	timeline->slices = xcalloc(MAX_SLICES, sizeof(*timeline->slices));
	timeline->timed = info->ticks >= FEWEST_TICKS && info->duration_ns >= NS_PER_US;
	if (timeline->timed) {
		pass.total = info->duration_ns / NS_PER_US;
		pass.width = howmany(pass.total, MAX_SLICES);
	} else {
		pass.total = info->references * pass.rate;
		pass.width = howmany(info->references, MAX_SLICES) * pass.rate;
	}
	timeline->window = pass.width * MAX(pass.total / pass.width / WINDOWS, LEAST_WINDOW);
	if (timeline->timed)
		timeline->window = MAX(timeline->window, LEAST_WINDOW * pass.total / info->ticks);
	status = run(&pass, trace, error);
	for (size_t i = 0; i < timeline->frame_count; i++)
		pt_simulator_free(pass.simulators[i]);
	return status;
}

void timeline_free(struct timeline *timeline)
{
	free(timeline->slices);
	free(timeline->bands.band_of);
	region_groups_free(&timeline->bands.groups);
}

int run_timeline_measure(struct run_timeline *timeline, struct pt_trace *trace, uint32_t run,
			 struct pt_error *error)
{
	AUTO_FREE struct pt_run_event *events = NULL;
	size_t count = 0, at = 0;
	uint32_t resident = 0;
	int status = pt_trace_run_events(trace, run, &events, &count, error);

	if (status < 0)
		return status;
	if (count)
		timeline->slice_us = events[count - 1].time_us / RUN_SLICES + 1;
	for (; at < count && timeline->count < RUN_SLICES; timeline->count++) {
		for (; at < count && events[at].time_us / timeline->slice_us <= timeline->count;
		     at++) {
			if (run_event_is_fault(&events[at]))
				timeline->faults[timeline->count]++;
			else if (events[at].kind == PT_RUN_RESIDENT)
				resident = events[at].value;
		}
		timeline->resident[timeline->count] = resident;
	}
	return 0;
}
