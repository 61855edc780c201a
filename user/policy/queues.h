/* SPDX-License-Identifier: MIT */
/*
 * Numbered queues that know their lengths, and which of them each item is in. Queues of frames
 * hold resident pages. Queues of pages hold ghosts: pages that were evicted, and are remembered so
 * that the policy can tell if one comes back soon.
 */
#ifndef POLICY_QUEUES_H
#define POLICY_QUEUES_H

#include "policy/chain.h"

/* Queues are numbered from 1, and below CHAINS. */
#define NO_QUEUE 0

struct queues {
	struct link *links;
	uint8_t *of; /* by item: its queue */
	uint32_t length[CHAINS];
};

static inline void queues_of_frames(struct queues *queues, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, queues->links);
	PT_PER_FRAME(setup, queues->of);
}

static inline void queues_of_pages(struct queues *queues, struct pt_setup *setup)
{
	PT_PER_PAGE(setup, queues->links);
	PT_PER_PAGE(setup, queues->of);
}

static inline uint32_t queues_oldest(const struct queues *queues, uint32_t queue)
{
	return chain_oldest(queues->links, queue);
}

/* Adds an item that is in no queue at the back of one. */
static inline void queues_push(struct queues *queues, uint32_t queue, uint32_t item)
{
	chain_push(queues->links, queue, item);
	queues->of[item] = (uint8_t)queue;
	queues->length[queue]++;
}

/* Takes an item out of its queue, if any, and returns which that was. */
static inline uint32_t queues_remove(struct queues *queues, uint32_t item)
{
	uint32_t queue = queues->of[item];

	if (queue != NO_QUEUE) {
		chain_remove(queues->links, item);
		queues->of[item] = NO_QUEUE;
		queues->length[queue]--;
	}
	return queue;
}

/* Moves a queued item to the back of the same queue or another. */
static inline void queues_move(struct queues *queues, uint32_t queue, uint32_t item)
{
	queues->length[queues->of[item]]--;
	chain_remove(queues->links, item);
	queues_push(queues, queue, item);
}

/* Removes the oldest item of a queue that is not empty. */
static inline uint32_t queues_pop(struct queues *queues, uint32_t queue)
{
	uint32_t item = chain_pop(queues->links, queue);

	queues->of[item] = NO_QUEUE;
	queues->length[queue]--;
	return item;
}

/* Adds an item to a queue, which forgets its oldest if it would grow beyond a limit. */
static inline void queues_push_within(struct queues *queues, uint32_t queue, uint32_t item,
				      uint32_t limit)
{
	queues_push(queues, queue, item);
	if (queues->length[queue] > limit)
		queues_pop(queues, queue);
}

/* A share of the frames, rounded down, but never to nothing. */
static inline uint32_t share_of(uint32_t frames, uint64_t percent)
{
	uint32_t share = (uint32_t)(frames * percent / 100);

	return share ? share : 1;
}

/* A ready-made hook, for a policy whose state begins with its queues of frames. */
static inline void queues_on_remove(void *state, const struct pt_access *access)
{
	queues_remove(state, access->frame);
}

#endif
