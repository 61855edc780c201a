/* SPDX-License-Identifier: MIT */
/*
 * The timing of a sampled recording, and its budget.
 *
 * The recorder times a look for when the tick should be full, and ends it if it holds its share of
 * the sample. All that it does is charged to an allowance that grows with time, and it waits while
 * that is spent. Ticks then grow too large. If they stay so, a smaller sample is cheaper to follow.
 */
#ifndef RECORD_BPF_SAMPLE_PACE_H
#define RECORD_BPF_SAMPLE_PACE_H

#include "record/output/recording.h"

/* Nanoseconds of work that may be done, which come in at a share of the time that passes. */
struct allowance {
	double share;
	double most;	/* that can be saved up */
	double balance; /* below 0 when it is overdrawn */
};

/* A tick so far, in sampled pages. */
struct sample_counts {
	uint32_t pages;	 /* distinct ones of mapped memory */
	uint32_t fresh;	 /* of those, the ones that the previous tick lacked */
	uint32_t cached; /* references to the page cache */
	uint32_t found; /* pages that came without a fault; until the tick ends, they show no use */
};

struct sample_pace {
	struct resolution resolution;
	uint64_t longest_tick;
	double overhead;
	bool is_live;		     /* then a debt that would take long to pay off is forgiven */
	struct allowance looking;    /* for looks, MADV_COLD and writing the trace */
	struct allowance searching;  /* for pages that arrive without a fault */
	struct allowance unsticking; /* for clear_refs */
	uint32_t mapped, cached;     /* the most sampled pages in use at once */
	double interval;	     /* between looks, if they cost nothing */
	uint32_t pages_at_look;
	bool held_back;	   /* in this tick, by the budget */
	double coarseness; /* the share of the latest ticks that the budget made too large */
};

/* The rate to begin with, for so many resident pages. The overhead is a share of a processor. */
uint32_t sample_pace_first_rate(uint64_t pages, double overhead);
/* A longest tick of 0 is the default. */
void sample_pace_start(struct sample_pace *pace, struct resolution resolution, double overhead,
		       uint64_t longest_tick);
/* Adds to the allowances for so many nanoseconds that have passed. */
void sample_pace_earn(struct sample_pace *pace, uint64_t elapsed);
/* The sampled pages that a tick should hold. */
uint32_t sample_pace_wanted(const struct sample_pace *pace);
/* How long to wait for the next look. */
uint64_t sample_pace_wait(struct sample_pace *pace);
/* Takes what a look found when the tick had that age. True if the tick is to end. */
bool sample_pace_look(struct sample_pace *pace, const struct sample_counts *counts, uint64_t age);
void sample_pace_tick(struct sample_pace *pace, const struct sample_counts *counts);
/* Whether a sample with so many pages in memory takes too much time or room. */
bool sample_pace_is_too_large(const struct sample_pace *pace, uint64_t pages);
/* The same, and if so the pace expects the sample to be halved. */
bool sample_pace_halves(struct sample_pace *pace, uint64_t pages);
/* Drops the debt of a larger sample, since paying it would leave a gap in the smaller one. */
void sample_pace_forgive(struct sample_pace *pace);

#endif
