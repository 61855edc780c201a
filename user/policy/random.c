// SPDX-License-Identifier: MIT
/*
 * Random. Any frame is as likely to be emptied as any other. It knows nothing, so no pattern of
 * references is its worst case: on a loop just too large for memory it beats LRU and FIFO.
 *
 * Source: Belady, "A Study of Replacement Algorithms for a Virtual-Storage Computer", 1966.
 * Cost:   constant, and a hit costs nothing.
 */
#include <stdio.h>

#include "pagetrace/policy.h"

static uint32_t victim(void *state, const struct pt_access *access)
{
	return pt_random(access->memory, access->memory->frames);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "its frame was drawn at random");
}

PT_POLICY(random) = {
	.version = PT_POLICY_VERSION,
	.name = "random",
	.aliases = "rand",
	.summary = "evicts a page chosen at random",
	.victim = victim,
	.explain = explain,
};

#ifdef BUILT_IN /* a copy that is loaded as a plug-in has no traits */
static void say_rule(const void *state, struct exam *exam)
{
	struct pt_memory memory = { .random = exam->seed };

	SAY(exam,
	    "Evict the page in a frame that is drawn at random. So that everyone has the same "
	    "answer, use these draws in order, one for each eviction:");
	for (size_t i = 0; i < exam->length; i++)
		SAY(exam, " %" PRIu32, pt_random(&memory, exam->frames));
	SAY(exam, ".");
}

POLICY_TRAITS = { say_rule, .chart_symbol = '?', .accurate_on_recordings = "random",
		  .is_random = true };
#endif
