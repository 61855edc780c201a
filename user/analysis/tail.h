/* SPDX-License-Identifier: MIT */
/* A sweep in which lru and opt are exact, and the long tail of other policies is sampled. */
#ifndef ANALYSIS_TAIL_H
#define ANALYSIS_TAIL_H

#include "pagetrace/replay.h"

/* The rate that suits a counted trace, or 0 if it is small enough to replay exactly. */
uint32_t tail_rate(const struct pt_trace_info *info);

/* A model of Linux is slow and cannot be sampled, so it is kept only to compare with the kernel. */
bool tail_keeps(const struct pt_spec *spec, const struct pt_trace_info *info);

/*
 * As pt_replay(), for a plan without lengths over an exact trace. Small memories get a larger
 * sample than 1 in rate, or none. So do those of the kernel's runs, where every result is exact.
 * Free the results always.
 */
int tail_replay(struct pt_trace *trace, const struct pt_plan *plan, uint32_t rate,
		struct pt_result **results, size_t *count, struct pt_error *error);

#endif
