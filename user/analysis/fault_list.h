/* SPDX-License-Identifier: MIT */
/* The faulting pages of one replay, in order, without holding them in memory. */
#ifndef ANALYSIS_FAULT_LIST_H
#define ANALYSIS_FAULT_LIST_H

#include "pagetrace/replay.h"

typedef void fault_function(void *context, const char *page);

/* Replays the plan's first policy, size and length, and reports each fault after the warm-up. */
int replay_faults(struct pt_trace *trace, const struct pt_plan *plan, fault_function *report,
		  void *context, struct pt_error *error);

#endif
