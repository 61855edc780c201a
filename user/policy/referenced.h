/* SPDX-License-Identifier: MIT */
/*
 * A bit for each frame, and a list of the frames in which it is set. A timer interrupt can then
 * visit just those, so its cost is paid for by the references that set them, however many frames
 * there are.
 */
#ifndef POLICY_REFERENCED_H
#define POLICY_REFERENCED_H

#include "policy/traits.h"

/* clang-format off */
#define TICK_OPTION(fallback) { "tick", PT_OPTION_TICK, fallback, "how often the timer interrupt comes: a number of references or, on a recording, a time such as 10ms" }
/* clang-format on */

struct referenced {
	bool *bit;	  /* by frame */
	uint32_t *frames; /* in no order; some may have been emptied since */
	uint32_t count;
};

static inline void referenced_init(struct referenced *referenced, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, referenced->bit);
	PT_PER_FRAME(setup, referenced->frames);
}

static inline void referenced_set(struct referenced *referenced, uint32_t frame)
{
	referenced->frames[referenced->count] = frame;
	referenced->count += !referenced->bit[frame];
	referenced->bit[frame] = true;
}

/* Clears the bit of the frame at an index in the list, whose place the last one takes. */
static inline uint32_t referenced_clear_at(struct referenced *referenced, uint32_t index)
{
	uint32_t frame = referenced->frames[index];

	referenced->frames[index] = referenced->frames[--referenced->count];
	referenced->bit[frame] = false;
	return frame;
}

/* Clears one of the bits that are set, and returns its frame. */
static inline uint32_t referenced_pop(struct referenced *referenced)
{
	return referenced_clear_at(referenced, referenced->count - 1);
}

static inline void say_timer(struct exam *exam, uint64_t period)
{
	if (period == 1)
		SAY(exam, "A timer interrupt comes after every step. ");
	else
		SAY(exam,
		    "A timer interrupt comes after steps %" PRIu64 ", %" PRIu64 " and so on. ",
		    period, 2 * period);
}

#endif
