/* SPDX-License-Identifier: MIT */
/*
 * What a running program is doing with its memory, worked out as its events arrive. Time passes
 * from snapshot to snapshot. Rates and the working set cover the last second's worth of them, or a
 * little more than a tick where that is longer, as it is for a very large process.
 */
#ifndef ANALYSIS_ACTIVITY_H
#define ANALYSIS_ACTIVITY_H

#include "analysis/regions.h"
#include "replay/curve.h"
#include "replay/estimate.h"

#define SNAPSHOTS_PER_SECOND 4
#define ACTIVITY_HISTORY 512
#define HEAT_LEVELS 5

/* What the recorder and the kernel say. The counts run from the start. */
struct reading {
	uint64_t time_ns;
	uint64_t faults, major_faults, lost_events;
	uint32_t resident, trusted_frames;
	uint32_t rate;	    /* of a sample, or 0 */
	uint64_t unsampled; /* pages whose reuse the recorder of a sample misses */
	bool last;	    /* the recording is over, so freed pages come back on show */
};

enum gauge {
	GAUGE_RESIDENT,
	GAUGE_WORKING_SET,
	/* These three count per second. */
	GAUGE_FAULTS,
	GAUGE_MAJOR_FAULTS,
	GAUGE_REFERENCES,
	GAUGE_COUNT
};

struct snapshot {
	struct reading reading;
	uint64_t references;
	uint64_t gauges[GAUGE_COUNT];
};

/* The use of a group of regions, or of all pages. */
struct region_use {
	uint32_t group;
	uint32_t first, pages; /* its stretch of the pages on show: those live or lately used */
	uint32_t working_set;
	double heat; /* its references, halving every second */
};

/*
 * Call activity_begin() first. The fields down to all are for reading. Gauges
 * and references are the whole program's, but pages are counted as they come, in the sample.
 */
struct activity {
	uint64_t page_size;
	uint32_t rate; /* one page in this many comes */
	uint64_t references;
	uint32_t page_count, live_pages, peak_live_pages;
	uint32_t snapshot_count;
	uint64_t peaks[GAUGE_COUNT];
	struct region_groups groups;
	struct region_use *regions; /* hottest first */
	size_t region_count;
	struct region_use all;

	struct snapshot snapshots[ACTIVITY_HISTORY];
	struct lru_curve *curve, *part_curves[SUBSAMPLES]; /* the parts only of a sample */
	struct page_use *pages;
	uint32_t *order, *shown; /* page ids by group, space and address: all, and those on show */
	uint32_t ordered;
	uint32_t tick_us; /* the length of the last tick */
	float hottest;
	size_t page_capacity, order_capacity, shown_capacity, region_capacity;
};

void activity_begin(struct activity *activity, uint64_t page_size);
void activity_free(struct activity *activity);

/* Regions go to region_groups_take() on activity->groups, then pages here, each in order of id. */
int activity_add_page(struct activity *activity, const struct pt_page *page,
		      struct pt_error *error);
int activity_feed(struct activity *activity, const pt_event *events, size_t count,
		  struct pt_error *error);
/* From now on one page in so many comes, and the others have been freed. The curve starts anew. */
void activity_change_rate(struct activity *activity, uint32_t rate);
/* Forgets the pages, the regions and the curve, but not the gauges. Ids start again from 0. */
void activity_forget(struct activity *activity);
/* Takes the next snapshot, of what has come since the last. */
void activity_snapshot(struct activity *activity, const struct reading *reading);

/* The latest snapshot for age 0, and so on back. All zero from before the start. */
const struct snapshot *activity_past(const struct activity *activity, uint32_t age);
/* Spreads a region's pages, by address, over so many cells, and gives each its level of heat. */
void activity_heat(const struct activity *activity, const struct region_use *region,
		   uint8_t *levels, size_t count);

struct miss_point {
	uint32_t frames;
	double ratio, error; /* the error is half of a 90% interval; 0 if all pages come */
};

/* LRU's miss ratio so far with so many evenly spaced shares of the peak of live pages. */
int activity_curve(const struct activity *activity, struct miss_point *points, size_t count,
		   struct pt_error *error);
/* The same kind of error for the working set, as a share of it. */
double activity_working_set_error(const struct activity *activity);
/* least_trusted_frames() of its curve. */
uint64_t activity_least_trusted(const struct activity *activity);

#endif
