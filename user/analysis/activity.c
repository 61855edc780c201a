// SPDX-License-Identifier: MIT
/*
 * An event only touches its page. Everything else comes from one pass over the pages for each
 * snapshot, in an order that is kept sorted by merging the new pages in.
 */
#include "analysis/activity.h"

#include <math.h>

#include "analysis/doubts.h"
#include "trace/sampling/rate.h"
#include "util/error.h"
#include "util/xalloc.h"

#define COOLING 0.84F /* per snapshot: a half in a second */
#define COLD 0.05F    /* what is left of one reference after four seconds */
#define HEAT_STEP 4   /* each level is so many times hotter than the one below */
#define TICK_LEEWAY 1.5
#define WIDEST_WINDOW (30 * SNAPSHOTS_PER_SECOND)

struct page_use {
	uint64_t number;
	uint32_t space, group;
	uint32_t last_use; /* a snapshot, counted from 1; 0 for never */
	float heat;
	bool live;
};

static void free_curves(struct activity *activity)
{
	lru_curve_free(activity->curve);
	for (size_t part = 0; part < SUBSAMPLES; part++)
		lru_curve_free(activity->part_curves[part]);
}

static void restart_curves(struct activity *activity)
{
	struct pt_error error;

	free_curves(activity);
	activity->peak_live_pages = activity->live_pages;
	if (lru_curve_new(&activity->curve, &error))
		out_of_memory();
	for (size_t part = 0; part < SUBSAMPLES; part++)
		if (lru_curve_new(&activity->part_curves[part], &error))
			out_of_memory();
}

void activity_begin(struct activity *activity, uint64_t page_size)
{
	*activity = (struct activity){ .page_size = page_size, .rate = 1 };
	activity_forget(activity);
}

void activity_change_rate(struct activity *activity, uint32_t rate)
{
	if (rate == activity->rate)
		return;
	for (uint32_t id = 0; id < activity->page_count; id++)
		if (!activity->pages[id].live)
			activity->pages[id].last_use = 0;
	activity->rate = rate;
	restart_curves(activity);
}

void activity_forget(struct activity *activity)
{
	activity->page_count = activity->live_pages = activity->ordered = 0;
	activity->region_count = 0;
	region_groups_free(&activity->groups);
	activity->groups = region_groups_make(NULL);
	restart_curves(activity);
}

void activity_free(struct activity *activity)
{
	region_groups_free(&activity->groups);
	free_curves(activity);
	free(activity->regions);
	free(activity->pages);
	free(activity->order);
	free(activity->shown);
}

int activity_add_page(struct activity *activity, const struct pt_page *page, struct pt_error *error)
{
	size_t count = (size_t)activity->page_count + 1;

	if (ARRAY_RESERVE(activity->pages, activity->page_capacity, count, error) ||
	    ARRAY_RESERVE(activity->order, activity->order_capacity, count, error) ||
	    ARRAY_RESERVE(activity->shown, activity->shown_capacity, count, error))
		return -ENOMEM;
	activity->pages[activity->page_count++] = (struct page_use){
		.number = page->number,
		.space = page->space,
		.group = region_group(&activity->groups, page->region),
	};
	return 0;
}

static void note_event(struct activity *activity, pt_event event)
{
	bool used = pt_event_is_reference(event);
	struct page_use *page;

	if (pt_event_kind(event) == PT_TICK) {
		activity->tick_us = pt_event_operand(event);
		return;
	}
	page = &activity->pages[pt_event_operand(event)];
	activity->live_pages += used - page->live;
	activity->peak_live_pages = MAX(activity->peak_live_pages, activity->live_pages);
	page->live = used;
	if (!used)
		return;
	activity->references += activity->rate;
	page->heat++;
	page->last_use = activity->snapshot_count + 1;
}

/* Pages are dealt out to the parts in turn. A sample has few events, so they can go one by one. */
static int feed_parts(struct activity *activity, const pt_event *events, size_t count,
		      struct pt_error *error)
{
	for (size_t i = 0; activity->rate > 1 && i < count; i++) {
		uint32_t id = pt_event_operand(events[i]);
		pt_event event = pt_event_make(pt_event_kind(events[i]), id / SUBSAMPLES);

		if (pt_event_kind(event) != PT_TICK &&
		    lru_curve_feed(activity->part_curves[id % SUBSAMPLES], &event, 1,
				   activity->page_count / SUBSAMPLES + 1, error))
			return -ENOMEM;
	}
	return 0;
}

/* Dirty marks are passed over: they are no references, and the curve cannot take them. */
int activity_feed(struct activity *activity, const pt_event *events, size_t count,
		  struct pt_error *error)
{
	for (size_t first = 0, end; first < count; first = end + 1) {
		for (end = first; end < count && pt_event_kind(events[end]) != PT_MARK; end++)
			note_event(activity, events[end]);
		if (lru_curve_feed(activity->curve, events + first, end - first,
				   activity->page_count, error) ||
		    feed_parts(activity, events + first, end - first, error))
			return -ENOMEM;
	}
	return 0;
}

static int compare_pages(const void *left, const void *right, void *pages)
{
	const struct page_use *one = (struct page_use *)pages + *(const uint32_t *)left;
	const struct page_use *other = (struct page_use *)pages + *(const uint32_t *)right;

	return ORDER(one->group, other->group) ?: ORDER(one->space, other->space) ?: ORDER(one->number, other->number);
}

/* The list of pages on show is about to be made anew, and lends its room. */
static void order_new_pages(struct activity *activity)
{
	uint32_t *order = activity->order, *fresh = activity->shown;
	uint32_t old = activity->ordered, count = activity->page_count - old;

	if (!count)
		return;
	for (uint32_t i = 0; i < count; i++)
		fresh[i] = old + i;
	qsort_r(fresh, count, sizeof(*fresh), compare_pages, activity->pages);
	for (uint32_t at = activity->page_count; count;) {
		if (old && compare_pages(&order[old - 1], &fresh[count - 1], activity->pages) > 0)
			order[--at] = order[--old];
		else
			order[--at] = fresh[--count];
	}
	activity->ordered = activity->page_count;
}

static void add_use(struct region_use *use, const struct page_use *page, bool working)
{
	use->pages++;
	use->working_set += working;
	use->heat += page->heat;
}

static int compare_regions(const void *left, const void *right)
{
	const struct region_use *one = left, *other = right;

	return ORDER(other->heat, one->heat) ?: ORDER(other->pages, one->pages) ?: ORDER(one->group, other->group);
}

/* In snapshots. A second with no tick in it would show a busy program as idle. */
static uint32_t window(const struct activity *activity)
{
	double ticks = ratio(activity->tick_us * NS_PER_US, NS_PER_S) * SNAPSHOTS_PER_SECOND;

	return (uint32_t)MIN(MAX(ceil(ticks * TICK_LEEWAY), SNAPSHOTS_PER_SECOND), WIDEST_WINDOW);
}

static void survey_pages(struct activity *activity, bool with_freed)
{
	struct region_use *region = NULL;
	uint32_t snapshots = window(activity);

	activity->all = (struct region_use){ 0 };
	activity->region_count = 0;
	activity->hottest = 0;
	for (uint32_t i = 0; i < activity->page_count; i++) {
		struct page_use *page = &activity->pages[activity->order[i]];
		bool working =
			page->last_use && activity->snapshot_count - page->last_use < snapshots;

		page->heat = page->heat < COLD ? 0 : page->heat * COOLING;
		if (!page->live && !working && !with_freed)
			continue;
		if (!region || region->group != page->group) {
			region = &activity->regions[activity->region_count++];
			*region = (struct region_use){ page->group, activity->all.pages };
		}
		activity->hottest = MAX(activity->hottest, page->heat);
		activity->shown[activity->all.pages] = activity->order[i];
		add_use(region, page, working);
		add_use(&activity->all, page, working);
	}
	qsort(activity->regions, activity->region_count, sizeof(*region), compare_regions);
}

const struct snapshot *activity_past(const struct activity *activity, uint32_t age)
{
	static const struct snapshot before_start;

	if (age >= MIN(activity->snapshot_count, ACTIVITY_HISTORY))
		return &before_start;
	return &activity->snapshots[(activity->snapshot_count - 1 - age) % ACTIVITY_HISTORY];
}

static uint64_t per_second(uint64_t now, uint64_t then, uint64_t nanoseconds)
{
	return (uint64_t)round(ratio(now - MIN(then, now), nanoseconds) * NS_PER_S);
}

void activity_snapshot(struct activity *activity, const struct reading *reading)
{
	const struct snapshot *then = activity_past(activity, window(activity) - 1);
	uint64_t span = reading->time_ns - then->reading.time_ns, *gauges;
	struct snapshot *snapshot =
		&activity->snapshots[activity->snapshot_count % ACTIVITY_HISTORY];

	XRESERVE(activity->regions, activity->region_capacity, activity->groups.count);
	activity->snapshot_count++;
	order_new_pages(activity);
	survey_pages(activity, reading->last);
	*snapshot = (struct snapshot){ *reading, activity->references };
	gauges = snapshot->gauges;
	gauges[GAUGE_RESIDENT] = reading->resident;
	gauges[GAUGE_WORKING_SET] = (uint64_t)activity->all.working_set * activity->rate;
	gauges[GAUGE_FAULTS] = per_second(reading->faults, then->reading.faults, span);
	gauges[GAUGE_MAJOR_FAULTS] =
		per_second(reading->major_faults, then->reading.major_faults, span);
	gauges[GAUGE_REFERENCES] = per_second(snapshot->references, then->references, span);
	for (size_t i = 0; i < GAUGE_COUNT; i++)
		activity->peaks[i] = MAX(activity->peaks[i], gauges[i]);
}

/* Level 0 is for what has gone quite cold; the others are measured from the hottest page. */
static uint8_t heat_level(double heat, double hottest)
{
	uint8_t level = HEAT_LEVELS - 1;

	if (!(heat > 0))
		return 0;
	while (level > 1 && (heat *= HEAT_STEP) < hottest)
		level--;
	return level;
}

void activity_heat(const struct activity *activity, const struct region_use *region,
		   uint8_t *levels, size_t count)
{
	for (size_t cell = 0; cell < count; cell++) {
		size_t first = cell * region->pages / count;
		size_t end = MIN(MAX((cell + 1) * region->pages / count, first + 1), region->pages);
		double heat = 0;

		for (size_t i = first; i < end; i++)
			heat += activity->pages[activity->shown[region->first + i]].heat;
		levels[cell] = heat_level(heat / (double)MAX(end - first, 1), activity->hottest);
	}
}

static int find_errors(const struct activity *activity, struct miss_point *points, size_t count,
		       struct pt_error *error)
{
	AUTO_FREE uint32_t *frames = xcalloc(count, sizeof(*frames));
	AUTO_FREE struct pt_counts *counts = xcalloc(count, sizeof(*counts));
	AUTO_FREE struct spread *spreads = xcalloc(count, sizeof(*spreads));

	for (size_t i = 0; i < count; i++)
		frames[i] = frames_in_sample(points[i].frames, (double)activity->rate * SUBSAMPLES);
	for (size_t part = 0; part < SUBSAMPLES; part++) {
		if (lru_curve_counts(activity->part_curves[part], frames, count, counts, error))
			return -ENOMEM;
		for (size_t i = 0; i < count; i++)
			spread_add(&spreads[i], points[i].ratio,
				   ratio(counts[i].faults, counts[i].references));
	}
	for (size_t i = 0; i < count; i++) {
		double step = points[i].ratio / MAX(activity->peak_live_pages, 1);

		points[i].error = MIN(spread_error(spreads[i], step), 1);
	}
	return 0;
}

int activity_curve(const struct activity *activity, struct miss_point *points, size_t count,
		   struct pt_error *error)
{
	AUTO_FREE uint32_t *frames = xcalloc(count, sizeof(*frames));
	AUTO_FREE struct pt_counts *counts = xcalloc(count, sizeof(*counts));

	for (size_t i = 0; i < count; i++)
		frames[i] = (uint32_t)MAX((i + 1) * activity->peak_live_pages / count, 1);
	if (lru_curve_counts(activity->curve, frames, count, counts, error))
		return -ENOMEM;
	for (size_t i = 0; i < count; i++)
		points[i] = (struct miss_point){ (uint32_t)MIN((uint64_t)frames[i] * activity->rate,
							       UINT32_MAX),
						 ratio(counts[i].faults, counts[i].references) };
	return activity->rate > 1 ? find_errors(activity, points, count, error) : 0;
}

double activity_working_set_error(const struct activity *activity)
{
	return activity->rate > 1 ? count_error(activity->all.working_set) : 0;
}

uint64_t activity_least_trusted(const struct activity *activity)
{
	struct pt_sample sample = { .rate = activity->rate };
	struct pt_trace_info so_far = {
		.origin.trusted_frames = activity_past(activity, 0)->reading.trusted_frames,
		.pages = activity->peak_live_pages,
		.sample = sample.rate > 1 ? &sample : NULL,
	};

	return least_trusted_frames(&so_far);
}
