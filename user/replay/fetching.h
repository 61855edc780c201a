/* SPDX-License-Identifier: MIT */
/*
 * Simulators that fetch ahead: any policy with the option "ahead", and the models of Linux on a
 * recording. Both need more of the trace than its events.
 */
#ifndef REPLAY_FETCHING_H
#define REPLAY_FETCHING_H

#include "pagetrace/replay.h"
#include "replay/page_layout.h"

/* Prepaging also loads pages that the trace never uses. They have ids above its own. */
struct successors {
	uint32_t *next; /* by page: the one with the next number, or PT_NONE at an end */
	uint32_t pages;
};

/* What the simulators of a plan must know of a trace. What none of them needs is left zero. */
struct surroundings {
	const struct pt_trace_info *info;
	bool *anonymous;
	struct successors successors;
	struct page_layout layout;
};

/* May count the trace, which must then be unread. Free the surroundings always. */
int surroundings_make(struct surroundings *surroundings, struct pt_trace *trace,
		      const struct pt_plan *plan, struct pt_error *error);
void surroundings_free(struct surroundings *surroundings);

/* pt_simulator_new() for a spec of that plan. The surroundings must outlive the simulator. */
int simulator_start(struct pt_simulator **simulator, const struct pt_spec *spec, uint32_t frames,
		    uint64_t seed, const struct surroundings *surroundings, struct pt_error *error);

/* All zero for a simulator that does not fetch ahead. */
struct pt_fetching simulator_fetching(const struct pt_simulator *simulator);

/* Whether the spec loads pages that did not fault, on this trace. */
bool spec_fetches(const struct pt_spec *spec, const struct pt_trace_info *info);

#endif
