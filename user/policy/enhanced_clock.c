// SPDX-License-Identifier: MIT
/*
 * Enhanced clock, or enhanced second chance. A dirty victim costs a write as well as a read, so
 * the hand looks at the dirty bit beside the referenced bit:
 *
 *  1. It goes round once for a page that is unreferenced and clean, and changes nothing.
 *  2. It goes round again for one that is unreferenced and dirty, and clears the referenced bit of
 *     each page that it passes.
 *  3. If that fails too, all bits are now clear, and it starts over.
 *
 * Source: Stallings, "Operating Systems: Internals and Design Principles".
 * Cost:   logarithmic, amortised: a set stands in for the first round, and each step of the second
 *         was paid for by a use.
 */
#include <stdio.h>

#include "policy/frame_set.h"

enum {
	LOAD,
	HAND
};

struct enhanced_clock {
	bool *referenced;      /* by frame */
	struct frame_set best; /* the frames that are unreferenced and clean */
	uint32_t hand;
	bool referenced_on_load, hand_stays;
};

static void init(void *state, struct pt_setup *setup)
{
	struct enhanced_clock *clock = state;

	clock->referenced_on_load = setup->options[LOAD];
	clock->hand_stays = setup->options[HAND];
	PT_PER_FRAME(setup, clock->referenced);
	frame_set_init(&clock->best, setup);
}

static void set_referenced(struct enhanced_clock *clock, const struct pt_memory *memory,
			   uint32_t frame, bool referenced)
{
	clock->referenced[frame] = referenced;
	frame_set_put(&clock->best, frame, !referenced && !memory->dirty[frame]);
}

static void hit(void *state, const struct pt_access *access)
{
	set_referenced(state, access->memory, access->frame, true);
}

static void load(void *state, const struct pt_access *access)
{
	struct enhanced_clock *clock = state;

	set_referenced(clock, access->memory, access->frame, clock->referenced_on_load);
}

static void mark(void *state, const struct pt_access *access)
{
	struct enhanced_clock *clock = state;

	frame_set_put(&clock->best, access->frame, false);
}

static uint32_t search(struct enhanced_clock *clock, const struct pt_memory *memory)
{
	while (!clock->best.count) {
		uint32_t frame = clock->hand;

		do {
			if (!clock->referenced[frame])
				return frame;
			set_referenced(clock, memory, frame, false);
			frame = frame_after(memory, frame);
		} while (frame != clock->hand);
	}
	return frame_set_next(&clock->best, clock->hand);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct enhanced_clock *clock = state;
	uint32_t frame = search(clock, access->memory);

	clock->hand = clock->hand_stays ? frame : frame_after(access->memory, frame);
	return frame;
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct enhanced_clock *clock = state;

	snprintf(text, PT_TEXT_SIZE, "R%d M%d", clock->referenced[frame], memory->dirty[frame]);
}

static uint32_t hand(const void *state)
{
	const struct enhanced_clock *clock = state;

	return clock->hand;
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "%s",
		 access->memory->dirty[frame]
			 ? "no page had both R and M clear, and it is the first found with R clear"
			 : "it is the first page that the hand found with both R and M clear");
}

PT_POLICY(enhanced_clock) = {
	.version = PT_POLICY_VERSION,
	.name = "enhanced-clock",
	.aliases = "esc|enhanced-second-chance|eclock",
	.summary = "like clock, but it prefers a clean page to a dirty one",
	.options = {
		[LOAD] = { "load", PT_OPTION_NUMBER, "1", "the referenced bit of a page just loaded", 0, 1 },
		[HAND] = { "hand", PT_OPTION_CHOICE, "next", "after an eviction the hand moves to the next frame, or stays on the new page", .choices = "next|stay" },
	},
	.state_size = sizeof(struct enhanced_clock),
	.init = init,
	.hit = hit,
	.load = load,
	.mark = mark,
	.victim = victim,
	.legend = "R is the referenced bit, M the modified (dirty) bit",
	.show_frame = show_frame,
	.hand = hand,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct enhanced_clock *clock = state;

	say_referenced_bit(exam, clock->referenced_on_load, 1);
	SAY(exam, HAND_RULE
	    "To find a victim: (1) Go round once from the hand, changing nothing, and evict the first "
	    "clean page with R = 0. (2) If there is none, go round again, and evict the first dirty "
	    "page with R = 0; set R to 0 in each page that you pass. (3) If there is none, start again "
	    "at (1).");
	say_hand_afterwards(exam, clock->hand_stays);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'e', .inaccurate_on_recordings = "enhanced-clock",
		  .minds_dirt = true };
