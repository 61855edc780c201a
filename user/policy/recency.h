/* SPDX-License-Identifier: MIT */
/*
 * Frames in the order of their last use, with the time of each. Times count references from 1, as
 * the columns of a step table do, which leaves 0 for "never".
 */
#ifndef POLICY_RECENCY_H
#define POLICY_RECENCY_H

#include <inttypes.h>
#include <stdio.h>

#include "policy/chain.h"

/* clang-format off */
#define WINDOW_OPTION(help) { "window", PT_OPTION_NUMBER, "frames", help, 1, INT64_MAX }
/* clang-format on */

struct recency {
	struct link *order;
	uint64_t *used_at; /* by frame */
};

static inline uint64_t time_of(const struct pt_access *access)
{
	return access->time + 1;
}

/* The first of the last so many references, this one included. */
static inline uint64_t window_start(const struct pt_access *access, uint64_t window)
{
	return time_of(access) > window ? time_of(access) - window + 1 : 0;
}

static inline void recency_init(struct recency *recency, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, recency->order);
	PT_PER_FRAME(setup, recency->used_at);
}

/* Adds the frame if need be. */
static inline void recency_use(struct recency *recency, uint32_t frame, uint64_t time)
{
	chain_move(recency->order, 0, frame);
	recency->used_at[frame] = time;
}

/* Removes a frame that was last used before a time, the oldest first; PT_NONE if there is none. */
static inline uint32_t recency_pop_before(struct recency *recency, uint64_t time)
{
	uint32_t frame = chain_oldest(recency->order, 0);

	if (!chain_is_item(frame) || recency->used_at[frame] >= time)
		return PT_NONE;
	chain_remove(recency->order, frame);
	return frame;
}

/* Ready-made hooks, for a policy whose state begins with a struct recency. */

static inline void recency_on_use(void *state, const struct pt_access *access)
{
	recency_use(state, access->frame, time_of(access));
}

static inline void recency_on_remove(void *state, const struct pt_access *access)
{
	chain_remove(((struct recency *)state)->order, access->frame);
}

static inline void recency_show_frame(const void *state, const struct pt_memory *memory,
				      uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "t%" PRIu64, ((const struct recency *)state)->used_at[frame]);
}

#endif
