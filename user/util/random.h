/* SPDX-License-Identifier: MIT */
/* Seeded random numbers that are the same on every machine. The state is the seed, to begin with.
 */
#ifndef UTIL_RANDOM_H
#define UTIL_RANDOM_H

#include "pagetrace/policy.h"

#define DEFAULT_SEED 1

static inline uint64_t random_below(uint64_t *state, uint64_t bound)
{
	return (uint64_t)(((unsigned __int128)pt_random_next(state) * bound) >> 64);
}

/* From 0 up to, but not including, 1. */
static inline double random_unit(uint64_t *state)
{
	return (double)(pt_random_next(state) >> 11) * 0x1p-53;
}

#endif
