// SPDX-License-Identifier: MIT
/*
 * LRU's curve comes first, since it tells which sizes are worth replaying. Then come the sweep, the
 * kernel's runs, the pass over time and, for a short trace, the steps.
 */
#include "analysis/study.h"

#include <math.h>

#include "analysis/sizes.h"
#include "util/error.h"
#include "util/number.h"
#include "util/xalloc.h"

#define BEND_BEFORE 0.75 /* of the level's frames */
#define BEND_SAVES 0.7	 /* of the refaults */
#define LEAST_SPREAD 8
#define MOST_SPREAD 32
#define SPREAD_REFERENCES 200000000 /* sizes times references: a long trace gets fewer sizes */
#define SHORT_TRACE 1000	    /* references */
#define MAX_WALK_STEPS 80
#define MAX_WALK_ROWS 32
#define WALK_BUDGET 40000 /* cells, of some 40 bytes in the report */
#define CELLS_PER_STEP 8  /* what a step costs apart from its frames */

static struct landmark read_curve(const struct demand *demand, uint32_t frames)
{
	uint64_t refaults = demand->refaults[MIN(frames / demand->rate, demand->pages)];

	return (struct landmark){ frames, (demand->first_touches + refaults) * demand->rate };
}

/* What a mark does depends on the memory's size, so a trace that has any is replayed. */
static int measure(struct landmark *landmark, const struct study *study, uint32_t frames,
		   struct pt_error *error)
{
	const struct pt_plan plan = { .frames = &frames, .frame_count = 1, .threads = 1 };
	AUTO_FREE struct pt_result *result = NULL;
	int status = 0;

	*landmark = read_curve(&study->demand, frames);
	if (study->demand.has_marks && frames)
		status = replay_named(study->trace, plan, "lru", &result, error);
	if (result)
		landmark->faults = result->counts.faults;
	return status;
}

/* Moves a landmark down to the least memory with at most so many faults. LRU's never rise. */
static int descend(struct landmark *landmark, const struct study *study, uint64_t faults,
		   struct pt_error *error)
{
	for (uint32_t low = study->demand.rate; low < landmark->frames;) {
		struct landmark middle;
		int status = measure(&middle, study, low + (landmark->frames - low) / 2, error);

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

static int find_locality(struct study *study, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(study->trace);
	const struct demand *demand = &study->demand;
	struct locality *locality = &study->locality;
	uint32_t all = (uint32_t)MIN((uint64_t)demand->pages * demand->rate, PT_MAX_FRAMES);
	uint64_t trusted = least_trusted_frames(info);
	uint32_t least = trusted > PT_MAX_FRAMES ? all : MAX((uint32_t)trusted, 1);
	struct landmark *fits = &locality->fits, *level = &locality->level;
	int status = measure(fits, study, all, error);

	if (!status)
		status = descend(fits, study, fits->faults, error);
	*level = *fits;
	if (!status)
		status = descend(level, study, fits->faults + fits->faults * LEVEL_PERCENT / 100,
				 error);
	if (!status)
		status = measure(&locality->before, study, level->frames - demand->rate, error);
	if (!status)
		status = measure(&locality->half, study, MAX(level->frames / 2, least), error);
	if (!status)
		status = measure(&locality->start, study, least, error);
	if (status)
		return status;
	locality->has_level = trusted < all && trusted <= level->frames &&
			      !(info->origin.flags & PT_TRACE_FAULTS_ONLY);
	locality->has_cliff = level->frames > least && locality->before.faults > 2 * level->faults;
	if (!demand->has_marks)
		find_bend(locality, demand);
	return 0;
}

/* One that fetches ahead would win by that, and not by its choice of victims. */
static bool could_run(const struct row *row)
{
	return !row->fetching.active &&
	       !(row->spec->policy->flags & (PT_NEEDS_FUTURE | PT_VARIABLE_SIZE));
}

static bool competes(const struct row *row)
{
	return could_run(row) && !(row->doubts & DOUBTS_OF_POLICY);
}

static int by_faults(const void *first, const void *second)
{
	const struct ranked_policy *a = first, *b = second;

	return ORDER(a->faults, b->faults) ?: ORDER(a->spec, b->spec);
}

/* Adds the logarithms for one size, whose rows are in the order of the plan's policies. */
static void add_size(struct ranking *ranking, const struct row *size, size_t policies)
{
	uint64_t least = UINT64_MAX, refaults = 0;
	struct ranked_policy *place = ranking->places;

	for (const struct row *row = size; row < size + policies; row++) {
		if (competes(row)) {
			least = MIN(least, row->counts.faults);
			refaults += row->refaults;
		}
	}
	if (size->doubts & DOUBTS_OF_SIZE || !refaults)
		return;
	for (const struct row *row = size; row < size + policies; row++) {
		if (!competes(row))
			continue;
		place->spec = row->spec;
		place->faults += log((double)row->counts.faults);
		place->over_opt +=
			row->opt_faults ? log(ratio(row->counts.faults, row->opt_faults)) : NAN;
		place->error += row->error;
		place->wins += row->counts.faults == least;
		place++;
	}
	ranking->count = (size_t)(place - ranking->places);
	if (!ranking->sizes++ || size->frames < ranking->least_frames)
		ranking->least_frames = size->frames;
	ranking->most_frames = MAX(ranking->most_frames, size->frames);
}

static enum ranking_verdict add_sizes(struct ranking *ranking, const struct rows *rows)
{
	const struct pt_plan *plan = rows->plan;
	size_t entrants = 0;
	bool trusted = false;

	for (const struct row *row = rows->rows; row < rows->rows + plan->spec_count; row++) {
		entrants += competes(row);
		ranking->distorted += could_run(row) && !competes(row);
	}
	if (rows->info->origin.flags & PT_TRACE_FAULTS_ONLY)
		return RANKING_FAULTS_ONLY;
	if (entrants < 2)
		return RANKING_TOO_FEW;
	for (size_t i = 0; i < plan->frame_count; i++) {
		const struct row *size = rows->rows + i * plan->spec_count;

		trusted |= !(size->doubts & DOUBTS_OF_SIZE);
		add_size(ranking, size, plan->spec_count);
	}
	if (!trusted)
		return RANKING_NO_TRUSTED_SIZE;
	return ranking->sizes ? RANKING_MADE : RANKING_NO_REFAULTS;
}

static void ranking_make(struct ranking *ranking, const struct rows *rows)
{
	struct ranked_policy *places = xcalloc(rows->plan->spec_count, sizeof(*places));

	*ranking = (struct ranking){ .places = places };
	ranking->verdict = add_sizes(ranking, rows);
	for (struct ranked_policy *place = places; place < places + ranking->count; place++) {
		place->faults = exp(place->faults / (double)ranking->sizes);
		place->error /= (double)ranking->sizes;
		place->over_opt = expm1(place->over_opt / (double)ranking->sizes);
	}
	qsort(places, ranking->count, sizeof(*places), by_faults);
	/* Equal products may round apart. */
	while (ranking->leaders < ranking->count &&
	       places[ranking->leaders].faults <= places->faults * (1 + 1e-12))
		ranking->leaders++;
	for (size_t i = ranking->leaders; i < ranking->count && !trace_counts_hits(rows->info); i++)
		ranking->near +=
			places[i].faults <= places->faults * (1 + TICK_ERROR_PERCENT / 100.0);
	for (size_t i = ranking->leaders; i < ranking->count; i++)
		ranking->unsure += places[i].faults <=
				   places->faults * (1 + hypot(places->error, places[i].error));
}

static int study_kernel(struct study *study, struct pt_error *error)
{
	struct comparisons *comparisons = &study->comparisons;
	int status = compare_with_kernel(comparisons, study->trace, &study->rows, error);

	if (status)
		return status;
	study->run_timelines = xcalloc(comparisons->count, sizeof(*study->run_timelines));
	for (size_t i = 0; !status && i < comparisons->count; i++)
		status = run_timeline_measure(&study->run_timelines[i], study->trace,
					      comparisons->items[i].kernel->runs.median, error);
	return status;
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

	for (size_t i = 0; i < MIN(study->plan.frame_count, TIMELINE_SIZES); i++) {
		uint32_t part = (uint32_t)howmany((i + 1) * study->locality.level.frames, 4);
		uint32_t frames = few ? study->frames[i] : MAX(part, study->locality.start.frames);

		if (!timeline->frame_count || frames != timeline->frames[timeline->frame_count - 1])
			timeline->frames[timeline->frame_count++] = frames;
	}
	return timeline_measure(timeline, study->trace, error);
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
		most < locality->start.frames ? locality->start.frames : 0,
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

/* A short string that no program made has no need for memory to tell of. */
static int study_sizing(struct study *study, struct pt_trace *with_cache, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(study->trace);
	const struct sizing_options options = { 0 };
	int status;

	if (info->references <= SHORT_TRACE && !(info->origin.flags & PT_TRACE_RECORDED))
		return 0;
	if (with_cache)
		return sizing_make(&study->sizing, with_cache, &options, &study->plan, error);
	status = sizing_of_demand(&study->sizing, study->trace, &study->demand, &options, error);
	study->sizing.doubts |= DOUBT_IF(study->sizing.cache_bytes, NO_CACHE);
	return status;
}

int study_make(struct study *study, struct pt_trace *trace, struct pt_trace *with_cache,
	       const struct pt_plan *plan, uint32_t tail_rate, struct pt_error *error)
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
	if (!status)
		status = study_sizing(study, with_cache, error);
	if (!status)
		status = find_locality(study, error);
	if (status)
		return status;
	choose_sizes(study);
	status = rows_replay_tail(&study->rows, trace, &study->plan, tail_rate, error);
	if (status)
		return status;
	ranking_make(&study->ranking, &study->rows);
	status = study_kernel(study, error);
	if (!status)
		status = study_time(study, error);
	if (status)
		return status;
	focus = find_focus(study);
	study->focus = study->frames[focus];
	if (study->rows.info->sample || study->rows.info->references > SHORT_TRACE)
		return 0;
	return study_steps(study, focus, error);
}

void study_free(struct study *study)
{
	for (size_t i = 0; i < study->walk_count; i++)
		steps_free(&study->walks[i]);
	free(study->walks);
	free(study->run_timelines);
	comparisons_free(&study->comparisons);
	timeline_free(&study->timeline);
	free(study->ranking.places);
	rows_free(&study->rows);
	demand_free(&study->demand);
	free(study->frames);
}
