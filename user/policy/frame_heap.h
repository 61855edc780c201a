/* SPDX-License-Identifier: MIT */
/*
 * A ranking of frames by a score and a tie-break, lowest first: a binary heap that puts work off.
 *
 * Most policies only ever raise the rank of a page that is used. Such a change is just noted, and
 * the heap keeps the old rank as a lower bound. It is brought up to date if it reaches the top,
 * which for a busy page is seldom. A victim's entry stays at the top for the next page to take
 * over. Every operation costs logarithmic time, amortised.
 */
#ifndef POLICY_FRAME_HEAP_H
#define POLICY_FRAME_HEAP_H

#include "policy/traits.h"

struct rank {
	uint64_t score, tie;
};

struct ranked {
	struct rank bound; /* never above the frame's rank */
	uint32_t frame;
};

struct frame_heap {
	struct rank *of;	/* by frame */
	uint32_t *place;	/* by frame: where it is in the heap, or 0 */
	struct ranked *entries; /* from 1 */
	uint32_t count;
};

static inline void frame_heap_init(struct frame_heap *heap, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, heap->of);
	PT_PER_FRAME(setup, heap->place);
	PT_PER_FRAME(setup, heap->entries);
}

static inline bool rank_below(struct rank rank, struct rank other)
{
	return (rank.score < other.score) | ((rank.score == other.score) & (rank.tie < other.tie));
}

static inline void frame_heap_put(struct frame_heap *heap, uint32_t place, struct ranked entry)
{
	heap->entries[place] = entry;
	heap->place[entry.frame] = place;
}

static inline void frame_heap_sift_up(struct frame_heap *heap, uint32_t place, struct ranked entry)
{
	for (; place > 1 && rank_below(entry.bound, heap->entries[place / 2].bound); place /= 2)
		frame_heap_put(heap, place, heap->entries[place / 2]);
	frame_heap_put(heap, place, entry);
}

/* Returns where the entry came to rest. */
static inline uint32_t frame_heap_sift_down(struct frame_heap *heap, uint32_t place,
					    struct ranked entry)
{
	const struct ranked *entries = heap->entries;

	for (uint32_t child = 2 * place; child <= heap->count; place = child, child *= 2) {
		child += (child < heap->count) &
			 rank_below(entries[child + 1].bound, entries[child].bound);
		if (!rank_below(entries[child].bound, entry.bound))
			break;
		frame_heap_put(heap, place, entries[child]);
	}
	frame_heap_put(heap, place, entry);
	return place;
}

/* Gives a frame any rank, and adds it if need be. */
static inline void frame_heap_set(struct frame_heap *heap, uint32_t frame, uint64_t score,
				  uint64_t tie)
{
	struct ranked entry = { { score, tie }, frame };
	uint32_t place = heap->place[frame];

	heap->of[frame] = entry.bound;
	if (!place)
		frame_heap_sift_up(heap, ++heap->count, entry);
	else if (rank_below(entry.bound, heap->entries[place].bound))
		frame_heap_sift_up(heap, place, entry);
}

/* The quick way to give a frame a rank no lower than it had, or any if it is not ranked. */
static inline void frame_heap_note(struct frame_heap *heap, uint32_t frame, uint64_t score,
				   uint64_t tie)
{
	heap->of[frame] = (struct rank){ score, tie };
}

/* The frame of the lowest rank, which stays ranked. There must be one. */
static inline uint32_t frame_heap_lowest(struct frame_heap *heap)
{
	for (;;) {
		uint32_t frame = heap->entries[1].frame;

		if (frame_heap_sift_down(heap, 1, (struct ranked){ heap->of[frame], frame }) == 1)
			return frame;
	}
}

/* Does nothing to a frame that is not ranked. */
static inline void frame_heap_remove(struct frame_heap *heap, uint32_t frame)
{
	uint32_t place = heap->place[frame];
	struct ranked last;

	if (!place)
		return;
	last = heap->entries[heap->count--];
	if (last.frame != frame && frame_heap_sift_down(heap, place, last) == place)
		frame_heap_sift_up(heap, place, last);
	heap->place[frame] = 0;
}

/*
 * A ready-made hook, for a policy whose state begins with a struct frame_heap. It needs none for
 * remove(): an emptied frame is loaded, and so ranked anew, before any victim is sought.
 */
static inline uint32_t frame_heap_victim(void *state, const struct pt_access *access)
{
	return frame_heap_lowest(state);
}

#endif
