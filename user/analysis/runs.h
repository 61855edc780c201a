/* SPDX-License-Identifier: MIT */
/* The kernel's runs in a trace, gathered by their limits. */
#ifndef ANALYSIS_RUNS_H
#define ANALYSIS_RUNS_H

#include "pagetrace/trace.h"

/* The runs under one limit. Those killed for want of memory count only where all were. */
struct kernel_runs {
	uint32_t median; /* by faults: an index into the trace's runs */
	uint32_t count;
	uint32_t killed; /* besides those counted */
	uint64_t least_faults, most_faults;
};

/* Moves from zeroed runs to the least limit, and so on up; no limit is last. False at the end. */
bool kernel_runs_next(const struct pt_trace_info *info, struct kernel_runs *runs);

/* The frames to give the policies beside a run: its peak, if it never refaulted. */
uint32_t run_frames(const struct pt_run *run);

/* Whether the run was under a limit and reached its end. */
bool run_is_comparable(const struct pt_run *run);

/* The name of the policy that models the run's kind of kernel. */
const char *run_model(const struct pt_run *run);

static inline bool run_event_is_fault(const struct pt_run_event *event)
{
	return event->kind == PT_RUN_FAULT || event->kind == PT_RUN_MAJOR_FAULT;
}

#endif
