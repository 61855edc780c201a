/* SPDX-License-Identifier: MIT */
/* The steps that make a sizing, in their order, and what they share. */
#ifndef ANALYSIS_SIZING_STEPS_H
#define ANALYSIS_SIZING_STEPS_H

#include "analysis/sizing.h"
#include "replay/estimate.h"
#include "util/base.h"

#define CLOSE 0.1     /* two sizes agree if they differ by no more than this share */
#define FEW_PAGES 256 /* too few to speak of, or to raise a limit for */

/* The peak, the floor, and the kernel's own memory. With accounts, the trace may be NULL. */
void sizing_find_figures(struct sizing *sizing, struct pt_trace *trace,
			 const struct demand *demand);
/* The hot set, and whether a running target was watched for long enough to show it. */
void sizing_find_hot_set(struct sizing *sizing, const struct demand *demand);
void sizing_find_limits(struct sizing *sizing, const struct demand *demand);
void sizing_draw_curve(struct sizing *sizing, const struct demand *demand);
/* What the kernel's runs say of the limits, and of the curve. */
int sizing_judge_runs(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		      struct pt_error *error);

enum limit_outcome run_outcome(const struct pt_trace_info *info, const struct pt_run *run);
/* LRU's refaults in so much memory. */
struct size_point size_point_at(const struct sizing *sizing, const struct demand *demand,
				uint64_t bytes, bool with_cache);
/* The size, from least up, at which refaults and a price for each page add up to the least. */
uint32_t cheapest_size(const uint64_t *refaults, uint32_t least, uint32_t most, double price);

/* What one of the demand's pages stands for: more than a page, in a sample. */
static inline uint64_t unit_bytes(const struct sizing *sizing)
{
	return sizing->page_size * trace_totals(sizing->info).rate;
}

/* Whether so many of the demand's pages are below the trace's resolution. */
static inline bool is_blurred(const struct sizing *sizing, uint64_t size)
{
	return doubts_of_size(sizing->info, size * trace_totals(sizing->info).rate) &
	       DOUBTS_OF_RESOLUTION;
}

static inline bool is_attached(const struct sizing *sizing)
{
	return sizing->info->origin.flags & PT_TRACE_ATTACHED;
}

/* The size in which nothing is ever evicted. The references can overstate it. */
static inline uint64_t whole_bytes(const struct sizing *sizing, const struct demand *demand)
{
	uint64_t bytes = MAX(demand->peak * unit_bytes(sizing), sizing->peak_bytes);

	return sizing->info->accounts ? MIN(bytes, sizing->peak_bytes + sizing->cache_bytes)
				      : bytes;
}

/* How far the first is above the second; 0 if that is too little to speak of. */
static inline uint64_t notable_excess(uint64_t bytes, uint64_t other)
{
	uint64_t excess = bytes - MIN(bytes, other);

	return excess >= 4 * MIB && (double)excess > CLOSE * (double)other ? excess : 0;
}

#endif
