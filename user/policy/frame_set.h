/* SPDX-License-Identifier: MIT */
/*
 * A set of frames that finds its nth member, or the next one round the ring, in logarithmic time.
 * It spares a policy the walk over all frames that its definition describes.
 *
 * A bitmap holds the members, and a Fenwick tree counts them by the bitmap's words. The set may be
 * searched only when memory is full, since until then the arrays may be short of the frames; the
 * first search builds the tree.
 */
#ifndef POLICY_FRAME_SET_H
#define POLICY_FRAME_SET_H

#include "policy/traits.h"

struct frame_set {
	uint64_t *bits;
	uint32_t *tree; /* from 1: node n counts the n & -n words that end with the nth */
	uint32_t words, count;
	bool has_tree;
};

static inline void frame_set_init(struct frame_set *set, struct pt_setup *setup)
{
	/* With the spare elements, a byte for each frame is room enough for either. */
	setup->array(setup, &set->bits, 1, false);
	setup->array(setup, &set->tree, 1, false);
	set->words = (setup->frames + 63) / 64;
}

static inline bool frame_set_has(const struct frame_set *set, uint32_t frame)
{
	return set->bits[frame / 64] >> frame % 64 & 1;
}

static inline void frame_set_count(struct frame_set *set, uint32_t word, int change)
{
	for (uint32_t node = word + 1; node <= set->words; node += node & -node)
		set->tree[node] += (uint32_t)change;
}

/* Adds or removes a frame, if it is not so already. */
static inline void frame_set_put(struct frame_set *set, uint32_t frame, bool member)
{
	int change = member - frame_set_has(set, frame);

	if (!change)
		return;
	set->bits[frame / 64] ^= UINT64_C(1) << frame % 64;
	set->count += (uint32_t)change;
	if (set->has_tree)
		frame_set_count(set, frame / 64, change);
}

static inline void frame_set_need_tree(struct frame_set *set)
{
	if (set->has_tree)
		return;
	for (uint32_t word = 0; word < set->words; word++)
		frame_set_count(set, word, __builtin_popcountll(set->bits[word]));
	set->has_tree = true;
}

/* The member that has so many others below it. */
static inline uint32_t frame_set_nth(struct frame_set *set, uint32_t below)
{
	uint32_t word = 0;
	uint64_t bits;

	frame_set_need_tree(set);
	for (uint32_t step = 1U << (31 - __builtin_clz(set->words)); step; step /= 2) {
		if (word + step <= set->words && set->tree[word + step] <= below) {
			word += step;
			below -= set->tree[word];
		}
	}
	for (bits = set->bits[word]; below; below--)
		bits &= bits - 1;
	return word * 64 + (uint32_t)__builtin_ctzll(bits);
}

/* The first member from a frame on, round the ring. The set must not be empty. */
static inline uint32_t frame_set_next(struct frame_set *set, uint32_t frame)
{
	uint64_t ahead = set->bits[frame / 64] >> frame % 64;
	uint32_t below = 0;

	if (ahead)
		return frame + (uint32_t)__builtin_ctzll(ahead);
	frame_set_need_tree(set);
	for (uint32_t node = frame / 64 + 1; node; node &= node - 1)
		below += set->tree[node];
	return frame_set_nth(set, below == set->count ? 0 : below);
}

/* The frame after one, round the ring. */
static inline uint32_t frame_after(const struct pt_memory *memory, uint32_t frame)
{
	return frame + 1 == memory->frames ? 0 : frame + 1;
}

#endif
