/* SPDX-License-Identifier: MIT */
/* What LRU's exact curve says of a trace: how much memory it needs, and its reuse distances. */
#ifndef ANALYSIS_LOCALITY_H
#define ANALYSIS_LOCALITY_H

#include "analysis/demand.h"

/* Faults have levelled off once refaults add no more than this to the first touches. */
#define LEVEL_PERCENT 10
#define MAX_REUSE_BINS 32

struct landmark {
	uint32_t frames;
	uint64_t faults; /* LRU's */
};

/* The references that hit under LRU with most frames, and miss with fewer than least. */
struct reuse_bin {
	uint32_t least, most;
	uint64_t references;
};

struct locality {
	bool has_level; /* the trace can be trusted at the level, and at some size below its pages
			 */
	bool has_cliff; /* one frame below the level, faults more than double */
	bool has_bend;	/* the bend comes well before the level, and does most of its work */
	struct landmark fits;	/* the least memory that leaves only first touches */
	struct landmark level;	/* the least at which faults have levelled off */
	struct landmark before; /* a frame less */
	struct landmark half;	/* half of level, or start if that is more */
	struct landmark start;	/* the least that can be trusted */
	struct landmark bend;	/* where the curve from start to fits sags most; unset if nowhere */
	struct reuse_bin reuse[MAX_REUSE_BINS]; /* 1, 2, 3-4, 5-8 and so on */
	size_t reuse_count;
};

int locality_find(struct locality *locality, const struct demand *demand, struct pt_trace *trace,
		  struct pt_error *error);

#endif
