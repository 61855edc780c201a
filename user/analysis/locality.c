// SPDX-License-Identifier: MIT
#include "analysis/locality.h"

#include "analysis/rows.h"
#include "util/xalloc.h"

#define BEND_BEFORE 0.75 /* of the level's frames */
#define BEND_SAVES 0.7	 /* of the refaults */

static struct landmark read_curve(const struct demand *demand, uint32_t frames)
{
	uint64_t refaults = demand->refaults[MIN(frames / demand->rate, demand->pages)];

	return (struct landmark){ frames, (demand->first_touches + refaults) * demand->rate };
}

/* What a mark does depends on the memory's size, so a trace that has any is replayed. */
static int measure(struct landmark *landmark, const struct demand *demand, struct pt_trace *trace,
		   uint32_t frames, struct pt_error *error)
{
	const struct pt_plan plan = { .frames = &frames, .frame_count = 1, .threads = 1 };
	AUTO_FREE struct pt_result *result = NULL;
	int status =
		demand->has_marks && frames ? replay_named(trace, plan, "lru", &result, error) : 0;

	*landmark = result ? (struct landmark){ frames, result->counts.faults }
			   : read_curve(demand, frames);
	return status;
}

/* Moves a landmark down to the least memory with at most so many faults. LRU's never rise. */
static int descend(struct landmark *landmark, const struct demand *demand, struct pt_trace *trace,
		   uint64_t faults, struct pt_error *error)
{
	for (uint32_t low = demand->rate; low < landmark->frames;) {
		struct landmark middle;
		int status =
			measure(&middle, demand, trace, low + (landmark->frames - low) / 2, error);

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
static void find_bend(struct locality *locality, const struct demand *demand)
{
	struct landmark start = locality->start, fits = locality->fits;
	double deepest = 0;

	for (uint32_t frames = start.frames; frames < fits.frames; frames += demand->rate) {
		struct landmark point = read_curve(demand, frames);
		double saved = ratio(start.faults - point.faults, start.faults - fits.faults);
		double sag = saved - ratio(frames - start.frames, fits.frames - start.frames);

		if (sag > deepest) {
			deepest = sag;
			locality->bend = point;
			locality->has_bend =
				frames < BEND_BEFORE * locality->level.frames && saved > BEND_SAVES;
		}
	}
}

static void bin_reuse(struct locality *locality, const struct demand *demand)
{
	const uint64_t *refaults = demand->refaults;

	for (uint32_t below = 0; below < demand->pages && refaults[below];) {
		uint32_t most = MAX(2 * below, 1);

		locality->reuse[locality->reuse_count++] =
			(struct reuse_bin){ below * demand->rate + 1, most * demand->rate,
					    (refaults[below] - refaults[MIN(most, demand->pages)]) *
						    demand->rate };
		below = most;
	}
}

int locality_find(struct locality *locality, const struct demand *demand, struct pt_trace *trace,
		  struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint32_t all = (uint32_t)MIN((uint64_t)demand->pages * demand->rate, PT_MAX_FRAMES);
	uint32_t least = (uint32_t)MIN(MAX(least_trusted_frames(info), 1), PT_MAX_FRAMES);
	struct landmark *fits = &locality->fits, *level = &locality->level;
	int status;

	*locality = (struct locality){ 0 };
	status = measure(fits, demand, trace, all, error);
	if (!status)
		status = descend(fits, demand, trace, fits->faults, error);
	*level = *fits;
	if (!status)
		status = descend(level, demand, trace,
				 fits->faults + fits->faults * LEVEL_PERCENT / 100, error);
	if (!status)
		status = measure(&locality->before, demand, trace, level->frames - demand->rate,
				 error);
	if (!status)
		status = measure(&locality->half, demand, trace, MAX(level->frames / 2, least),
				 error);
	if (!status)
		status = measure(&locality->start, demand, trace, least, error);
	if (status)
		return status;
	locality->has_level = !(doubts_of_trace(info) & DOUBT(ONLY_FAULTS)) &&
			      least_trusted_frames(info) < all &&
			      !doubts_of_size(info, level->frames);
	locality->has_cliff = level->frames > least && locality->before.faults > 2 * level->faults;
	if (!demand->has_marks)
		find_bend(locality, demand);
	bin_reuse(locality, demand);
	return 0;
}
