/* SPDX-License-Identifier: MIT */
/* A run's frames: the median, over its refaults, of the pages that were resident at the time. */
#ifndef RECORD_LIMITS_REFAULT_LEVELS_H
#define RECORD_LIMITS_REFAULT_LEVELS_H

#include "util/base.h"

/* Set it to zero to begin. */
struct refault_levels {
	struct resident_level *levels;
	size_t count, capacity;
	uint64_t refaults;
};

/* The run has had so many refaults in all, the new ones between scans that found these pages. */
void levels_add(struct refault_levels *levels, uint64_t refaults, uint32_t resident_before,
		uint32_t resident_after);
/* 0 if there was no refault. */
uint32_t levels_frames(struct refault_levels *levels);
void levels_clear(struct refault_levels *levels);

#endif
