// SPDX-License-Identifier: MIT
/*
 * The optimum. The page whose next use lies furthest ahead is evicted. No policy with the same
 * frames has fewer faults, but it has to know the future, so it is a yardstick and no more.
 *
 * Pages that are never used again go first. Their order changes no fault count, but it does change
 * the step table and the write-backs, and courses differ on it: hence the option.
 *
 * Source: Belady, "A Study of Replacement Algorithms for a Virtual-Storage Computer", 1966.
 * Cost:   logarithmic, after a backward pass over the trace that finds the next uses.
 */
#include <inttypes.h>
#include <stdio.h>

#include "policy/tournament.h"

/* A page's score is the place of its next use. Those with none count down from above all places. */
#define FIRST_NEVER (UINT64_C(2) * PT_NEVER)

enum ties {
	BY_USE,
	BY_LOAD,
	BY_FRAME
};

struct opt {
	struct tournament tournament;
	uint32_t *loaded_at; /* by frame, for BY_LOAD */
	uint32_t last_uses;  /* how many pages have been used for the last time */
	enum ties ties;
};

static void init(void *state, struct pt_setup *setup)
{
	struct opt *opt = state;

	opt->ties = (enum ties)setup->options[0];
	tournament_init(&opt->tournament, setup);
	PT_PER_FRAME(setup, opt->loaded_at);
}

static uint64_t score(struct opt *opt, const struct pt_access *access)
{
	if (access->next != PT_NEVER)
		return access->next;
	if (opt->ties == BY_USE)
		return FIRST_NEVER - opt->last_uses++;
	return FIRST_NEVER - (opt->ties == BY_LOAD ? opt->loaded_at[access->frame] : access->frame);
}

static void hit(void *state, const struct pt_access *access)
{
	struct opt *opt = state;

	tournament_raise(&opt->tournament, access->frame, score(opt, access));
}

static void load(void *state, const struct pt_access *access)
{
	struct opt *opt = state;

	if (opt->ties == BY_LOAD)
		opt->loaded_at[access->frame] = (uint32_t)access->time;
	tournament_set(&opt->tournament, access->frame, score(opt, access));
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct opt *opt = state;

	return tournament_winner(&opt->tournament, access->memory);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	uint64_t next = tournament_score(&((const struct opt *)state)->tournament, frame);

	if (next < PT_NEVER)
		snprintf(text, PT_TEXT_SIZE, "@%" PRIu64, next + 1);
	else
		snprintf(text, PT_TEXT_SIZE, "@-");
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	uint64_t next = tournament_score(&((const struct opt *)state)->tournament, frame);

	if (next < PT_NEVER)
		snprintf(text, PT_TEXT_SIZE,
			 "its next use, at step %" PRIu64 ", is the furthest ahead", next + 1);
	else
		snprintf(text, PT_TEXT_SIZE, "it is never used again");
}

PT_POLICY(opt) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_NEEDS_FUTURE,
	.name = "opt",
	.aliases = "min|belady|optimal|optimum",
	.summary = "evicts the page whose next use is furthest ahead, which gives the fewest faults",
	.options = {
		{ "ties", PT_OPTION_CHOICE, "lru", "if several pages are never used again, evict the least recently used of them, the first loaded, or the one in the lowest frame", .choices = "lru|fifo|frame" },
	},
	.state_size = sizeof(struct opt),
	.init = init,
	.hit = hit,
	.mark = hit, /* it would be a fault if the page were gone, so it is a use */
	.load = load,
	.victim = victim,
	.legend = "@ is the step at which the page is next used, or - for never",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	static const char *const ties[] = { "the least recently used of them",
					    "the one that was loaded first",
					    "the one in the lowest frame" };

	SAY(exam,
	    "Evict the page whose next use is furthest ahead. A page that is never used again goes "
	    "first. If there are several such pages, evict %s.",
	    ties[exam->options[0]]);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'o',
		  .accurate_on_recordings = "opt|opt:ties=fifo|opt:ties=frame", .is_stack = true };
