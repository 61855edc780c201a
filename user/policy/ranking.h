/* SPDX-License-Identifier: MIT */
/*
 * A ranking of frames by a score and a tie-break, lowest first: a binary heap that puts work off.
 *
 * Most policies only ever raise the rank of a page that is used. Such a change is just noted, and
 * the heap keeps the old rank as a lower bound. It is brought up to date if it reaches the top,
 * which for a busy page is seldom. A victim's entry stays at the top for the next page to take
 * over. Every operation costs logarithmic time, amortised.
 */
#ifndef POLICY_RANKING_H
#define POLICY_RANKING_H

#include "pagetrace/policy.h"

struct rank {
	uint64_t score, tie;
};

struct ranked {
	struct rank bound; /* never above the frame's rank */
	uint32_t frame;
};

struct ranking {
	struct rank *of;     /* by frame */
	uint32_t *place;     /* by frame: where it is in the heap, or 0 */
	struct ranked *heap; /* from 1 */
	uint32_t count;
};

static inline void ranking_init(struct ranking *ranking, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, ranking->of);
	PT_PER_FRAME(setup, ranking->place);
	PT_PER_FRAME(setup, ranking->heap);
}

static inline bool rank_below(struct rank rank, struct rank other)
{
	return (rank.score < other.score) | ((rank.score == other.score) & (rank.tie < other.tie));
}

static inline void ranking_put(struct ranking *ranking, uint32_t place, struct ranked entry)
{
	ranking->heap[place] = entry;
	ranking->place[entry.frame] = place;
}

static inline void ranking_sift_up(struct ranking *ranking, uint32_t place, struct ranked entry)
{
	for (; place > 1 && rank_below(entry.bound, ranking->heap[place / 2].bound); place /= 2)
		ranking_put(ranking, place, ranking->heap[place / 2]);
	ranking_put(ranking, place, entry);
}

/* Returns where the entry came to rest. */
static inline uint32_t ranking_sift_down(struct ranking *ranking, uint32_t place,
					 struct ranked entry)
{
	const struct ranked *heap = ranking->heap;

	for (uint32_t child = 2 * place; child <= ranking->count; place = child, child *= 2) {
		child += (child < ranking->count) &
			 rank_below(heap[child + 1].bound, heap[child].bound);
		if (!rank_below(heap[child].bound, entry.bound))
			break;
		ranking_put(ranking, place, heap[child]);
	}
	ranking_put(ranking, place, entry);
	return place;
}

/* Gives a frame any rank, and adds it if need be. */
static inline void ranking_set(struct ranking *ranking, uint32_t frame, uint64_t score,
			       uint64_t tie)
{
	struct ranked entry = { { score, tie }, frame };
	uint32_t place = ranking->place[frame];

	ranking->of[frame] = entry.bound;
	if (!place)
		ranking_sift_up(ranking, ++ranking->count, entry);
	else if (rank_below(entry.bound, ranking->heap[place].bound))
		ranking_sift_up(ranking, place, entry);
}

/* The quick way to give a frame a rank no lower than it had, or any if it is not ranked. */
static inline void ranking_note(struct ranking *ranking, uint32_t frame, uint64_t score,
				uint64_t tie)
{
	ranking->of[frame] = (struct rank){ score, tie };
}

/* The frame of the lowest rank, which stays ranked. There must be one. */
static inline uint32_t ranking_lowest(struct ranking *ranking)
{
	for (;;) {
		uint32_t frame = ranking->heap[1].frame;

		if (ranking_sift_down(ranking, 1, (struct ranked){ ranking->of[frame], frame }) ==
		    1)
			return frame;
	}
}

/* Does nothing to a frame that is not ranked. */
static inline void ranking_remove(struct ranking *ranking, uint32_t frame)
{
	uint32_t place = ranking->place[frame];
	struct ranked last;

	if (!place)
		return;
	last = ranking->heap[ranking->count--];
	if (last.frame != frame && ranking_sift_down(ranking, place, last) == place)
		ranking_sift_up(ranking, place, last);
	ranking->place[frame] = 0;
}

/*
 * A ready-made hook, for a policy whose state begins with a struct ranking. It needs none for
 * remove(): an emptied frame is loaded, and so ranked anew, before any victim is sought.
 */
static inline uint32_t ranking_victim(void *state, const struct pt_access *access)
{
	return ranking_lowest(state);
}

#endif
