// SPDX-License-Identifier: MIT
/*
 * LRU by a counter, the second of the textbook's two ways. A use copies a count of references
 * into the page's entry; a fault searches all entries for the lowest. It evicts just as lru does,
 * and is here to be timed against it.
 *
 * Source: Silberschatz, Galvin and Gagne, "Operating System Concepts".
 * Cost:   linear, on purpose: each eviction looks at every frame.
 */
#include <inttypes.h>
#include <stdio.h>

#include "pagetrace/policy.h"

struct counters {
	uint64_t *used_at; /* by frame, counting references from 1 */
};

static void init(void *state, struct pt_setup *setup)
{
	struct counters *counters = state;

	PT_PER_FRAME(setup, counters->used_at);
}

static void use(void *state, const struct pt_access *access)
{
	struct counters *counters = state;

	counters->used_at[access->frame] = access->time + 1;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	const struct counters *counters = state;
	uint32_t oldest = 0;

	for (uint32_t frame = 1; frame < access->memory->used; frame++)
		if (counters->used_at[frame] < counters->used_at[oldest])
			oldest = frame;
	return oldest;
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct counters *counters = state;

	snprintf(text, PT_TEXT_SIZE, "t%" PRIu64, counters->used_at[frame]);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct counters *counters = state;

	snprintf(text, PT_TEXT_SIZE, "its last use, at reference %" PRIu64 ", is the earliest",
		 counters->used_at[frame]);
}

PT_POLICY(lru_counter) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_TEACHING,
	.name = "lru-counter",
	.summary = "lru with time stamps that are searched at every eviction; slow on purpose",
	.state_size = sizeof(struct counters),
	.init = init,
	.hit = use,
	.load = use,
	.victim = victim,
	.legend = "t is the reference that last used the page",
	.show_frame = show_frame,
	.explain = explain,
};

#ifdef BUILT_IN /* a copy that is loaded as a plug-in has no traits */
POLICY_TRAITS = { .rule = LRU_RULE,
		  .chart_symbol = 'c',
		  .accurate_on_recordings = "lru-counter",
		  .is_stack = true };
#endif
