/* SPDX-License-Identifier: MIT */
/* The two ways to run a plan. Both give results as pt_replay() does. */
#ifndef REPLAY_SWEEP_H
#define REPLAY_SWEEP_H

#include "replay/scale.h"

/* What a plan with by_page counts the faults of, and so what indexes its results' page_faults. */
enum tally {
	TALLY_PAGES,
	TALLY_CAUSES /* of a trace that was opened with_causes */
};

/* Replays the trace as it is, in memories that are cut down by the scale, which may be NULL. */
int sweep_trace(struct pt_trace *trace, const struct pt_plan *plan, enum tally tally,
		const struct scale *scale, struct pt_result **results, size_t *count,
		struct pt_error *error);

/* Estimates the whole program's results from a sample of its pages. */
int sweep_sample(struct pt_trace *sample, const struct pt_plan *plan, enum tally tally,
		 struct pt_result **results, size_t *count, struct pt_error *error);

/* Whichever of the two suits the trace. */
int sweep_any(struct pt_trace *trace, const struct pt_plan *plan, enum tally tally,
	      struct pt_result **results, size_t *count, struct pt_error *error);

#endif
