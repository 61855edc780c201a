/* SPDX-License-Identifier: MIT */
/*
 * How long the program runs between two looks at its accessed bits, and which look ends a tick.
 *
 * Each slice should nearly fill a tick. One that found too many pages makes the next shorter at
 * once, and one that found too few makes it a little longer. No slice is so long that a sudden
 * burst could mark much of the program's memory, though that limit eases while no burst comes.
 *
 * Once recording has cost its allowance, slices grow until the program gets a third of the time.
 */
#ifndef RECORD_BPF_FULL_PACE_H
#define RECORD_BPF_FULL_PACE_H

#include "record/bpf/ticks/trust.h"
#include "record/output/recording.h"

/* Set the first part, and leave the rest zero. Times are in nanoseconds. */
struct pace {
	struct resolution resolution;
	uint64_t longest_tick;	      /* 0 for the default */
	double read_cost, write_cost; /* of a page's first use in a tick */
	bool gentle; /* for a process that is not ours: coarser ticks rather than a busy CPU */

	uint32_t peak, wanted;
	uint32_t most_fresh; /* in one look of this tick */
	double slice;
	bool shortened; /* the latest one was less than that */
	double look_cost, tick_cost;
	double lag;   /* the median: the way into the program, and out again */
	double calm;  /* the program's time since its last burst */
	double saved; /* by which the program has had more than its least share of the time */
	double debt;
	uint32_t coarse_ticks; /* that were too large because the allowance was spent */
};

/* Takes the most pages that the program has had. Call it before the others, and as that grows. */
void pace_aim(struct pace *pace, uint32_t peak);
/* The age at which a tick ends in any case. */
uint64_t pace_longest_tick(const struct pace *pace);
/* Whether a tick ends, which with this look has so many pages and that age. */
bool pace_ends_tick(const struct pace *pace, const struct look *look, uint32_t pages, uint64_t age);

/* A slice, and the recorder's work after it. */
struct slice {
	struct look look;
	uint64_t lag;	     /* by which it outlasted its timer; 0 if unknown */
	uint32_t tick_pages; /* with those of the look */
	bool ended_tick;
	uint64_t cost; /* 0 if there was nothing to look at */
};

/* Returns the length of the next one. */
uint64_t pace_next_slice(struct pace *pace, const struct slice *slice);

#endif
