// SPDX-License-Identifier: MIT
#include "analysis/tail.h"

#include "analysis/runs.h"
#include "replay/fetching.h"
#include "replay/simulator.h"
#include "trace/sampling/subset.h"
#include "util/xalloc.h"

#define LONG_TRACE 1000000 /* references */
#define SAMPLED_PAGES 2000 /* at least */
#define HIGHEST_RATE 64
/* Finding the error doubles the work, so a sample of 1 in 2 would save nothing. */
#define LOWEST_RATE 4

uint32_t tail_rate(const struct pt_trace_info *info)
{
	uint32_t rate = HIGHEST_RATE;

	while (rate > 1 && info->pages / rate < SAMPLED_PAGES)
		rate /= 2;
	return info->sample || info->references < LONG_TRACE || rate < LOWEST_RATE ? 0 : rate;
}

bool tail_keeps(const struct pt_spec *spec, const struct pt_trace_info *info)
{
	for (const struct pt_run *run = info->runs; run < info->runs + info->run_count; run++)
		if (run_is_comparable(run) && !strcmp(run_model(run), spec->policy->name))
			return true;
	return !spec_is_model(spec);
}

/* Fetching ahead needs the neighbours of each page, which a sample lacks. */
static bool stays_exact(const struct pt_spec *spec, const struct pt_trace_info *info)
{
	return spec->policy->flags & PT_NEEDS_FUTURE || spec_fetches(spec, info) ||
	       (find_builtin(spec->policy) && !strcmp(spec->policy->name, "lru"));
}

static uint32_t rate_at(const struct pt_trace_info *info, uint32_t highest, uint32_t frames)
{
	uint32_t rate = highest;

	for (const struct pt_run *run = info->runs; run < info->runs + info->run_count; run++)
		if (run_is_comparable(run) && run_frames(run) == frames)
			return 1;
	while (rate > 1 &&
	       (frames / rate < LEAST_SAMPLE_FRAMES || info->pages / rate < LEAST_SAMPLE_PAGES))
		rate /= 2;
	return rate < MIN(LOWEST_RATE, highest) ? 1 : rate;
}

/*
 * Replays a part of the plan, and puts its results in their places. With a rate of 0 that is the
 * policies that stay exact. Otherwise it is the others, at the sizes that get this rate.
 */
static int replay_part(struct pt_trace *trace, const struct pt_plan *whole, uint32_t highest,
		       uint32_t rate, struct pt_result *all, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	AUTO_FREE struct pt_spec *specs = xcalloc(whole->spec_count, sizeof(*specs));
	AUTO_FREE uint32_t *frames = xcalloc(whole->frame_count, sizeof(*frames));
	AUTO_FREE size_t *columns = xcalloc(whole->spec_count, sizeof(*columns));
	AUTO_FREE size_t *rows = xcalloc(whole->frame_count, sizeof(*rows));
	AUTO_FREE struct pt_result *results = NULL;
	struct pt_plan plan = *whole;
	struct pt_trace *sample = NULL;
	size_t count;
	int status;

	plan.specs = specs;
	plan.frames = frames;
	plan.spec_count = plan.frame_count = 0;
	for (size_t i = 0; i < whole->spec_count; i++) {
		if (stays_exact(&whole->specs[i], info) == !rate) {
			columns[plan.spec_count] = i;
			specs[plan.spec_count++] = whole->specs[i];
		}
	}
	for (size_t i = 0; i < whole->frame_count; i++) {
		if (!rate || rate_at(info, highest, whole->frames[i]) == rate) {
			rows[plan.frame_count] = i;
			frames[plan.frame_count++] = whole->frames[i];
		}
	}
	if (!plan.spec_count || !plan.frame_count)
		return 0;
	status = rate > 1 ? trace_sample(&sample, trace, rate, error) : 0;
	if (!status)
		status = pt_replay(sample ?: trace, &plan, &results, &count, error);
	pt_trace_free(sample);
	for (size_t i = 0; !status && i < count; i++) {
		size_t column = columns[i % plan.spec_count];

		results[i].spec = &whole->specs[column];
		all[rows[i / plan.spec_count] * whole->spec_count + column] = results[i];
	}
	return status;
}

/* No policy in so many frames beats opt, so an estimate that does is surely too low. */
static void raise_to_opt(struct pt_result *size, const struct pt_plan *plan)
{
	uint64_t least = 0;

	for (size_t i = 0; i < plan->spec_count; i++)
		if (plan->specs[i].policy->flags & PT_NEEDS_FUTURE &&
		    find_builtin(plan->specs[i].policy))
			least = size[i].counts.faults;
	for (size_t i = 0; i < plan->spec_count; i++) {
		struct pt_counts *counts = &size[i].counts;
		uint64_t lack = least - MIN(least, counts->faults);

		if (!size[i].sample_rate || plan->specs[i].policy->flags & PT_VARIABLE_SIZE)
			continue;
		counts->faults += lack;
		counts->evictions += lack;
		counts->hits -= MIN(lack, counts->hits);
	}
}

int tail_replay(struct pt_trace *trace, const struct pt_plan *plan, uint32_t rate,
		struct pt_result **results, size_t *count, struct pt_error *error)
{
	int status;

	*count = plan->spec_count * plan->frame_count;
	*results = xcalloc(*count, sizeof(**results));
	status = replay_part(trace, plan, rate, 0, *results, error);
	for (uint32_t part = rate; part && !status; part /= 2)
		status = replay_part(trace, plan, rate, part, *results, error);
	for (size_t i = 0; i < plan->frame_count; i++)
		raise_to_opt(*results + i * plan->spec_count, plan);
	return status;
}
