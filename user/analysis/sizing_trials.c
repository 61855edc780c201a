// SPDX-License-Identifier: MIT
/* The kernel's runs under limits, as tests of the advice and of the predicted refaults. */
#include <math.h>

#include "analysis/kernel_pages.h"
#include "analysis/runs.h"
#include "analysis/sizing_steps.h"
#include "util/xalloc.h"

enum limit_outcome run_outcome(const struct pt_trace_info *info, const struct pt_run *run)
{
	const struct pt_run *reference = reference_run(info);

	if (run->flags & PT_RUN_OUT_OF_MEMORY)
		return LIMIT_KILLED;
	if (run->flags & PT_RUN_STALLED)
		return LIMIT_STALLED;
	if (!run->exit_status || (reference && run->exit_status == reference->exit_status))
		return LIMIT_PASSED;
	/* If the two failed in different ways, nothing says that the limit is to blame. */
	return reference && !reference->exit_status ? LIMIT_FAILED : LIMIT_UNTESTED;
}

/* A failure counts if the run had at least the limit's room, and a success if it had at most. */
static struct limit_test test_limit(const struct pt_trace_info *info, uint64_t bytes, bool swap)
{
	struct limit_test test = { LIMIT_UNTESTED };

	for (const struct pt_run *run = info->runs; bytes && run < info->runs + info->run_count;
	     run++) {
		enum limit_outcome outcome = run_outcome(info, run);
		bool had_swap = !(run->flags & PT_RUN_NO_SWAP);
		bool counts = outcome == LIMIT_PASSED
				      ? run->limit_bytes <= bytes && had_swap <= swap
				      : run->limit_bytes >= bytes && had_swap >= swap;

		if (run->limit_bytes && counts && outcome > test.outcome)
			test = (struct limit_test){ outcome, run };
	}
	return test;
}

bool sizing_is_withdrawn(const struct sizing *sizing)
{
	return limit_is_withdrawn(sizing->swap_test) || limit_is_withdrawn(sizing->no_swap_test);
}

static int judge_run(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		     uint32_t index, struct pt_error *error)
{
	struct limit_trial *trial = &sizing->trials[sizing->trial_count++];
	const struct pt_run *run = &sizing->info->runs[index];
	/* The estimate of the overhead leans high, so it may not take all of a small limit. */
	uint64_t room = run->limit_bytes - MIN(sizing->overhead_bytes, run->limit_bytes / 8);
	CLEANUP(kernel_pages_free) struct kernel_pages pages = { 0 };
	int status = kernel_pages_read(&pages, trace, index, demand->lives, error);

	*trial = (struct limit_trial){
		.run = run,
		.outcome = run_outcome(sizing->info, run),
		.predicted = size_point_at(sizing, demand, room, false),
		.predicts_kill =
			run->flags & PT_RUN_NO_SWAP && run->limit_bytes < sizing->no_swap_bytes,
		.has_refaults = pages.has_refaults || !run->frames,
		.refaults = pages.has_refaults ? pages.refault_count : 0,
		.slowdown = NAN,
	};
	if (trial->outcome == LIMIT_PASSED && (sizing->run_time_source == RUN_TIME_MEASURED ||
					       sizing->run_time_source == RUN_TIME_GIVEN))
		trial->slowdown = (double)run->duration_ns / sizing->run_ns;
	return status;
}

/* Moves on to the next limit that has runs. False at the end. */
static bool next_limit(const struct pt_trace_info *info, struct kernel_runs *runs)
{
	return kernel_runs_next(info, runs) && info->runs[runs->median].limit_bytes;
}

/* Runs of one size are separate trials if only some had swap, so each kind is gathered apart. */
static int judge_runs(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		      struct pt_error *error)
{
	const struct pt_trace_info *info = sizing->info;
	AUTO_FREE struct pt_run *with = xcalloc(info->run_count + 1, sizeof(*with));
	AUTO_FREE struct pt_run *without = xcalloc(info->run_count + 1, sizeof(*without));
	const struct pt_trace_info with_info = { .runs = with, .run_count = info->run_count };
	const struct pt_trace_info without_info = { .runs = without, .run_count = info->run_count };
	struct kernel_runs swap = { 0 }, no_swap = { 0 };
	bool has_swap, has_no_swap;
	int status = 0;

	for (uint32_t i = 0; i < info->run_count; i++) {
		if (info->runs[i].flags & PT_RUN_NO_SWAP)
			without[i] = info->runs[i];
		else
			with[i] = info->runs[i];
	}
	has_swap = next_limit(&with_info, &swap);
	has_no_swap = next_limit(&without_info, &no_swap);
	while (!status && sizing->trial_count < MAX_TRIALS && (has_swap || has_no_swap)) {
		if (has_swap && (!has_no_swap || with[swap.median].limit_bytes <=
							 without[no_swap.median].limit_bytes)) {
			status = judge_run(sizing, trace, demand, swap.median, error);
			has_swap = next_limit(&with_info, &swap);
		} else {
			status = judge_run(sizing, trace, demand, no_swap.median, error);
			has_no_swap = next_limit(&without_info, &no_swap);
		}
	}
	return status;
}

int sizing_judge_runs(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		      struct pt_error *error)
{
	sizing->swap_test = test_limit(sizing->info, sizing->recommended_bytes, true);
	sizing->no_swap_test = test_limit(sizing->info, sizing->recommended_no_swap_bytes, false);
	/* It needed more than it was seen to hold, and the limit with swap rests on that too. */
	if (limit_is_withdrawn(sizing->no_swap_test) && sizing->swap_test.outcome == LIMIT_UNTESTED)
		sizing->swap_test = sizing->no_swap_test;
	return sizing->verdict == HOT_FAULTS_ONLY ? 0 : judge_runs(sizing, trace, demand, error);
}
