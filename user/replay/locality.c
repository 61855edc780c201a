// SPDX-License-Identifier: MIT
#include "replay/locality.h"

#include <math.h>
#include <stdlib.h>

#include "replay/curve.h"
#include "util/error.h"

#define BEND_SAMPLES 512

static int feed(struct lru_curve *curve, struct pt_trace *trace, const struct pt_plan *plan,
		struct pt_error *error)
{
	pt_event *events = malloc(PT_BLOCK_EVENTS * sizeof(*events));
	int status = events ? pt_trace_rewind(trace, error) : fail_memory(error);

	while (!status) {
		ssize_t count = pt_trace_read(trace, events, error);
		size_t kept = 0;

		if (count <= 0) {
			status = (int)count;
			break;
		}
		if (plan->progress)
			plan->progress(plan->context, -1);
		for (ssize_t i = 0; i < count; i++)
			if (pt_event_kind(events[i]) != PT_MARK)
				events[kept++] = events[i];
		status = lru_curve_feed(curve, events, kept, pt_trace_info(trace)->pages, error);
	}
	free(events);
	return status;
}

static int mark(struct landmark *landmark, const struct lru_curve *curve, uint32_t frames,
		struct pt_error *error)
{
	struct pt_counts counts = { 0 };
	int status = frames ? lru_curve_counts(curve, &frames, 1, &counts, error) : 0;

	*landmark = (struct landmark){ frames, counts.faults };
	return status;
}

/* Moves a landmark down to the least memory with at most so many faults. LRU's never rise. */
static int descend(struct landmark *landmark, const struct lru_curve *curve, uint64_t faults,
		   struct pt_error *error)
{
	for (uint32_t low = 1; low < landmark->frames;) {
		struct landmark middle;
		int status = mark(&middle, curve, low + (landmark->frames - low) / 2, error);

		if (status)
			return status;
		if (middle.faults <= faults)
			*landmark = middle;
		else
			low = middle.frames + 1;
	}
	return 0;
}

/* The point furthest below the straight line from start to fits. */
static int find_bend(struct locality *locality, const struct lru_curve *curve,
		     struct pt_error *error)
{
	struct landmark start = locality->start, fits = locality->fits;
	struct pt_counts counts[BEND_SAMPLES];
	uint32_t frames[BEND_SAMPLES];
	double deepest = 0;
	int status;

	if (start.frames >= fits.frames)
		return 0;
	for (size_t i = 0; i < BEND_SAMPLES; i++)
		frames[i] = (uint32_t)lround(start.frames * pow(ratio(fits.frames, start.frames),
								ratio(i, BEND_SAMPLES)));
	status = lru_curve_counts(curve, frames, BEND_SAMPLES, counts, error);
	for (size_t i = 0; i < BEND_SAMPLES && !status; i++) {
		double sag = ratio(start.faults - counts[i].faults, start.faults - fits.faults) -
			     ratio(frames[i] - start.frames, fits.frames - start.frames);

		if (sag > deepest) {
			deepest = sag;
			locality->bend = (struct landmark){ frames[i], counts[i].faults };
		}
	}
	return status;
}

static int bin_reuse(struct locality *locality, const struct lru_curve *curve, uint64_t references,
		     struct pt_error *error)
{
	struct landmark below = { 0, references }, above;

	while (below.frames < locality->fits.frames) {
		int status = mark(&above, curve, below.frames ? 2 * below.frames : 1, error);

		if (status)
			return status;
		locality->reuse[locality->reuse_count++] =
			(struct reuse_bin){ below.frames + 1, above.frames,
					    below.faults - above.faults };
		below = above;
	}
	return 0;
}

static int read_curve(struct locality *locality, const struct lru_curve *curve,
		      const struct pt_trace_info *info, struct pt_error *error)
{
	int status = mark(&locality->fits, curve, info->pages, error);
	uint64_t first_touches = locality->fits.faults;

	if (!status)
		status = descend(&locality->fits, curve, first_touches, error);
	locality->level = locality->fits;
	if (!status)
		status = descend(&locality->level, curve,
				 first_touches + first_touches * LEVEL_PERCENT / 100, error);
	if (!status)
		status = mark(&locality->before, curve, locality->level.frames - 1, error);
	if (!status)
		status = mark(&locality->half, curve, locality->level.frames / 2, error);
	if (!status)
		status = mark(&locality->start, curve, MAX(info->origin.trusted_frames, 1), error);
	if (!status)
		status = find_bend(locality, curve, error);
	return status ? status : bin_reuse(locality, curve, info->references, error);
}

int locality_measure(struct locality *locality, struct pt_trace *trace, const struct pt_plan *plan,
		     struct pt_error *error)
{
	struct lru_curve *curve;
	int status = lru_curve_new(&curve, error);

	*locality = (struct locality){ 0 };
	if (status)
		return status;
	status = feed(curve, trace, plan, error);
	if (!status)
		status = read_curve(locality, curve, pt_trace_info(trace), error);
	lru_curve_free(curve);
	return status;
}
