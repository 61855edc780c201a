/* SPDX-License-Identifier: MIT */
/* Numbered queues of frames that know their lengths, and which of them each frame is in. */
#ifndef POLICY_QUEUES_H
#define POLICY_QUEUES_H

#include "policy/chain.h"

/* Queues are numbered from 1, and below CHAINS. */
#define NO_QUEUE 0

struct queues {
	struct link *links;
	uint8_t *of; /* by frame: its queue */
	uint32_t length[CHAINS];
};

static inline void queues_init(struct queues *queues, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, queues->links);
	PT_PER_FRAME(setup, queues->of);
}

static inline uint32_t queues_oldest(const struct queues *queues, uint32_t queue)
{
	return chain_oldest(queues->links, queue);
}

/* Adds a frame that is in no queue at the back of one. */
static inline void queues_push(struct queues *queues, uint32_t queue, uint32_t frame)
{
	chain_push(queues->links, queue, frame);
	queues->of[frame] = (uint8_t)queue;
	queues->length[queue]++;
}

/* Takes a frame out of its queue, if any, and returns which that was. */
static inline uint32_t queues_remove(struct queues *queues, uint32_t frame)
{
	uint32_t queue = queues->of[frame];

	if (queue != NO_QUEUE) {
		chain_remove(queues->links, frame);
		queues->of[frame] = NO_QUEUE;
		queues->length[queue]--;
	}
	return queue;
}

/* Moves a queued frame to the back of the same queue or another. */
static inline void queues_move(struct queues *queues, uint32_t queue, uint32_t frame)
{
	if (queues->of[frame] == queue) {
		chain_move(queues->links, queue, frame);
		return;
	}
	queues->length[queues->of[frame]]--;
	chain_remove(queues->links, frame);
	queues_push(queues, queue, frame);
}

/* Removes the oldest frame of a queue that is not empty. */
static inline uint32_t queues_pop(struct queues *queues, uint32_t queue)
{
	uint32_t frame = chain_pop(queues->links, queue);

	queues->of[frame] = NO_QUEUE;
	queues->length[queue]--;
	return frame;
}

/* A share of the frames, rounded down, but never to nothing. */
static inline uint32_t share_of(uint32_t frames, uint64_t percent)
{
	uint32_t share = (uint32_t)(frames * percent / 100);

	return share ? share : 1;
}

/* For the newcomers of lirs and clock-pro: a share, but at least two of three frames or more. */
static inline uint32_t newcomer_frames(uint32_t frames, uint64_t percent)
{
	return MAX(share_of(frames, percent), frames > 2 ? 2U : 1U);
}

/* A ready-made hook, for a policy whose state begins with a struct queues. */
static inline void queues_on_remove(void *state, const struct pt_access *access)
{
	queues_remove(state, access->frame);
}

#endif
