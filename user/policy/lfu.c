// SPDX-License-Identifier: MIT
/*
 * Least frequently used. Each page counts its uses since it was loaded, and the one with the
 * fewest is evicted. Counts never fade, so a page that was busy long ago keeps its frame while
 * newcomers push each other out.
 *
 * Source: Aho, Denning and Ullman, "Principles of Optimal Page Replacement", 1971.
 * Cost:   logarithmic, amortised; a hit only counts.
 */
#include <inttypes.h>
#include <stdio.h>

#include "policy/counting.h"

static uint64_t uses(const struct counting *lfu, uint32_t frame)
{
	return lfu->ranking.of[frame].score;
}

static void hit(void *state, const struct pt_access *access)
{
	struct counting *lfu = state;

	ranking_raise(&lfu->ranking, access->frame, uses(lfu, access->frame) + 1,
		      counting_tie(lfu, access));
}

static void load(void *state, const struct pt_access *access)
{
	struct counting *lfu = state;

	ranking_set(&lfu->ranking, access->frame, 1, access->time);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	snprintf(text, PT_TEXT_SIZE, "n%" PRIu64, uses(state, frame));
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it has the fewest uses, %" PRIu64 " (among equals, %s goes)",
		 uses(state, frame), counting_tie_rule(state));
}

PT_POLICY(lfu) = {
	.version = PT_POLICY_VERSION,
	.name = "lfu",
	.summary = "evicts the page with the fewest uses since it was loaded",
	.options = { COUNTING_TIES },
	.state_size = sizeof(struct counting),
	.init = counting_init,
	.hit = hit,
	.load = load,
	.victim = ranking_victim,
	.remove = ranking_on_remove,
	.legend = "n is the number of uses since the page was loaded",
	.show_frame = show_frame,
	.explain = explain,
};
