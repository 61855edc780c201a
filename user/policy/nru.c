// SPDX-License-Identifier: MIT
/*
 * Not recently used. A timer interrupt clears all referenced bits, so R says whether a page was
 * used since the last one. With the modified bit M it sorts the pages into four classes:
 *
 *	0  unreferenced, clean		2  referenced, clean
 *	1  unreferenced, dirty		3  referenced, dirty
 *
 * The victim is drawn at random from the lowest class that has any.
 *
 * Source: Tanenbaum and Bos, "Modern Operating Systems".
 * Cost:   logarithmic, amortised: an interrupt visits only the pages used since the last.
 */
#include <stdio.h>

#include "policy/frame_set.h"
#include "policy/referenced.h"

#define CLASSES 4

struct nru {
	struct referenced referenced;
	struct frame_set classes[CLASSES]; /* an emptied frame is put right by its next load */
};

static void init(void *state, struct pt_setup *setup)
{
	struct nru *nru = state;

	referenced_init(&nru->referenced, setup);
	for (int i = 0; i < CLASSES; i++)
		frame_set_init(&nru->classes[i], setup);
}

static int class_of(const struct nru *nru, const struct pt_memory *memory, uint32_t frame)
{
	return 2 * nru->referenced.bit[frame] + memory->dirty[frame];
}

static void classify(struct nru *nru, const struct pt_memory *memory, uint32_t frame)
{
	int own = class_of(nru, memory, frame);

	if (frame_set_has(&nru->classes[own], frame))
		return;
	for (int i = 0; i < CLASSES; i++)
		frame_set_put(&nru->classes[i], frame, i == own);
}

static void use(void *state, const struct pt_access *access)
{
	struct nru *nru = state;

	referenced_set(&nru->referenced, access->frame);
	classify(nru, access->memory, access->frame);
}

static void mark(void *state, const struct pt_access *access)
{
	classify(state, access->memory, access->frame);
}

static void tick(void *state, struct pt_memory *memory)
{
	struct nru *nru = state;

	while (nru->referenced.count)
		classify(nru, memory, referenced_pop(&nru->referenced));
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct nru *nru = state;
	struct frame_set *lowest = nru->classes;

	while (!lowest->count)
		lowest++;
	return frame_set_nth(lowest, pt_random(access->memory, lowest->count));
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct nru *nru = state;

	snprintf(text, PT_TEXT_SIZE, "R%d M%d", nru->referenced.bit[frame], memory->dirty[frame]);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct nru *nru = state;
	int lowest = class_of(nru, access->memory, frame);

	snprintf(text, PT_TEXT_SIZE, "it %s the lowest class, %d (R%d M%d)",
		 nru->classes[lowest].count == 1 ? "is the only page in"
						 : "was drawn at random from",
		 lowest, lowest / 2, lowest % 2);
}

PT_POLICY(nru) = {
	.version = PT_POLICY_VERSION,
	.name = "nru",
	.aliases = "not-recently-used",
	.summary = "evicts a random page, preferring unreferenced pages and then clean ones",
	.options = { TICK_OPTION("frames") },
	.state_size = sizeof(struct nru),
	.init = init,
	.hit = use,
	.load = use,
	.mark = mark,
	.tick = tick,
	.victim = victim,
	.legend =
		"R is the referenced bit, which each timer interrupt clears; M is the modified (dirty) bit",
	.show_frame = show_frame,
	.explain = explain,
};

/* The next draw as a fraction, with enough digits to make the same choice among any pages. */
static void say_fraction(struct exam *exam, uint64_t *random)
{
	uint64_t bits = pt_random_next(random) >> 32, scale = 10, digits = 0;
	bool same = false;
	int places = 1;

	while (!same && places < 9) {
		places++;
		scale *= 10;
		digits = (bits * scale + (UINT64_C(1) << 31)) >> 32;
		same = true;
		for (uint64_t count = 1; count <= exam->frames; count++)
			same &= digits * count / scale == bits * count >> 32;
	}
	SAY(exam, " 0.%0*" PRIu64, places, digits);
}

static void say_rule(const void *state, struct exam *exam)
{
	uint64_t random = exam->seed;

	say_timer(exam, exam->options[0]);
	SAY(exam,
	    "Every reference, a fault too, sets its page's referenced bit R to 1, and an interrupt sets "
	    "every R to 0. A page's class is 2 if R is 1, or else 0, plus 1 if the page is dirty. Evict "
	    "a page that is drawn at random from the lowest class that has any. So that everyone has the "
	    "same answer, number the k pages of that class from 0 in the order of their frames, multiply "
	    "k by the next of these numbers, and round down. Every eviction uses up one number, even if "
	    "k is 1:");
	for (size_t i = 0; i < exam->length; i++)
		say_fraction(exam, &random);
	SAY(exam, ".");
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'n', .inaccurate_on_recordings = "nru",
		  .is_random = true, .minds_dirt = true };
