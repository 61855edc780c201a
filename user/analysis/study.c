// SPDX-License-Identifier: MIT
/*
 * LRU's curve comes first, since it tells which sizes are worth replaying. Then come the sweep, the
 * pass over time, the kernel's runs and, for a short trace, the steps.
 */
#include "analysis/study.h"

#include "analysis/sizes.h"
#include "util/error.h"
#include "util/number.h"
#include "util/xalloc.h"

#define LEAST_SPREAD 8
#define MOST_SPREAD 32
#define SPREAD_REFERENCES 200000000 /* sizes times references: a long trace gets fewer sizes */
#define SHORT_TRACE 1000	    /* references */
#define MAX_WALK_STEPS 80
#define MAX_WALK_ROWS 32
#define WALK_BUDGET 40000 /* cells, of some 40 bytes in the report */
#define CELLS_PER_STEP 8  /* what a step costs apart from its frames */

static int study_kernel(struct study *study, struct pt_error *error)
{
	struct comparisons *comparisons = &study->comparisons;
	int status = compare_with_kernel(comparisons, study->trace, &study->rows, error);

	if (status || !comparisons->count)
		return status;
	study->run_timelines = xcalloc(comparisons->count, sizeof(*study->run_timelines));
	for (size_t i = 0; i < comparisons->count; i++) {
		status = run_timeline_measure(&study->run_timelines[i], study->trace,
					      comparisons->items[i].kernel->runs.median, error);
		if (status)
			return status;
	}
	return 0;
}

/* The index of the size that was asked for or that the kernel had, or else of a middling one. */
static size_t find_focus(const struct study *study)
{
	const struct pt_trace_info *info = study->rows.info;
	uint32_t wanted = MAX(study->locality.half.frames, 3);
	size_t at = 0;

	if (info->origin.frames)
		wanted = info->origin.frames;
	else if (study->comparisons.count)
		wanted = study->comparisons.items->kernel->frames;
	else if (trace_totals(info).references <= SHORT_TRACE)
		wanted = MIN(wanted, MAX_WALK_ROWS / 4);
	while (at + 1 < study->plan.frame_count && study->frames[at] < wanted)
		at++;
	return at;
}

static int study_time(struct study *study, struct pt_error *error)
{
	struct timeline *timeline = &study->timeline;
	bool few = study->plan.frame_count <= TIMELINE_SIZES;
	int status = bands_make(&study->bands, study->trace, error);

	for (size_t i = 0; i < MIN(study->plan.frame_count, TIMELINE_SIZES); i++) {
		uint32_t part = (uint32_t)howmany((i + 1) * study->locality.level.frames, 4);
		uint32_t frames = few ? study->frames[i] : MAX(part, study->locality.start.frames);

		if (!timeline->frame_count || frames != timeline->frames[timeline->frame_count - 1])
			timeline->frames[timeline->frame_count++] = frames;
	}
	return status ? status : timeline_measure(timeline, study->trace, &study->bands, error);
}

static int walk_size(struct study *study, const struct sequence *sequence, uint32_t frames,
		     size_t *budget, struct pt_error *error)
{
	for (size_t i = 0; i < study->plan.spec_count && *budget; i++) {
		struct steps *walk = &study->walks[study->walk_count++];
		int status = steps_replay(walk, sequence, &study->plan.specs[i], frames,
					  study->plan.seed, MAX_WALK_STEPS, error);

		if (status)
			return status;
		*budget -= MIN(walk->count * (walk->rows + CELLS_PER_STEP), *budget);
	}
	return 0;
}

/* Takes the sizes outwards from the focus, while there is room. */
static int study_steps(struct study *study, size_t focus, struct pt_error *error)
{
	const struct pt_plan *plan = &study->plan;
	CLEANUP(sequence_free) struct sequence sequence = { 0 };
	size_t budget = WALK_BUDGET;
	int status = sequence_read(&sequence, study->trace, error);

	study->walks = xcalloc(plan->spec_count * plan->frame_count, sizeof(*study->walks));
	for (size_t turn = 0; !status && turn < 2 * plan->frame_count; turn++) {
		/* Below the first size, this wraps round to an index that is too large. */
		size_t at = turn % 2 ? focus + (turn + 1) / 2 : focus - turn / 2;

		if (at < plan->frame_count &&
		    MIN(plan->frames[at], sequence.pages) <= MAX_WALK_ROWS)
			status = walk_size(study, &sequence, plan->frames[at], &budget, error);
	}
	study->steps_first = study->walk_count && study->rows.info->events <= MAX_WALK_STEPS;
	return status;
}

/* A spread up to the memory in which the trace fits, and the sizes that the answer names. */
static void choose_sizes(struct study *study)
{
	const struct pt_trace_info *info = pt_trace_info(study->trace);
	const struct locality *locality = &study->locality;
	uint32_t most = MAX(locality->fits.frames, MIN(info->pages, LEAST_SPREAD));
	uint32_t least = MAX(MAX(locality->start.frames / 2, most / 1000), 2);
	const uint32_t named[] = {
		locality->level.frames,
		info->origin.frames,
		locality->has_cliff ? locality->before.frames : 0,
		most < locality->start.frames && !info->sample ? locality->start.frames : 0,
	};
	struct size_choice choice = { named, ARRAY_SIZE(named), .most = most };

	choice.spread = MIN(MAX(SPREAD_REFERENCES / info->references, LEAST_SPREAD), MOST_SPREAD);
	/* Where the range that can be trusted is narrow, even steps cover it better. */
	if (most / least >= MOST_SPREAD)
		choice.least = least;
	if (study->plan.frame_count)
		choice = (struct size_choice){ study->plan.frames, study->plan.frame_count };
	study->plan.frames = study->frames = frames_choose(info, &choice, &study->plan.frame_count);
}

int study_make(struct study *study, struct pt_trace *trace, const struct pt_plan *plan,
	       uint32_t tail_rate, struct pt_error *error)
{
	size_t focus;
	int status;

	*study = (struct study){ trace, *plan };
	if (plan->spec_count * (plan->frame_count ?: MOST_SPREAD) > MAX_STUDY_RESULTS)
		return fail_usage(
			error,
			"a report holds at most %s results; name fewer policies or sizes, "
			"or use 'pagetrace replay'",
			format_count(MAX_STUDY_RESULTS).text);
	status = demand_measure(&study->demand, trace, plan, error);
	if (status)
		return status;
	status = locality_find(&study->locality, &study->demand, trace, error);
	if (status)
		return status;
	choose_sizes(study);
	status = rows_replay_tail(&study->rows, trace, &study->plan, tail_rate, error);
	if (status)
		return status;
	ranking_make(&study->ranking, &study->rows);
	status = study_kernel(study, error);
	if (status)
		return status;
	status = study_time(study, error);
	if (status)
		return status;
	focus = find_focus(study);
	study->focus = study->frames[focus];
	if (study->rows.info->sample || study->rows.info->references > SHORT_TRACE)
		return 0;
	return study_steps(study, focus, error);
}

int study_size(struct study *study, struct pt_trace *with_cache, struct pt_error *error)
{
	const struct pt_trace_info *info = study->rows.info;
	const struct sizing_options options = { 0 };
	int status;

	if (info->references <= SHORT_TRACE && !(info->origin.flags & PT_TRACE_RECORDED))
		return 0;
	if (with_cache)
		return sizing_make(&study->sizing, with_cache, &options, &study->plan, error);
	status = sizing_of_demand(&study->sizing, study->trace, &study->demand, &options, error);
	study->sizing.lacks_cache = study->sizing.cache_bytes;
	return status;
}

void study_free(struct study *study)
{
	for (size_t i = 0; i < study->walk_count; i++)
		steps_free(&study->walks[i]);
	free(study->walks);
	free(study->run_timelines);
	comparisons_free(&study->comparisons);
	free(study->timeline.slices);
	bands_free(&study->bands);
	free(study->ranking.places);
	rows_free(&study->rows);
	demand_free(&study->demand);
	free(study->frames);
}
