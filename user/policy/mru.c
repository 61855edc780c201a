// SPDX-License-Identifier: MIT
/*
 * Most recently used. The page of the reference before the fault is evicted. That is right for a
 * loop larger than memory, where the page just used is the last to be needed again, and wrong for
 * nearly everything else.
 *
 * Source: Chou and DeWitt, "An Evaluation of Buffer Management Strategies for Relational Database
 *         Systems", 1985.
 * Cost:   constant.
 */
#include <stdio.h>

#include "pagetrace/policy.h"

struct mru {
	uint32_t latest; /* a frame; if its page is freed, a load comes before the next eviction */
};

static void use(void *state, const struct pt_access *access)
{
	struct mru *mru = state;

	mru->latest = access->frame;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	const struct mru *mru = state;

	return mru->latest;
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it was used most recently");
}

PT_POLICY(mru) = {
	.version = PT_POLICY_VERSION,
	.name = "mru",
	.aliases = "most-recently-used",
	.summary = "evicts the most recently used page",
	.state_size = sizeof(struct mru),
	.hit = use,
	.load = use,
	.victim = victim,
	.explain = explain,
};

#ifdef BUILT_IN /* a copy that is loaded as a plug-in has no traits */
POLICY_TRAITS = { .rule = "Evict the page that was used in the step before.",
		  .chart_symbol = 'm',
		  .inaccurate_on_recordings = "mru",
		  .is_stack = true };
#endif
