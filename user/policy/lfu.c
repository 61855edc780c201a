// SPDX-License-Identifier: MIT
/*
 * Least frequently used. Each page counts its uses since it was loaded, and the one with the
 * fewest is evicted. Counts never fade, so a page that was busy long ago keeps its frame while
 * newcomers push each other out.
 *
 * Source: Aho, Denning and Ullman, "Principles of Optimal Page Replacement", 1971.
 * Cost:   constant while some page has had a single use, else logarithmic; both amortised.
 */
#include <inttypes.h>
#include <stdio.h>

#include "policy/chain.h"
#include "policy/counting.h"

struct lfu {
	struct counting counts;
	struct link *newcomers; /* the frames not yet ranked, in the order of loading */
};

static void init(void *state, struct pt_setup *setup)
{
	struct lfu *lfu = state;

	counting_init(&lfu->counts, setup);
	PT_PER_FRAME(setup, lfu->newcomers);
}

static uint64_t uses(const struct lfu *lfu, uint32_t frame)
{
	return lfu->counts.heap.of[frame].score;
}

static void hit(void *state, const struct pt_access *access)
{
	struct lfu *lfu = state;

	frame_heap_note(&lfu->counts.heap, access->frame, uses(lfu, access->frame) + 1,
			counting_tie(&lfu->counts, access));
}

static void load(void *state, const struct pt_access *access)
{
	struct lfu *lfu = state;

	frame_heap_note(&lfu->counts.heap, access->frame, 1, access->time);
	chain_push(lfu->newcomers, 0, access->frame);
}

/* No count is below 1, so the oldest newcomer that still has it needs no comparing. */
static uint32_t victim(void *state, const struct pt_access *access)
{
	struct lfu *lfu = state;
	struct frame_heap *heap = &lfu->counts.heap;
	uint32_t frame;

	while (chain_is_item(frame = chain_oldest(lfu->newcomers, 0))) {
		chain_remove(lfu->newcomers, frame);
		if (uses(lfu, frame) == 1)
			return frame;
		frame_heap_set(heap, frame, uses(lfu, frame), heap->of[frame].tie);
	}
	frame = frame_heap_lowest(heap);
	frame_heap_remove(heap, frame);
	return frame;
}

static void freed(void *state, const struct pt_access *access)
{
	struct lfu *lfu = state;

	chain_remove(lfu->newcomers, access->frame);
	frame_heap_remove(&lfu->counts.heap, access->frame);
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
	.aliases = "least-frequently-used",
	.summary = "evicts the page with the fewest uses since it was loaded",
	.options = { COUNTING_TIES },
	.state_size = sizeof(struct lfu),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.remove = freed,
	.legend = "n is the number of uses since the page was loaded",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	say_counting(state, exam, "lowest");
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'f', .inaccurate_on_recordings = "lfu" };
