// SPDX-License-Identifier: MIT
/*
 * WSClock. A clock whose hand estimates the working set. Each frame has a referenced bit and a time
 * of last use, and what the hand does with a page depends on both:
 *
 *	referenced			clear the bit, set the time to now, move on
 *	used within the window		move on
 *	older, and dirty		write it to disk, which makes it clean; move on
 *	older, and clean		evict it
 *
 * After a whole round, the first page that was written is evicted. If there was none, all pages are
 * in the working set: the first clean one from the hand goes, or else the one at the hand.
 *
 * Source: Carr and Hennessy, "WSClock", 1981; the end of a round follows Tanenbaum and Bos.
 * Cost:   logarithmic, amortised: the hand jumps over the pages that it would leave as they are.
 */
#include "policy/frame_set.h"
#include "policy/recency.h"

struct wsclock {
	struct recency young;	/* the times; it lists the frames not yet found to be old */
	struct frame_set stops; /* the frames that are referenced or old */
	struct frame_set clean;
	bool *referenced; /* by frame */
	uint64_t window;
	uint32_t hand;
};

static void init(void *state, struct pt_setup *setup)
{
	struct wsclock *clock = state;

	clock->window = setup->options[0];
	recency_init(&clock->young, setup);
	frame_set_init(&clock->stops, setup);
	frame_set_init(&clock->clean, setup);
	PT_PER_FRAME(setup, clock->referenced);
}

static void mark(void *state, const struct pt_access *access)
{
	struct wsclock *clock = state;

	frame_set_put(&clock->clean, access->frame, !access->memory->dirty[access->frame]);
}

static void hit(void *state, const struct pt_access *access)
{
	struct wsclock *clock = state;

	clock->referenced[access->frame] = true;
	frame_set_put(&clock->stops, access->frame, true);
	mark(clock, access);
}

static void load(void *state, const struct pt_access *access)
{
	recency_on_use(state, access);
	hit(state, access);
}

/* One round of the hand. Returns the victim, or PT_NONE if all pages are in the working set. */
static uint32_t go_round(struct wsclock *clock, const struct pt_access *access)
{
	uint32_t frame = clock->hand, first_written = PT_NONE;

	for (uint32_t stops = clock->stops.count; stops; stops--) {
		frame = frame_set_next(&clock->stops, frame);
		if (clock->referenced[frame]) {
			clock->referenced[frame] = false;
			frame_set_put(&clock->stops, frame, false);
			recency_use(&clock->young, frame, time_of(access));
		} else if (access->memory->dirty[frame]) {
			pt_clean(access->memory, frame);
			frame_set_put(&clock->clean, frame, true);
			if (first_written == PT_NONE)
				first_written = frame;
		} else {
			return frame;
		}
		frame = frame_after(access->memory, frame);
	}
	return first_written;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct wsclock *clock = state;
	uint64_t start = window_start(access, clock->window);
	uint32_t frame;

	while ((frame = recency_pop_before(&clock->young, start)) != PT_NONE)
		frame_set_put(&clock->stops, frame, true);
	frame = go_round(clock, access);
	if (frame == PT_NONE)
		frame = clock->clean.count ? frame_set_next(&clock->clean, clock->hand)
					   : clock->hand;
	clock->hand = frame_after(access->memory, frame);
	return frame;
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct wsclock *clock = state;

	snprintf(text, PT_TEXT_SIZE, "R%d t%" PRIu64, clock->referenced[frame],
		 clock->young.used_at[frame]);
}

static uint32_t hand(const void *state)
{
	const struct wsclock *clock = state;

	return clock->hand;
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct wsclock *clock = state;

	if (frame_set_has(&clock->stops, frame))
		snprintf(text, PT_TEXT_SIZE,
			 "it is clean, and its time, %" PRIu64 ", has left the window of %" PRIu64,
			 clock->young.used_at[frame], clock->window);
	else
		snprintf(text, PT_TEXT_SIZE, "all pages are in the working set, and it is %s",
			 clock->clean.count ? "the first clean one from the hand"
					    : "the one at the hand, none being clean");
}

PT_POLICY(wsclock) = {
	.version = PT_POLICY_VERSION,
	.name = "wsclock",
	.aliases = "working-set-clock",
	.summary =
		"like clock, but it evicts clean pages outside the working set and writes out dirty ones",
	.options = { WINDOW_OPTION(
		"the working set is the pages used in this many latest references") },
	.state_size = sizeof(struct wsclock),
	.init = init,
	.hit = hit,
	.load = load,
	.mark = mark,
	.victim = victim,
	.legend =
		"R is the referenced bit, t the reference at which the page was loaded or R last cleared",
	.show_frame = show_frame,
	.hand = hand,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	SAY(exam,
	    "Each page has a referenced bit R and a time. It is loaded with R = 1 and the number of the "
	    "step as its time. A hit only sets R to 1. A page is old if the current step minus its time "
	    "is %" PRIu64 " or more. ",
	    exam->options[0]);
	SAY(exam, HAND_RULE
	    "To find a victim, go round once from the hand. If a page has R = 1, set R to 0 and its time "
	    "to the current step. Else, if it is old and dirty, write it back, which makes it clean. "
	    "Else, if it is old and clean, stop and evict it. If the round ends without a victim, evict "
	    "the first page that it wrote back; if there is none, the first clean page from where the "
	    "round began; if there is none, the page where it began.");
	say_hand_afterwards(exam, false);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'W', .accurate_on_recordings = "wsclock",
		  .minds_dirt = true };
