// SPDX-License-Identifier: MIT
/*
 * Most frequently used. Each page counts its uses since it was loaded, and the one with the most
 * is evicted, on the argument that a page with few has only just arrived and is yet to be used.
 * Real programs refute the argument.
 *
 * Source: Silberschatz, Galvin and Gagne, "Operating System Concepts".
 * Cost:   logarithmic, amortised.
 */
#include <inttypes.h>
#include <stdio.h>

#include "policy/counting.h"

/* The lowest score goes, so scores count down from the top. */
static uint64_t uses(const struct counting *mfu, uint32_t frame)
{
	return UINT64_MAX - mfu->heap.of[frame].score;
}

static void hit(void *state, const struct pt_access *access)
{
	struct counting *mfu = state;

	frame_heap_set(&mfu->heap, access->frame, UINT64_MAX - (uses(mfu, access->frame) + 1),
		       counting_tie(mfu, access));
}

static void load(void *state, const struct pt_access *access)
{
	struct counting *mfu = state;

	frame_heap_set(&mfu->heap, access->frame, UINT64_MAX - 1, access->time);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	snprintf(text, PT_TEXT_SIZE, "n%" PRIu64, uses(state, frame));
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it has the most uses, %" PRIu64 " (among equals, %s goes)",
		 uses(state, frame), counting_tie_rule(state));
}

PT_POLICY(mfu) = {
	.version = PT_POLICY_VERSION,
	.name = "mfu",
	.aliases = "most-frequently-used",
	.summary = "evicts the page with the most uses since it was loaded",
	.options = { COUNTING_TIES },
	.state_size = sizeof(struct counting),
	.init = counting_init,
	.hit = hit,
	.load = load,
	.victim = frame_heap_victim,
	.legend = "n is the number of uses since the page was loaded",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	say_counting(state, exam, "highest");
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'F', .inaccurate_on_recordings = "mfu" };
