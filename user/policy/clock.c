// SPDX-License-Identifier: MIT
/*
 * Clock. The frames form a ring, and each has a referenced bit that a use sets. To find a victim
 * the hand goes round: a page whose bit is set loses the bit and is spared, and the first page
 * found without it is evicted. The hand moves past the victim, and stays put on a hit.
 *
 * With chances=N (Nth chance) the hand must find a page unused N times running. With hand=stay,
 * as some courses teach it, the hand stays on the victim's frame.
 *
 * Source: Corbató, "A Paging Experiment with the Multics System", 1968.
 * Cost:   constant, amortised: every step of the hand was paid for by a use.
 */
#include <stdio.h>

#include "pagetrace/policy.h"

enum {
	LOAD,
	CHANCES,
	HAND
};

struct clock {
	uint8_t *referenced; /* by frame: its bit, or with more chances, those that are left */
	uint8_t on_load, on_hit;
	uint32_t hand;
	bool hand_stays;
};

static void init(void *state, struct pt_setup *setup)
{
	struct clock *clock = state;

	clock->on_hit = (uint8_t)setup->options[CHANCES];
	clock->on_load = setup->options[LOAD] ? clock->on_hit : clock->on_hit - 1;
	clock->hand_stays = setup->options[HAND];
	PT_PER_FRAME(setup, clock->referenced);
}

static void hit(void *state, const struct pt_access *access)
{
	struct clock *clock = state;

	clock->referenced[access->frame] = clock->on_hit;
}

static void load(void *state, const struct pt_access *access)
{
	struct clock *clock = state;

	clock->referenced[access->frame] = clock->on_load;
}

static uint32_t after(uint32_t frame, const struct pt_memory *memory)
{
	return frame + 1 == memory->frames ? 0 : frame + 1;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct clock *clock = state;
	uint32_t frame = clock->hand;

	while (clock->referenced[frame]) {
		clock->referenced[frame]--;
		frame = after(frame, access->memory);
	}
	clock->hand = clock->hand_stays ? frame : after(frame, access->memory);
	return frame;
}

/* That is the whole policy. The next three functions only describe it, for step tables. */

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct clock *clock = state;

	snprintf(text, PT_TEXT_SIZE, "R%d", clock->referenced[frame]);
}

static uint32_t hand(const void *state)
{
	const struct clock *clock = state;

	return clock->hand;
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is the first page that the hand found with R clear");
}

PT_POLICY(clock) = {
	.version = PT_POLICY_VERSION,
	.name = "clock",
	.summary = "a hand goes round the frames and evicts a page not used since its last visit",
	.options = {
		[LOAD] = { "load", PT_OPTION_NUMBER, "1", "the referenced bit of a page just loaded", 0, 1 },
		[CHANCES] = { "chances", PT_OPTION_NUMBER, "1", "how many times the hand passes a used page before it evicts it", 1, 255 },
		[HAND] = { "hand", PT_OPTION_CHOICE, "next", "after an eviction the hand moves to the next frame, or stays on the new page", .choices = "next|stay" },
	},
	.state_size = sizeof(struct clock),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.legend = "R is the referenced bit (with more chances, those left)",
	.show_frame = show_frame,
	.hand = hand,
	.explain = explain,
};

/* The rest is for quizzes and charts: see traits.h. In a copy of your own, you can delete it. */
#ifdef BUILT_IN
static void say_rule(const void *state, struct exam *exam)
{
	const struct clock *clock = state;

	say_clock_rule(exam, clock->on_load, clock->on_hit, clock->hand_stays);
}

POLICY_TRAITS = {
	.say_rule = say_rule,
	.chart_symbol = '+',
	/* A recording leaves out repeated uses of a page, which misleads some settings. */
	.accurate_on_recordings = "clock|clock:chances=2|clock:hand=stay",
	.inaccurate_on_recordings = "clock:load=0",
};
#endif
