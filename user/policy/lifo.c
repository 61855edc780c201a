// SPDX-License-Identifier: MIT
/*
 * Last in, first out. The page that was loaded last is evicted, however busy it is. So the first
 * pages to fill memory stay for good, and all the others take turns in one frame.
 *
 * Source: Sleator and Tarjan, "Amortized Efficiency of List Update and Paging Rules", 1985.
 * Cost:   constant, and a hit costs nothing.
 */
#include <stdio.h>

#include "pagetrace/policy.h"

/* The state is one frame number. If its page is freed, a load comes before the next eviction. */
static void load(void *state, const struct pt_access *access)
{
	uint32_t *newest = state;

	*newest = access->frame;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	const uint32_t *newest = state;

	return *newest;
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it was loaded last");
}

PT_POLICY(lifo) = {
	.version = PT_POLICY_VERSION,
	.name = "lifo",
	.aliases = "last-in-first-out|filo",
	.summary = "evicts the page that was loaded last",
	.state_size = sizeof(uint32_t),
	.load = load,
	.victim = victim,
	.explain = explain,
};

#ifdef BUILT_IN /* a copy that is loaded as a plug-in has no traits */
POLICY_TRAITS = { .rule = "Evict the page that was loaded last. A hit changes nothing.",
		  .chart_symbol = 'l',
		  .inaccurate_on_recordings = "lifo" };
#endif
