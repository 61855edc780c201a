// SPDX-License-Identifier: MIT
/*
 * Aging. Each page has a register that records when it was used: a reference sets the top bit,
 * and every timer interrupt shifts all registers right. Read as a number, the lowest belongs to
 * the page used least recently, as far as so few bits can tell. That page is evicted, and of
 * equals the first loaded.
 *
 * Source: Tanenbaum and Bos, "Modern Operating Systems".
 * Cost:   logarithmic, amortised: an interrupt skips the registers that are zero, so a reference
 *         pays for at most as many shifts as there are bits.
 */
#include <inttypes.h>
#include <stdio.h>

#include "policy/frame_heap.h"
#include "policy/referenced.h"

#define MOST_BINARY_DIGITS 16

enum {
	BITS,
	TICK
};

struct aging {
	struct frame_heap heap;	   /* by register, then time of loading */
	struct referenced nonzero; /* the frames whose registers have a bit to shift */
	uint64_t top_bit;
	int bits;
};

static void init(void *state, struct pt_setup *setup)
{
	struct aging *aging = state;

	aging->bits = (int)setup->options[BITS];
	aging->top_bit = UINT64_C(1) << (aging->bits - 1);
	frame_heap_init(&aging->heap, setup);
	referenced_init(&aging->nonzero, setup);
}

static void hit(void *state, const struct pt_access *access)
{
	struct aging *aging = state;
	struct rank rank = aging->heap.of[access->frame];

	frame_heap_note(&aging->heap, access->frame, rank.score | aging->top_bit, rank.tie);
	referenced_set(&aging->nonzero, access->frame);
}

static void load(void *state, const struct pt_access *access)
{
	struct aging *aging = state;

	frame_heap_set(&aging->heap, access->frame, aging->top_bit, access->time);
	referenced_set(&aging->nonzero, access->frame);
}

static void tick(void *state, struct pt_memory *memory)
{
	struct aging *aging = state;

	for (uint32_t i = aging->nonzero.count; i--;) {
		uint32_t frame = aging->nonzero.frames[i];
		struct rank rank = aging->heap.of[frame];

		frame_heap_set(&aging->heap, frame, rank.score >> 1, rank.tie);
		if (rank.score >> 1 == 0)
			referenced_clear_at(&aging->nonzero, i);
	}
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct aging *aging = state;
	uint64_t history = aging->heap.of[frame].score;

	if (aging->bits > MOST_BINARY_DIGITS) {
		snprintf(text, PT_TEXT_SIZE, "0x%0*" PRIx64, (aging->bits + 3) / 4, history);
		return;
	}
	for (uint64_t bit = aging->top_bit; bit; bit >>= 1)
		*text++ = history & bit ? '1' : '0';
	*text = '\0';
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	char history[PT_TEXT_SIZE];

	show_frame(state, access->memory, frame, history);
	snprintf(text, PT_TEXT_SIZE,
		 "it has the lowest register, %.18s (among equals, the first loaded goes)",
		 history);
}

PT_POLICY(aging) = {
	.version = PT_POLICY_VERSION,
	.name = "aging",
	.aliases = "ageing|additional-reference-bits",
	.summary = "keeps a few bits of each page's recent use, and evicts the page with the lowest value",
	.options = {
		[BITS] = { "bits", PT_OPTION_NUMBER, "8", "how many bits each page has", 1, 64 },
		[TICK] = TICK_OPTION("frames"),
	},
	.state_size = sizeof(struct aging),
	.init = init,
	.hit = hit,
	.load = load,
	.tick = tick,
	.victim = frame_heap_victim,
	.legend = "the digits are the register: a use sets its left bit, and each timer interrupt shifts it right",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	say_timer(exam, exam->options[TICK]);
	SAY(exam,
	    "Each page has a register of %s, which is all zeros when the page is loaded. Every "
	    "reference, a fault too, sets the leftmost bit of its page's register at once. An interrupt "
	    "shifts every register one place to the right. Evict the page whose register holds the "
	    "lowest number. Among equals, evict the one that was loaded first.",
	    format_amount(exam->options[BITS], "bit").text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'a', .inaccurate_on_recordings = "aging" };
