// SPDX-License-Identifier: MIT
/*
 * Least recently used. The pages are listed in the order of their last use: a use moves a page to
 * the back, and the one at the front is evicted. The pages in N frames are always among those in
 * N + 1, so more memory never means more faults.
 *
 * A replay at four sizes or more runs replay/lru_curve.c in place of this file, since one pass for
 * all of them is over twice as fast. To see an edit there too, take has_curve out of the traits
 * below. For a TLB of several sets, translate/mmu_count.c stands in, except with --steps.
 *
 * Source: Mattson, Gecsei, Slutz and Traiger, "Evaluation Techniques for Storage Hierarchies",
 *         1970.
 * Cost:   constant, but paid on every reference, which is why kernels only approximate it.
 */
#include <stdio.h>

#include "policy/chain.h"

struct lru {
	struct link *order;
};

static void init(void *state, struct pt_setup *setup)
{
	struct lru *lru = state;

	PT_PER_FRAME(setup, lru->order);
}

static void use(void *state, const struct pt_access *access)
{
	struct lru *lru = state;

	chain_move(lru->order, 0, access->frame);
}

/* The frame stays listed: use() moves it to the back for the page that takes it over. */
static uint32_t victim(void *state, const struct pt_access *access)
{
	const struct lru *lru = state;

	return chain_oldest(lru->order, 0);
}

static void freed(void *state, const struct pt_access *access)
{
	struct lru *lru = state;

	chain_remove(lru->order, access->frame);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct lru *lru = state;

	chain_show(lru->order, frame, "u", text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it has gone unused the longest");
}

PT_POLICY(lru) = {
	.version = PT_POLICY_VERSION,
	.name = "lru",
	.aliases = "least-recently-used",
	.summary = "evicts the least recently used page",
	.state_size = sizeof(struct lru),
	.init = init,
	.hit = use,
	.load = use,
	.victim = victim,
	.remove = freed,
	.legend = "u is the order of last use: u1 is the least recent",
	.show_frame = show_frame,
	.explain = explain,
};

POLICY_TRAITS = { .rule = LRU_RULE,
		  .chart_symbol = '*',
		  .accurate_on_recordings = "lru",
		  .is_stack = true,
		  .has_curve = true };
