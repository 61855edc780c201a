// SPDX-License-Identifier: MIT
#include "analysis/ranking.h"

#include <math.h>

#include "util/xalloc.h"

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

void ranking_make(struct ranking *ranking, const struct rows *rows)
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
