/* SPDX-License-Identifier: MIT */
/* What lfu and mfu share: frames ranked by a count of uses, and the option that settles ties. */
#ifndef POLICY_COUNTING_H
#define POLICY_COUNTING_H

#include "policy/frame_heap.h"

/* clang-format off */
#define COUNTING_TIES { "ties", PT_OPTION_CHOICE, "lru", "if several pages have the same count, evict the least recently used of them, or the first loaded", .choices = "lru|fifo" }
/* clang-format on */

struct counting {
	struct frame_heap heap;
	bool ties_by_load;
};

static inline void counting_init(void *state, struct pt_setup *setup)
{
	struct counting *counting = state;

	frame_heap_init(&counting->heap, setup);
	counting->ties_by_load = setup->options[0];
}

/* The tie-break of a page after a hit on it. */
static inline uint64_t counting_tie(const struct counting *counting, const struct pt_access *access)
{
	return counting->ties_by_load ? counting->heap.of[access->frame].tie : access->time;
}

static inline const char *counting_tie_rule(const struct counting *counting)
{
	return counting->ties_by_load ? "the first loaded" : "the least recently used";
}

static inline void say_counting(const struct counting *counting, struct exam *exam,
				const char *extreme)
{
	SAY(exam,
	    "A page is loaded with a count of 1, and each hit adds 1. The count is lost when the page is "
	    "evicted. Evict the page with the %s count. Among equals, evict %s.",
	    extreme,
	    counting->ties_by_load ? "the one that was loaded first" : "the least recently used");
}

#endif
