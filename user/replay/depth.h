/* SPDX-License-Identifier: MIT */
/*
 * Depths in an LRU stack, without the stack. Each push takes the next of a row of slots, and
 * taking an entry out strikes its slot, so an entry's depth is the slots from its own on, less the
 * struck ones among them. A bitmap holds the strikes, and above it a tree sixteen wide holds, for
 * each child of a node, the strikes in the children after it. A question is then one load for each
 * level, and a strike one vector addition for each level, with no branch to mispredict.
 */
#ifndef REPLAY_DEPTH_H
#define REPLAY_DEPTH_H

#include "util/base.h"

#define DEPTH_LEVELS 7 /* enough for 2^32 slots */

typedef int32_t depth_lanes __attribute__((vector_size(16)));

/* One line of the processor's cache. */
struct depth_node {
	depth_lanes quarters[4];
} __attribute__((aligned(64)));

struct depths {
	uint32_t next, capacity; /* slots */
	unsigned int level_count;
	uint64_t *struck;
	struct depth_node *levels[DEPTH_LEVELS];
};

static inline uint32_t depth_popcount(uint64_t bits)
{
	bits -= bits >> 1 & UINT64_C(0x5555555555555555);
	bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
	bits = (bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
	return (uint32_t)(bits * UINT64_C(0x0101010101010101) >> 56);
}

/* The depth of the entry in a slot; the top is 1. */
static inline uint32_t depth_of(const struct depths *depths, uint32_t slot)
{
	uint32_t child = slot / 64;
	uint32_t struck = depth_popcount(depths->struck[child] >> slot % 64);

	for (unsigned int level = 0; level < depths->level_count; level++, child /= 16)
		struck += ((const uint32_t *)depths->levels[level])[child];
	return depths->next - slot - struck;
}

/* Any slot will do, even one that does not exist. */
static inline void depth_prefetch(const struct depths *depths, uint32_t slot)
{
	__builtin_prefetch(depths->struck + slot / 64);
	__builtin_prefetch(depths->levels[0] + slot / 64 / 16);
}

static inline void depth_strike(struct depths *depths, uint32_t slot)
{
	static const depth_lanes lanes[4] = {
		{ 0, 1, 2, 3 }, { 4, 5, 6, 7 }, { 8, 9, 10, 11 }, { 12, 13, 14, 15 }
	};
	uint32_t child = slot / 64;

	depths->struck[child] |= UINT64_C(1) << slot % 64;
	for (unsigned int level = 0; level < depths->level_count; level++, child /= 16) {
		struct depth_node *node = &depths->levels[level][child / 16];

		/* A true comparison is -1 in each lane. */
#pragma GCC unroll 4
		for (int quarter = 0; quarter < 4; quarter++)
			node->quarters[quarter] -= lanes[quarter] < (int32_t)(child % 16);
	}
}

/* Starts afresh with the first size slots taken and none struck. False when out of memory. */
bool depths_reset(struct depths *depths, uint32_t size, uint32_t capacity);
void depths_free(struct depths *depths);

#endif
