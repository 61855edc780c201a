/* SPDX-License-Identifier: MIT */
/* A trace, or one of the kernel's runs, summed into a few hundred slices of time. */
#ifndef ANALYSIS_TIMELINE_H
#define ANALYSIS_TIMELINE_H

#include "analysis/regions.h"
#include "pagetrace/replay.h"

#define MAX_BANDS 256
#define MAX_ZONES 12

struct heat_band {
	uint32_t first, last; /* page ids */
	uint32_t pages;
	uint32_t zone;
};

/* The neighbouring bands of one region. Small regions share the last zone. */
struct zone {
	const char *name; /* NULL where the trace knows no regions */
	uint32_t pages;
};

/* The rows of a heat map: a trace's pages in order of region and address, cut into bands. */
struct bands {
	struct heat_band bands[MAX_BANDS];
	struct zone zones[MAX_ZONES];
	size_t count, zone_count;
	uint8_t *band_of; /* by page */
	struct region_groups groups;
};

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
	struct bands bands;
	struct slice *slices;
	size_t count;
};

/*
 * Makes a pass over the trace. Set frames and frame_count, and leave the rest zero. Free the
 * timeline always.
 */
int timeline_measure(struct timeline *timeline, struct pt_trace *trace, struct pt_error *error);
void timeline_free(struct timeline *timeline);

struct run_timeline {
	uint64_t slice_us;
	uint64_t faults[RUN_SLICES];
	uint32_t resident[RUN_SLICES]; /* at the last count so far */
	size_t count;		       /* 0 if the trace holds no events of the run */
};

/* Into a zeroed struct. */
int run_timeline_measure(struct run_timeline *timeline, struct pt_trace *trace, uint32_t run,
			 struct pt_error *error);

#endif
