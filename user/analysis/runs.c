// SPDX-License-Identifier: MIT
#include "analysis/runs.h"

#include "pagetrace/replay.h"
#include "util/xalloc.h"

static uint64_t limit_of(const struct pt_run *run)
{
	return run->limit_bytes ? run->limit_bytes : UINT64_MAX;
}

static bool is_counted(const struct pt_run *run, uint64_t limit, bool all_killed)
{
	return limit_of(run) == limit && (all_killed || !(run->flags & PT_RUN_OUT_OF_MEMORY));
}

bool kernel_runs_next(const struct pt_trace_info *info, struct kernel_runs *runs)
{
	uint64_t above = runs->count ? limit_of(&info->runs[runs->median]) : 0, limit = 0;
	AUTO_FREE uint64_t *faults = xcalloc(info->run_count + 1, sizeof(*faults));
	bool all_killed = true;

	for (uint32_t i = 0; i < info->run_count; i++)
		if (limit_of(&info->runs[i]) > above &&
		    (!limit || limit_of(&info->runs[i]) < limit))
			limit = limit_of(&info->runs[i]);
	if (!limit)
		return false;
	for (uint32_t i = 0; i < info->run_count; i++)
		all_killed &= !is_counted(&info->runs[i], limit, false);
	*runs = (struct kernel_runs){ 0 };
	for (const struct pt_run *run = info->runs; run < info->runs + info->run_count; run++) {
		if (is_counted(run, limit, all_killed))
			faults[runs->count++] = run->faults;
		else
			runs->killed += limit_of(run) == limit;
	}
	qsort(faults, runs->count, sizeof(*faults), compare_u64);
	runs->least_faults = faults[0];
	runs->most_faults = faults[runs->count - 1];
	while (!is_counted(&info->runs[runs->median], limit, all_killed) ||
	       info->runs[runs->median].faults != faults[(runs->count - 1) / 2])
		runs->median++;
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
