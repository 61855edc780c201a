// SPDX-License-Identifier: MIT
/*
 * Segmented LRU. Memory is a ladder of k segments, each in LRU order. A new page starts in the
 * lowest, on probation, and each hit lifts it one segment. A segment that overflows passes its
 * least recent page down, and the victim is the least recent of the lowest. A scan therefore
 * flushes only the lowest segment.
 *
 * Each upper segment holds up to frames / k pages, and the lowest has all the rest.
 *
 * Source: Karedla, Love and Wherry, "Caching Strategies to Improve Disk System Performance", 1994.
 * Cost:   constant.
 */
#include "policy/queues.h"

#define PROBATION 1

struct slru {
	struct queues segments;
	uint32_t top;	       /* the highest segment */
	uint32_t upper_frames; /* of each segment above probation */
};

static void init(void *state, struct pt_setup *setup)
{
	struct slru *slru = state;

	slru->top = (uint32_t)MIN(setup->options[0], setup->frames);
	slru->upper_frames = setup->frames / slru->top;
	queues_init(&slru->segments, setup);
}

static void hit(void *state, const struct pt_access *access)
{
	struct slru *slru = state;
	struct queues *segments = &slru->segments;
	uint32_t from = segments->of[access->frame], to = from + (from < slru->top);

	queues_move(segments, to, access->frame);
	if (to != from && segments->length[to] > slru->upper_frames)
		queues_push(segments, from, queues_pop(segments, to));
}

static void load(void *state, const struct pt_access *access)
{
	struct slru *slru = state;

	queues_push(&slru->segments, PROBATION, access->frame);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct slru *slru = state;

	return queues_pop(&slru->segments, PROBATION);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct slru *slru = state;
	char prefix[] = { (char)('A' + slru->segments.of[frame] - PROBATION), '\0' };

	chain_show(slru->segments.links, frame, prefix, text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is the least recent page of the lowest segment");
}

PT_POLICY(slru) = {
	.version = PT_POLICY_VERSION,
	.name = "slru",
	.aliases = "segmented-lru",
	.summary =
		"lru in segments: a hit moves a page up one, and the victim comes from the lowest",
	.options = { { "k", PT_OPTION_NUMBER, "2", "the number of segments", 1, CHAINS - 1 } },
	.state_size = sizeof(struct slru),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.remove = queues_on_remove,
	.legend =
		"the letter is the segment (A is probation), the number the place in it: A1 goes next",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct slru *slru = state;

	if (slru->top == 1) {
		SAY(exam, "With one segment, evict the page whose last use is longest ago.");
		return;
	}
	SAY(exam,
	    "There are %u queues, one above the other. A new page joins the back of the lowest. "
	    "A hit moves a page to the back of the queue above, or of its own if that is the top one. If "
	    "a queue above the lowest then has more than %s, its front page moves to the back of the "
	    "queue below. Evict the front page of the lowest queue.",
	    slru->top, format_pages(slru->upper_frames).text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'S', .inaccurate_on_recordings = "slru" };
