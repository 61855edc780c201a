/* SPDX-License-Identifier: MIT */
/* How much memory a program needs. docs/sizing.md defines each figure. */
#ifndef ANALYSIS_SIZING_H
#define ANALYSIS_SIZING_H

#include "analysis/demand.h"
#include "analysis/doubts.h"

#define DEFAULT_SIZING_FAULT_NS 100000 /* a read from a solid-state disk */
#define HEADROOM_PERCENT 10
#define VALGRIND_SLOWDOWN 15 /* between the 5 and 28 times of docs/accuracy.md */
#define MAX_CURVE_POINTS 32
#define MAX_TRIALS 8

/* Zero in either field is its default. */
struct sizing_options {
	uint64_t fault_ns, run_ns;
};

enum hot_verdict {
	HOT_FOUND,
	HOT_TOO_COARSE, /* it is below the trace's resolution, and the figure is rough */
	HOT_NONE,	/* no page keeps coming back */
	HOT_FAULTS_ONLY,
	HOT_SMALL_SAMPLE, /* with this and the next, only the kernel's accounts give an answer */
	HOT_NO_REFERENCE,
};

/* What the limit with swap has to make room for. */
enum swap_reason {
	SWAP_FOR_HOT_SET,
	SWAP_FOR_RESOLUTION,
	SWAP_FOR_REFAULTS,
	SWAP_FOR_WINDOW, /* all that a running target used, since it was still growing */
	SWAP_FOR_LOCKED,
	SWAP_FOR_UNUSED,
	SWAP_FOR_SHARED,
	SWAP_FOR_WRITING, /* pages on their way to swap */
};

/* Where the undisturbed run time comes from. */
enum run_time_source {
	RUN_TIME_UNKNOWN,
	RUN_TIME_GIVEN,
	RUN_TIME_MEASURED,   /* in a run under a limit that it never felt */
	RUN_TIME_LESS_MARKS, /* the recorded time, less that of setting accessed bits */
	RUN_TIME_RECORDED,   /* that of a sampled recording, which slows the program little */
	RUN_TIME_SCALED,     /* the recorded time, over Valgrind's usual slowdown */
};

struct size_point {
	uint64_t bytes, refaults;
	double per_second, slowdown;	  /* NAN without a run time */
	uint64_t major_faults, read_back; /* from a model only, as in struct prediction */
	uint64_t refault_error;		  /* of a sample: half of a 90% interval */
	bool from_model;
	bool too_small;	  /* the sample has too few pages for this size */
	bool at_least;	  /* the ticks hide some of the refaults at this size */
	bool is_landmark; /* one of the few for a short table */
};

/* What the kernel's runs say of an advised limit. The last three withdraw it. */
enum limit_outcome {
	LIMIT_UNTESTED,
	LIMIT_PASSED,
	LIMIT_FAILED, /* the command failed, as it did not when it was recorded */
	LIMIT_STALLED,
	LIMIT_KILLED,
};

struct limit_test {
	enum limit_outcome outcome;
	const struct pt_run *run; /* that shows it; NULL if untested */
};

/* A run of the kernel's under a limit, beside the prediction. Both count mapped pages only. */
struct limit_trial {
	const struct pt_run *run;
	enum limit_outcome outcome;
	struct size_point predicted;
	bool predicts_kill, has_refaults;
	uint64_t refaults;
	double slowdown; /* NAN if it did not finish, or the run time is only an estimate */
};

struct sizing {
	const struct pt_trace_info *info;
	uint64_t page_size; /* the trace's, or else the default */
	uint64_t peak_bytes, no_swap_bytes, hot_bytes, cache_bytes, idle_bytes, overhead_bytes;
	uint64_t recommended_bytes;	    /* 0 for a trace of faults alone */
	uint64_t recommended_no_swap_bytes; /* never the smaller */
	enum swap_reason swap_reason;
	struct limit_test swap_test, no_swap_test;
	uint64_t peak_error, no_swap_error, hot_error, cache_error; /* as above, in bytes */
	uint64_t unsampled_bytes;
	uint64_t collector_bytes; /* more room, for a peak that differs from run to run */
	uint64_t huge_fill_bytes; /* in the peak and the floor, though the recording lacked it */
	/* These three are 0 unless they are notable. */
	uint64_t unused_bytes;	/* in the floor by the accounts, but not by the references */
	uint64_t unheld_bytes;	/* the reverse */
	uint64_t earlier_bytes; /* a running target's higher peak before the recording */
	/* What a running target used in all of the window, and in parts of it. */
	uint64_t used_bytes, neediest_bytes, quietest_bytes;
	uint32_t processes; /* the most at once */
	enum hot_verdict verdict;
	doubt_set doubts; /* those that came up while it was made */

	/* The model of Linux. Where it has no policy, all refaults are LRU's. */
	struct pt_spec model;
	bool models_all; /* or else only the limit with swap and the trials */
	double fault_ns, run_ns;
	enum run_time_source run_time_source;
	struct size_point curve[MAX_CURVE_POINTS]; /* ascending; empty without a hot set */
	size_t point_count;
	struct limit_trial trials[MAX_TRIALS]; /* by ascending limit */
	size_t trial_count;
};

/*
 * Reads a trace that is unread or counted, and should have been opened with its page cache. It
 * must outlive the sizing. Of the plan, only its progress is used.
 */
int sizing_make(struct sizing *sizing, struct pt_trace *trace, const struct sizing_options *options,
		const struct pt_plan *plan, struct pt_error *error);
/* The same, where the pass over the trace has been made. */
int sizing_of_demand(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		     const struct sizing_options *options, struct pt_error *error);
/* For a recording that saw no reference, and so left no trace. The info must have accounts. */
void sizing_of_accounts(struct sizing *sizing, const struct pt_trace_info *info);
/*
 * Replaces LRU's refaults with those of a model of Linux, for which each size is a cgroup's limit.
 * With model NULL that is the trace's own kernel, where the trace allows it; a policy that is no
 * model changes nothing. Where all sizes would take long, it does only the limit with swap and the
 * trials, unless the model is named.
 */
int sizing_predict(struct sizing *sizing, struct pt_trace *trace, const struct pt_spec *model,
		   const struct pt_plan *plan, struct pt_error *error);
/* Those of the trace that bear on the figures, and the figures' own. */
struct doubts sizing_doubts(const struct sizing *sizing);
/* Whether a run of the kernel's has shown either limit to be too low. */
bool sizing_is_withdrawn(const struct sizing *sizing);
/* Sets the point's rate from its own refaults, and its slowdown from so many. */
void size_point_time(struct size_point *point, const struct sizing *sizing, uint64_t refaults);

/* All zero if the trace has none. */
static inline const struct pt_accounts *sizing_accounts(const struct sizing *sizing)
{
	static const struct pt_accounts none;

	return sizing->info->accounts ?: &none;
}

static inline bool sizing_has_hot_set(const struct sizing *sizing)
{
	return sizing->verdict < HOT_FAULTS_ONLY;
}

static inline bool limit_is_withdrawn(struct limit_test test)
{
	return test.outcome >= LIMIT_FAILED;
}

#endif
