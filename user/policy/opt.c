// SPDX-License-Identifier: MIT
/*
 * The optimum. The page whose next use lies furthest ahead is evicted. No policy with the same
 * frames has fewer faults, but it has to know the future, so it is a yardstick and no more.
 *
 * Pages that are never used again go first. Their order changes no fault count, but it does change
 * the step table and the write-backs, and courses differ on it: hence the option.
 *
 * Source: Belady, "A Study of Replacement Algorithms for a Virtual-Storage Computer", 1966.
 * Cost:   logarithmic, amortised, after a backward pass over the trace that finds the next uses.
 */
#include <stdio.h>

#include "policy/ranking.h"

enum ties {
	BY_USE,
	BY_LOAD,
	BY_FRAME
};

struct opt {
	struct ranking ranking;
	uint64_t *loaded_at; /* by frame */
	enum ties ties;
};

static void init(void *state, struct pt_setup *setup)
{
	struct opt *opt = state;

	opt->ties = (enum ties)setup->options[0];
	ranking_init(&opt->ranking, setup);
	PT_PER_FRAME(setup, opt->loaded_at);
}

static void use(void *state, const struct pt_access *access)
{
	struct opt *opt = state;
	uint64_t tie = opt->ties == BY_USE    ? access->time
		       : opt->ties == BY_LOAD ? opt->loaded_at[access->frame]
					      : access->frame;

	ranking_set(&opt->ranking, access->frame, PT_NEVER - access->next, tie);
}

static void load(void *state, const struct pt_access *access)
{
	struct opt *opt = state;

	opt->loaded_at[access->frame] = access->time;
	use(opt, access);
}

PT_POLICY(opt) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_NEEDS_FUTURE,
	.name = "opt",
	.aliases = "min|belady",
	.summary = "evicts the page whose next use is furthest ahead: the fewest faults possible",
	.options = {
		{ "ties", PT_OPTION_CHOICE, "lru", "which of the pages never used again goes: the least recently used, the first loaded, or the lowest frame", .choices = "lru|fifo|frame" },
	},
	.state_size = sizeof(struct opt),
	.init = init,
	.hit = use,
	.mark = use,
	.load = load,
	.victim = ranking_victim,
	.remove = ranking_on_remove,
};
