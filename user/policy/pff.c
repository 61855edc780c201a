// SPDX-License-Identifier: MIT
/*
 * Page-fault frequency. The time between faults steers the size of memory. A fault that comes
 * within `window` references of the last says that the program is short of frames, and it gets
 * one more. A later one says that it has enough: all pages unused since the last fault are evicted.
 *
 * Source: Chu and Opderbeck, "The Page Fault Frequency Replacement Algorithm", 1972.
 * Cost:   constant, amortised.
 */
#include "policy/recency.h"

struct pff {
	struct recency recency;
	uint64_t window;
	uint64_t last_fault;
};

static void init(void *state, struct pt_setup *setup)
{
	struct pff *pff = state;

	pff->window = setup->options[0];
	recency_init(&pff->recency, setup);
}

static uint32_t expire(void *state, const struct pt_access *access)
{
	struct pff *pff = state;
	bool fault = access->frame == PT_NONE;

	if (!fault || time_of(access) - pff->last_fault <= pff->window)
		return PT_NONE;
	return recency_pop_before(&pff->recency, pff->last_fault);
}

static void load(void *state, const struct pt_access *access)
{
	struct pff *pff = state;

	pff->last_fault = time_of(access);
	recency_use(&pff->recency, access->frame, time_of(access));
}

static void show_state(const void *state, const struct pt_memory *memory, char *text)
{
	const struct pff *pff = state;

	snprintf(text, PT_TEXT_SIZE, "fault=t%" PRIu64, pff->last_fault);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct pff *pff = state;

	snprintf(text, PT_TEXT_SIZE,
		 "it is unused since the last fault, %" PRIu64
		 " references ago, which is more than the window of %" PRIu64,
		 time_of(access) - pff->last_fault, pff->window);
}

PT_POLICY(pff) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_VARIABLE_SIZE,
	.name = "pff",
	.aliases = "page-fault-frequency",
	.summary =
		"adds frames while faults are frequent, and drops unused pages when they are rare",
	.options = { WINDOW_OPTION(
		"memory only grows if the previous fault was at most this many references ago") },
	.state_size = sizeof(struct pff),
	.init = init,
	.hit = recency_on_use,
	.load = load,
	.expire = expire,
	.remove = recency_on_remove,
	.legend = "t is the reference that last used the page, or that last faulted",
	.show_frame = recency_show_frame,
	.show_state = show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	SAY(exam,
	    "There is no limit on the frames. If a fault comes more than %s after the previous fault, "
	    "first evict every page that has not been used since that fault; the page of that fault "
	    "counts as used. Nothing is evicted at any other time.",
	    format_amount(exam->options[0], "step").text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'p', .inaccurate_on_recordings = "pff" };
