// SPDX-License-Identifier: MIT
/*
 * Not frequently used. A timer interrupt adds each page's referenced bit to its counter and clears
 * the bit. The page with the lowest counter is evicted, and of equals the first loaded. It is lfu
 * as a kernel could afford it, and shares its flaw: nothing is ever forgotten.
 *
 * Source: Tanenbaum and Bos, "Modern Operating Systems".
 * Cost:   logarithmic, amortised: an interrupt visits only the pages used since the last.
 */
#include <inttypes.h>
#include <stdio.h>

#include "policy/frame_heap.h"
#include "policy/referenced.h"

struct nfu {
	struct frame_heap heap; /* by counter, then time of loading */
	struct referenced referenced;
};

static void init(void *state, struct pt_setup *setup)
{
	struct nfu *nfu = state;

	frame_heap_init(&nfu->heap, setup);
	referenced_init(&nfu->referenced, setup);
}

static void hit(void *state, const struct pt_access *access)
{
	struct nfu *nfu = state;

	referenced_set(&nfu->referenced, access->frame);
}

static void load(void *state, const struct pt_access *access)
{
	struct nfu *nfu = state;

	frame_heap_set(&nfu->heap, access->frame, 0, access->time);
	referenced_set(&nfu->referenced, access->frame);
}

static void tick(void *state, struct pt_memory *memory)
{
	struct nfu *nfu = state;

	while (nfu->referenced.count) {
		uint32_t frame = referenced_pop(&nfu->referenced);
		struct rank rank = nfu->heap.of[frame];

		frame_heap_note(&nfu->heap, frame, rank.score + 1, rank.tie);
	}
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct nfu *nfu = state;

	snprintf(text, PT_TEXT_SIZE, "n%" PRIu64 "%s", nfu->heap.of[frame].score,
		 nfu->referenced.bit[frame] ? "+R" : "");
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct nfu *nfu = state;

	snprintf(text, PT_TEXT_SIZE,
		 "it has the lowest counter, %" PRIu64 " (among equals, the first loaded goes)",
		 nfu->heap.of[frame].score);
}

PT_POLICY(nfu) = {
	.version = PT_POLICY_VERSION,
	.name = "nfu",
	.aliases = "not-frequently-used",
	.summary =
		"counts the timer periods in which each page was used, and evicts the lowest count",
	.options = { TICK_OPTION("1") },
	.state_size = sizeof(struct nfu),
	.init = init,
	.hit = hit,
	.load = load,
	.tick = tick,
	.victim = frame_heap_victim,
	.legend =
		"n is the counter; +R is a referenced bit that the next timer interrupt will add to it",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	say_timer(exam, exam->options[0]);
	SAY(exam,
	    "A page is loaded with a counter of 0. Every reference, a fault too, sets its page's "
	    "referenced bit R to 1. An interrupt adds each page's R to its counter, and sets R to 0. "
	    "Evict the page with the lowest counter, whatever its R. Among equals, evict the one that "
	    "was loaded first.");
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'N', .inaccurate_on_recordings = "nfu" };
