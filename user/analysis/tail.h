/* SPDX-License-Identifier: MIT */
/* A sweep in which lru and opt are exact, and the long tail of other policies is sampled. */
#ifndef ANALYSIS_TAIL_H
#define ANALYSIS_TAIL_H

#include "pagetrace/replay.h"

/* The rate that suits a counted trace, or 0 if it is small enough to replay exactly. */
uint32_t tail_rate(const struct pt_trace_info *info);

/*
 * Takes out the models of Linux, which are slow and cannot be sampled on a recording. One that a
 * run of the kernel's is compared with stays. Returns how many policies are left.
 */
size_t tail_drop_models(struct pt_spec *specs, size_t count, const struct pt_trace_info *info);

/*
 * As pt_replay(), for a plan without lengths over an exact trace. Small memories get a larger
 * sample than 1 in rate, or none. So do those of the kernel's runs, where every result is exact.
 * Free the results always.
 */
int tail_replay(struct pt_trace *trace, const struct pt_plan *plan, uint32_t rate,
		struct pt_result **results, size_t *count, struct pt_error *error);

#endif
