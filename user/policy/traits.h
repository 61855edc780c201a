/* SPDX-License-Identifier: MIT */
/*
 * What pagetrace knows of a built-in policy beyond its hooks. Its file may end in
 *
 *	POLICY_TRAITS = { .rule = "Evict ...", .chart_symbol = '@' };
 *
 * Any member may be left out, and so may the whole. A plug-in has none of them, and is compiled
 * without this header. So a file that students may copy keeps its traits under #ifdef BUILT_IN.
 */
#ifndef POLICY_TRAITS_H
#define POLICY_TRAITS_H

#include "pagetrace/policy.h"
#include "util/number.h"
#include "util/text.h"

#define BUILT_IN
#define POLICY_TRAITS static const struct traits traits

#define RULE_SIZE 4096
#define SAY(exam, ...) text_append((exam)->text, RULE_SIZE, __VA_ARGS__)
#define LRU_RULE "Evict the page whose last use is longest ago. Both a hit and a fault are uses."

/* An exercise, for which a policy is to state its rule. */
struct exam {
	uint32_t frames;
	const uint64_t *options; /* as init() got them */
	size_t length;		 /* in steps */
	uint64_t seed;
	char *text;
};

struct traits {
	/*
	 * The rule as an exam states it, so that there is one answer: a function if the options
	 * change it, which gets the state just after init(). Without either, a quiz gives the
	 * summary.
	 */
	void (*say_rule)(const void *state, struct exam *exam);
	const char *rule;

	/*
	 * What its line is drawn with in a terminal. This also picks its colour and dash, from the
	 * list in view/chart/look.c. Without one, it gets any that is free.
	 */
	char chart_symbol;

	/*
	 * A recording counts a page only once in each tick. These are the settings, as "a|a:b=1",
	 * whose faults "make fidelity-ticks" found close to the truth all the same, and far from
	 * it. Only the first are ranked on a recording; one that is in neither list is "not
	 * measured".
	 */
	const char *accurate_on_recordings, *inaccurate_on_recordings;

	bool has_curve;	 /* lru and ws: replay/curve.c can stand in for the file */
	bool is_model;	 /* of Linux: its state begins with a struct kernel_memory */
	bool is_random;	 /* it calls pt_random(), and its rule lists the draws */
	bool is_stack;	 /* what it keeps in n frames it also keeps in n + 1 */
	bool minds_dirt; /* its victims depend on the writes */
};

static inline struct figure format_pages(uint64_t count)
{
	return format_amount(count, "page");
}

/* Sentences that the rules of the clocks share. */

#define HAND_RULE                                                                             \
	"A hand goes round the frames in order, from the last back to frame 0. It starts at " \
	"frame 0, and moves only during an eviction. "

static inline void say_referenced_bit(struct exam *exam, int on_load, int on_hit)
{
	SAY(exam, "Each page has a %s R. A page is loaded with R = %d, and a hit sets R to %d. ",
	    on_hit > 1 ? "counter" : "referenced bit", on_load, on_hit);
}

static inline void say_hand_afterwards(struct exam *exam, bool stays)
{
	SAY(exam, " After the eviction the hand %s.",
	    stays ? "stays on the new page" : "points to the frame after the new page");
}

/* Here, so that clock.c stays short for the students who copy it. */
static inline void say_clock_rule(struct exam *exam, int on_load, int on_hit, bool hand_stays)
{
	say_referenced_bit(exam, on_load, on_hit);
	SAY(exam,
	    HAND_RULE
	    "To find a victim, look at the page under the hand. If its R is 0, evict it. If not, %s, "
	    "move the hand on, and look again.",
	    on_hit > 1 ? "take 1 from R" : "set R to 0");
	say_hand_afterwards(exam, hand_stays);
}

#endif
