// SPDX-License-Identifier: MIT
/* pt_replay(), for callers that were built with any release's headers. */
#include "replay/sweep.h"
#include "util/sized.h"

int sweep_any(struct pt_trace *trace, const struct pt_plan *plan, enum tally tally,
	      struct pt_result **results, size_t *count, struct pt_error *error)
{
	if (pt_trace_info(trace)->sample)
		return sweep_sample(trace, plan, tally, results, count, error);
	return sweep_trace(trace, plan, tally, NULL, results, count, error);
}

int pt_replay_sized(size_t plan_size, size_t result_size, struct pt_trace *trace,
		    const struct pt_plan *plan, struct pt_result **results, size_t *count,
		    struct pt_error *error)
{
	struct pt_plan own;
	int status;

	*results = NULL;
	*count = 0;
	if (result_size > sizeof(**results))
		return fail(error, ENOTSUP, "the program's results need a newer libpagetrace");
	status = copy_sized(&own, sizeof(own), plan, plan_size, error);
	if (status)
		return status;
	status = sweep_any(trace, &own, TALLY_PAGES, results, count, error);
	if (status)
		return status;
	/* An older caller steps through the array by its own, smaller, size. */
	for (size_t i = 1; i < *count; i++)
		memmove((char *)*results + i * result_size, *results + i, result_size);
	return 0;
}

/* For programs that were built before the sizes were passed. */
int(pt_replay)(struct pt_trace *trace, const struct pt_plan *plan, struct pt_result **results,
	       size_t *count, struct pt_error *error)
{
	return pt_replay_sized(SIZE_THROUGH(struct pt_plan, context),
			       SIZE_THROUGH(struct pt_result, page_faults), trace, plan, results,
			       count, error);
}
