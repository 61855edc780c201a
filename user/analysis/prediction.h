/* SPDX-License-Identifier: MIT */
/* What Linux would do with a program under a cgroup's limit, by the model of its kernel. */
#ifndef ANALYSIS_PREDICTION_H
#define ANALYSIS_PREDICTION_H

#include "pagetrace/replay.h"

struct prediction {
	uint64_t limit_bytes; /* the caller sets these two */
	bool no_swap;

	bool killed;		 /* for lack of memory; the counts then mean nothing */
	uint64_t refaults;	 /* faults on mapped pages that had been evicted, minor ones too */
	uint64_t cache_refaults; /* system calls' misses on evicted pages of the page cache */
	uint64_t read_back; /* pages read again, asked for or not: a cgroup's workingset_refault */
	uint64_t faults;    /* with a trace's page cache, also the misses of system calls */
	uint64_t major_faults, evictions, writebacks;
	double error; /* as in struct pt_result */
};

/* From a sample: half of a 90% interval on the faults, and so on the refaults, as a count. */
static inline uint64_t prediction_error(const struct prediction *prediction)
{
	return (uint64_t)(prediction->error * (double)prediction->faults);
}

/* Whether the trace is a recording with the references and regions that a prediction needs. */
bool can_predict(const struct pt_trace_info *info);

/*
 * Fills in each prediction, in one pass for those with swap and one for those without. The page
 * cache counts if the trace was opened with it. Of the plan, only the threads and the progress
 * count.
 */
int predict_limits(struct prediction *predictions, size_t count, struct pt_trace *trace,
		   const struct pt_spec *model, const struct pt_plan *plan, struct pt_error *error);

#endif
