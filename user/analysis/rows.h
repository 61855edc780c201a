/* SPDX-License-Identifier: MIT */
/* A sweep's results as the views want them: rows that know how they stand to opt and the kernel. */
#ifndef ANALYSIS_ROWS_H
#define ANALYSIS_ROWS_H

#include "analysis/doubts.h"
#include "analysis/runs.h"
#include "trace/sampling/rate.h"

/* What a hit, a fault and a write-back take, in nanoseconds. */
struct costs {
	double hit, fault, writeback;
};

#define DEFAULT_HIT_NS 100
#define DEFAULT_COSTS ((struct costs){ .hit = DEFAULT_HIT_NS, .fault = 8e6, .writeback = 8e6 })

struct row {
	const char *policy;	    /* as typed, or "kernel" */
	const struct pt_spec *spec; /* NULL in the kernel's rows */
	const struct pt_run *run;   /* NULL in the others; else the median run */
	struct kernel_runs runs;
	uint32_t frames; /* for a run that never refaulted, its peak */
	uint64_t length;
	struct pt_counts counts; /* of the kernel's, only faults and, under a limit, evictions */
	uint64_t refaults;	 /* faults on a page that had been evicted */
	struct pt_fetching fetching;
	uint64_t opt_faults, opt_refaults; /* at the same frames and length; 0 if unknown */
	double access_ns;		   /* the effective access time */
	double fault_ns;		   /* the total time of its faults and write-backs */
	double policy_ns;		   /* the policy's own time per reference, if timed */
	double error;			   /* as in struct pt_result */
	uint32_t sample_rate;		   /* likewise */
	bool has_refaults;		   /* false where a kernel's run does not tell */
	doubt_set doubts;
};

/* The policies' rows in pt_replay()'s order, then the kernel's by limit. */
struct rows {
	const struct pt_trace_info *info;
	const struct pt_plan *plan;
	struct costs costs;
	struct row *rows;
	size_t count;
	uint64_t peak; /* the caller sets it if the frames are frames_default()'s shares of it */
	uint32_t tail_rate; /* of an exact trace: the highest that a row was sampled at, or 0 */
	bool has_opt;	    /* it was replayed, whether it has rows or not */
	/*
	 * For each length, a memory without limit, whose faults are the first touches. They are
	 * counted by page if the kernel has rows under a limit. NULL if they are simply the pages.
	 */
	struct pt_result *unlimited;
	/* From rows_replay_tally(): each row's result, whose page_faults may be by cause. */
	struct pt_result *results;
};

/*
 * Runs a plan. with_opt also runs opt, if the plan lacks it and the trace is short, for opt_faults
 * alone. The plan and the trace must outlive the rows; free them always.
 */
int rows_replay(struct rows *rows, struct pt_trace *trace, const struct pt_plan *plan,
		struct costs costs, bool with_opt, struct pt_error *error);
/* The same, with opt and the default costs, and with the long tail as tail_replay() takes it. */
int rows_replay_tail(struct rows *rows, struct pt_trace *trace, const struct pt_plan *plan,
		     uint32_t tail_rate, struct pt_error *error);
/* The same, with no opt and no rows of the kernel, and with the faults of each page or cause. */
int rows_replay_tally(struct rows *rows, struct pt_trace *trace, const struct pt_plan *plan,
		      bool by_cause, struct pt_error *error);
void rows_free(struct rows *rows);

/* pt_replay() of one policy, such as "lru", in place of the plan's. The results have no spec. */
int replay_named(struct pt_trace *trace, struct pt_plan plan, const char *policy,
		 struct pt_result **results, struct pt_error *error);

/* Without every reference, a trace has no true hits, ratios or access time. */
static inline bool trace_counts_hits(const struct pt_trace_info *info)
{
	return !(info->origin.flags & (PT_TRACE_SAMPLED | PT_TRACE_FAULTS_ONLY));
}

/* Its frames are a window and not its memory, so it cannot be ranked among the others. */
static inline bool row_is_variable(const struct row *row)
{
	return row->spec && row->spec->policy->flags & PT_VARIABLE_SIZE;
}

/* A policy that fetches ahead spares itself first touches, so it counts its own refaults. */
static inline uint64_t result_refaults(const struct pt_result *result, uint64_t first_touches)
{
	if (result->fetching.active)
		return result->fetching.refaults;
	return result->counts.faults - MIN(result->counts.faults, first_touches);
}

/* Whether the row is of a kernel's run that the policies were replayed beside. */
bool row_is_compared(const struct rows *rows, const struct row *row);

/* Those of the trace, and those that the marks of the policies' rows stand for. */
struct doubts rows_doubts(const struct rows *rows);

#endif
