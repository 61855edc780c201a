/* SPDX-License-Identifier: MIT */
/*
 * When to look at the accessed bits, and when to clear them and so end a tick.
 *
 * Looking is cheap, so the recorder looks a few times in a tick and ends it when it holds enough
 * pages. Clearing is dear, and afterwards the program must mark each page again. Three rules keep
 * it moving. A tick is never much shorter than ending it takes. A tick that mostly repeats the last
 * one runs on, since it would tell nothing new. And a program that has long done little but mark
 * pages gets rests, in which it is left alone.
 */
#ifndef RECORD_BPF_FULL_PACE_H
#define RECORD_BPF_FULL_PACE_H

#include "record/engine.h"

#define PACE_BUCKETS 512

/* A tick so far. */
struct tick_counts {
	uint64_t runtime; /* the processor time that the program has had */
	bool advanced;	  /* it has loaded a page, or read or written something */
	uint32_t pages;	  /* distinct ones */
	uint32_t sampled; /* of those, known from a cleared bit rather than from being loaded */
	uint32_t ignored; /* further pages, whose bits say nothing until they have been cleared */
	uint32_t fresh;	  /* of the pages, those that the previous tick lacked */
};

/* Set the first part, and leave the rest zero. Times are in nanoseconds. */
struct pace {
	struct resolution resolution;
	uint64_t longest_tick; /* 0 for the default */
	double mark_cost;
	bool gentle; /* for a process that is not ours: coarser ticks rather than a busy CPU */

	double look_cost, clear_cost;
	double rate, top_rate, steady_rate; /* pages a nanosecond */
	uint64_t age;			    /* of the tick at the last look */
	uint32_t size;			    /* and its pages then */
	uint64_t runtime;		    /* likewise */
	int idle_looks;
	uint32_t last_size, wanted;
	double fineness;
	uint64_t since_advance;
	double work, debt;
	bool resting;
	uint32_t rests, largest_rest;
	uint64_t weights[PACE_BUCKETS]; /* time, by the size of its tick */
};

/* Takes the program's pages so far. Call it before each pace_wait(). */
void pace_aim(struct pace *pace, uint32_t footprint);
/* Takes what a look found when the tick had that age. Here and below, a cost of 0 is unknown. */
void pace_look(struct pace *pace, const struct tick_counts *counts, uint64_t age, uint64_t cost);
/* How long to wait now. If *ends is set, the tick is then to end without a look. */
uint64_t pace_wait(const struct pace *pace, const struct tick_counts *counts, bool *ends);
/* Takes a finished tick, its length, and the cost of its end. */
void pace_tick(struct pace *pace, const struct tick_counts *counts, uint64_t length, uint64_t cost);

/* Adds a tick of so many pages, at least 1, to a count of time by the size of its tick. */
void pace_weigh_tick(uint64_t weights[PACE_BUCKETS], double pages, uint64_t time);
/* The size that the ticks kept within for most of the time; 0 without any. */
double pace_usual_tick(const uint64_t weights[PACE_BUCKETS]);
/* The fewest frames at which the ticks so far give true results. */
uint32_t pace_trusted_frames(const struct pace *pace);

#endif
