// SPDX-License-Identifier: MIT
/* What a program keeps coming back to, and whether the recording was good enough to show it. */
#include <math.h>

#include "analysis/sizing_steps.h"

/* A page of memory is worth having if it saves this many recurring refaults. */
#define WORTH_OF_A_PAGE 0.4
#define FEWEST_TICKS 4 /* after start-up, for a sample to show that pages keep coming back */

/* An idle server's timers use some pages too: one in this many, within the bounds that follow. */
#define IDLE_SHARE 100
#define LEAST_IDLE_BYTES (2 * MIB)
#define MOST_IDLE_BYTES (8 * MIB)
#define UNEVEN_TIMES 1.5 /* the need of the quietest part of the window */
#define GROWN_TIMES 1.2	 /* the first floor; a garbage collector's heap swings by less */

uint32_t cheapest_size(const uint64_t *refaults, uint32_t least, uint32_t most, double price)
{
	uint32_t best = least;

	for (uint32_t size = least; size <= most; size++)
		if ((double)(refaults[best] - refaults[size]) > price * (size - best))
			best = size;
	return best;
}

static uint32_t hot_size(const struct demand *demand)
{
	return cheapest_size(demand->recurring, 0, demand->pages, WORTH_OF_A_PAGE);
}

/*
 * Coarse ticks blur the depths of reuses, but not which pages come back. So a hot set below the
 * trace's resolution still holds if just about that many pages keep coming back.
 */
static enum hot_verdict judge_hot_set(const struct sizing *sizing, const struct demand *demand,
				      uint32_t hot)
{
	const struct pt_trace_info *info = sizing->info;
	bool has_ticks = info->origin.flags & PT_TRACE_SAMPLED;

	if (!demand->returning)
		return has_ticks ? HOT_TOO_COARSE : HOT_NONE;
	if (has_ticks && info->sample && demand->late_ticks < FEWEST_TICKS)
		return HOT_TOO_COARSE;
	if (is_blurred(sizing, hot) && fabs((double)demand->returning - hot) > CLOSE * hot)
		return HOT_TOO_COARSE;
	return HOT_FOUND;
}

/* Code is left out, since a large runtime goes through much of it only to find no work. */
static bool was_idle(const struct sizing *sizing, const struct demand *demand)
{
	uint64_t data = (demand->peak - MIN(demand->peak, demand->code)) * unit_bytes(sizing);
	uint64_t little =
		MIN(MAX(sizing->peak_bytes / IDLE_SHARE, LEAST_IDLE_BYTES), MOST_IDLE_BYTES);

	return data < little && (double)data < CLOSE * (double)sizing->peak_bytes;
}

static bool was_uneven(const struct sizing *sizing, const struct demand *demand)
{
	/* Of a sample, the two counts may differ by chance. */
	double chance = demand->rate > 1 ? 2 * sqrt(demand->neediest_part) : 0;

	return demand->neediest_part > UNEVEN_TIMES * demand->quietest_part + chance &&
	       notable_excess(sizing->neediest_bytes, sizing->quietest_bytes);
}

static bool has_grown(const struct pt_accounts *accounts)
{
	return accounts && accounts->first_floor &&
	       notable_excess(accounts->floor, accounts->first_floor) &&
	       (double)accounts->floor > GROWN_TIMES * (double)accounts->first_floor;
}

/* The gravest reason to watch a running target for longer, if there is any. */
static doubt_set judge_window(struct sizing *sizing, const struct demand *demand)
{
	uint64_t unit = unit_bytes(sizing);

	sizing->used_bytes = demand->peak * unit;
	sizing->neediest_bytes = demand->neediest_part * unit;
	sizing->quietest_bytes = demand->quietest_part * unit;
	if (has_grown(sizing->info->accounts))
		return DOUBT(GROWN);
	/* Faults alone do not show the use of the pages that it already had. */
	if (sizing->verdict == HOT_FAULTS_ONLY)
		return 0;
	if (was_idle(sizing, demand))
		return DOUBT(IDLE_TARGET);
	if (was_uneven(sizing, demand))
		return DOUBT(UNEVEN);
	return DOUBT_IF(notable_excess(demand->peak_mapped * unit, demand->early_peak * unit),
			GROWING);
}

void sizing_find_hot_set(struct sizing *sizing, const struct demand *demand)
{
	uint32_t hot = hot_size(demand);

	if (sizing_has_hot_set(sizing)) {
		sizing->verdict = judge_hot_set(sizing, demand, hot);
		while (sizing->verdict == HOT_TOO_COARSE && hot < demand->returning &&
		       is_blurred(sizing, hot))
			hot++;
		sizing->hot_bytes = MIN(hot * unit_bytes(sizing), whole_bytes(sizing, demand));
		sizing->hot_error =
			(uint64_t)(demand_error(demand, hot_size) * (double)unit_bytes(sizing));
	}
	if (is_attached(sizing))
		sizing->doubts |= judge_window(sizing, demand);
}
