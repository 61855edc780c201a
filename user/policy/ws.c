// SPDX-License-Identifier: MIT
/*
 * Working set. Memory holds exactly the pages of the last `window` references, so it grows and
 * shrinks with the program's needs. A page leaves when it drops out of the window, fault or no
 * fault, and never to make room.
 *
 * With four windows or more in -f, replay/ws_curve.c runs in place of this file, since one pass for
 * all is much faster. To see an edit there too, take has_curve out of the traits below.
 *
 * Source: Denning, "The Working Set Model for Program Behavior", 1968.
 * Cost:   constant.
 */
#include "policy/recency.h"

struct working_set {
	struct recency recency;
	uint64_t window;
};

static void init(void *state, struct pt_setup *setup)
{
	struct working_set *set = state;

	set->window = setup->options[0];
	recency_init(&set->recency, setup);
}

static uint32_t expire(void *state, const struct pt_access *access)
{
	struct working_set *set = state;

	return recency_pop_before(&set->recency, window_start(access, set->window));
}

static void show_state(const void *state, const struct pt_memory *memory, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "size=%u", memory->resident);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct working_set *set = state;

	snprintf(text, PT_TEXT_SIZE,
		 "its last use, at reference %" PRIu64 ", has left the window of %" PRIu64,
		 set->recency.used_at[frame], set->window);
}

PT_POLICY(ws) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_VARIABLE_SIZE,
	.name = "ws",
	.aliases = "working-set",
	.summary =
		"keeps exactly the pages used in the last few references, so memory grows and shrinks",
	.options = { WINDOW_OPTION(
		"the working set is the pages used in this many latest references") },
	.state_size = sizeof(struct working_set),
	.init = init,
	.hit = recency_on_use,
	.load = recency_on_use,
	.expire = expire,
	.remove = recency_on_remove,
	.legend = "t is the reference that last used the page",
	.show_frame = recency_show_frame,
	.show_state = show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	SAY(exam,
	    "There is no limit on the frames. After each step, memory holds exactly the pages of the "
	    "last %s, that step's own included. A page that drops out is evicted, also on a hit, and "
	    "before a new page is loaded.",
	    format_amount(exam->options[0], "reference").text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'w', .inaccurate_on_recordings = "ws", .is_stack = true,
		  .has_curve = true };
