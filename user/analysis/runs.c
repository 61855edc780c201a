// SPDX-License-Identifier: MIT
#include "analysis/runs.h"

#include "pagetrace/replay.h"
#include "util/base.h"

static uint64_t limit_of(const struct pt_run *run)
{
	return run->limit_bytes ? run->limit_bytes : UINT64_MAX;
}

static bool is_counted(const struct pt_run *run, uint64_t limit, bool all_killed)
{
	return limit_of(run) == limit && (all_killed || !(run->flags & PT_RUN_OUT_OF_MEMORY));
}

/* The lower median: the least number of faults that half of the runs do not exceed. */
static uint32_t find_median(const struct pt_trace_info *info, const struct kernel_runs *runs,
			    uint64_t limit, bool all_killed)
{
	uint64_t low = runs->least_faults, high = runs->most_faults;
	uint32_t median = 0;

	while (low < high) {
		uint64_t middle = low + (high - low) / 2;
		uint32_t within = 0;

		for (uint32_t i = 0; i < info->run_count; i++)
			within += is_counted(&info->runs[i], limit, all_killed) &&
				  info->runs[i].faults <= middle;
		if (2 * (uint64_t)within >= runs->count)
			high = middle;
		else
			low = middle + 1;
	}
	while (!is_counted(&info->runs[median], limit, all_killed) ||
	       info->runs[median].faults != low)
		median++;
	return median;
}

bool kernel_runs_next(const struct pt_trace_info *info, struct kernel_runs *runs)
{
	uint64_t above = runs->count ? limit_of(&info->runs[runs->median]) : 0, limit = 0;
	bool all_killed = true;

	for (uint32_t i = 0; i < info->run_count; i++)
		if (limit_of(&info->runs[i]) > above &&
		    (!limit || limit_of(&info->runs[i]) < limit))
			limit = limit_of(&info->runs[i]);
	if (!limit)
		return false;
	for (uint32_t i = 0; i < info->run_count; i++)
		all_killed &= !is_counted(&info->runs[i], limit, false);
	*runs = (struct kernel_runs){ .least_faults = UINT64_MAX };
	for (const struct pt_run *run = info->runs; run < info->runs + info->run_count; run++) {
		if (!is_counted(run, limit, all_killed)) {
			runs->killed += limit_of(run) == limit;
			continue;
		}
		runs->count++;
		runs->least_faults = MIN(runs->least_faults, run->faults);
		runs->most_faults = MAX(runs->most_faults, run->faults);
	}
	runs->median = find_median(info, runs, limit, all_killed);
	return true;
}

uint32_t run_frames(const struct pt_run *run)
{
	uint32_t frames = run->frames && run->limit_bytes ? run->frames : run->peak_resident;

	return MIN(MAX(frames, 1), PT_MAX_FRAMES);
}

bool run_is_comparable(const struct pt_run *run)
{
	return run->limit_bytes && !(run->flags & PT_RUN_OUT_OF_MEMORY);
}

const char *run_model(const struct pt_run *run)
{
	return run->flags & PT_RUN_MGLRU ? "mglru" : "linux";
}
