/* SPDX-License-Identifier: MIT */
/* A trace, or one of the kernel's runs, summed into a few hundred slices of time. */
#ifndef ANALYSIS_TIMELINE_H
#define ANALYSIS_TIMELINE_H

#include "analysis/bands.h"
#include "pagetrace/replay.h"

#define MAX_SLICES 400
#define TIMELINE_SIZES 3
#define RUN_SLICES 120

struct slice {
	uint64_t end; /* in the timeline's unit; the slice starts where the one before ends */
	uint64_t ticks;
	uint64_t first_touches;		 /* a page that was freed is touched anew */
	uint64_t faults[TIMELINE_SIZES]; /* LRU's */
	uint32_t working_set;		 /* the pages used in the window that ends here */
	uint32_t resident;		 /* the pages touched and not yet freed */
	uint64_t heat[MAX_BANDS];	 /* references, by band */
};

struct timeline {
	bool timed; /* the unit is microseconds, and otherwise references */
	uint64_t window;
	uint32_t frames[TIMELINE_SIZES];
	size_t frame_count;
	struct slice *slices;
	size_t count;
};

/*
 * Makes a pass over the trace. Set frames and frame_count, and leave the rest zero. The caller
 * frees its slices always.
 */
int timeline_measure(struct timeline *timeline, struct pt_trace *trace, const struct bands *bands,
		     struct pt_error *error);

struct run_timeline {
	uint64_t slice_us;
	uint64_t faults[RUN_SLICES];
	uint32_t resident[RUN_SLICES]; /* at the last count so far */
	size_t count;		       /* 0 if the trace holds no events of the run */
};

int run_timeline_measure(struct run_timeline *timeline, struct pt_trace *trace, uint32_t run,
			 struct pt_error *error);

#endif
