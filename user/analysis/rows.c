// SPDX-License-Identifier: MIT
#include "analysis/rows.h"

#include <string.h>

#include "analysis/kernel_pages.h"
#include "analysis/tail.h"
#include "replay/chunks.h"
#include "replay/plan.h"
#include "replay/sweep.h"
#include "util/error.h"
#include "util/xalloc.h"

/* Beyond these, running opt unasked would make time and memory depend on it. */
#define UNASKED_OPT_EVENTS 4000000
#define UNASKED_OPT_FILE (32 * MIB)
#define UNASKED_OPT_WORK 400e6 /* events times sizes */

int replay_named(struct pt_trace *trace, struct pt_plan plan, const char *policy,
		 struct pt_result **results, struct pt_error *error)
{
	struct pt_spec spec;
	size_t count;
	int status = pt_spec_parse(&spec, policy, error);

	if (status)
		return status;
	plan.specs = &spec;
	plan.spec_count = 1;
	plan.timed = false;
	return pt_replay(trace, &plan, results, &count, error);
}

/* Gives 1 if opt should run beside the plan's policies. */
static int wants_opt(struct pt_trace *trace, const struct pt_plan *plan, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	int status;

	for (size_t i = 0; i < plan->spec_count; i++)
		if (spec_is_opt(&plan->specs[i]))
			return 0;
	if (!info->counted && info->file_bytes > UNASKED_OPT_FILE)
		return 0;
	status = trace_count(trace, error);
	if (status)
		return status;
	return info->events <= UNASKED_OPT_EVENTS &&
	       (double)info->events * (double)plan->frame_count <= UNASKED_OPT_WORK;
}

/* The kernel's counts are of whole runs. */
static bool is_whole(const struct pt_plan *plan)
{
	return !plan->length_count && !plan->warmup;
}

/* Text has neither frees nor runs, so most traces need no pass for this. */
static int count_first_touches(struct rows *rows, struct pt_trace *trace, struct pt_error *error)
{
	static const uint32_t unlimited = PT_MAX_FRAMES;
	const struct pt_trace_info *info = rows->info;
	struct pt_plan plan = *rows->plan;
	int status;

	if (is_whole(&plan) && strcmp(info->format, "pgt") != 0)
		return 0;
	status = trace_count(trace, error);
	if (status)
		return status;
	if (plan_check(&plan, info, error))
		return -EINVAL;
	if (is_whole(&plan) && !info->frees && !info->run_count &&
	    !(info->origin.flags & PT_TRACE_INCOMPLETE))
		return 0;
	plan.frames = &unlimited;
	plan.frame_count = 1;
	plan.progress = NULL;
	for (uint32_t i = 0; i < info->run_count; i++)
		plan.by_page |= is_whole(&plan) && info->runs[i].limit_bytes;
	return replay_named(trace, plan, "fifo", &rows->unlimited, error);
}

static struct row policy_row(const struct rows *rows, const struct pt_spec *spec,
			     const struct pt_result *result, uint64_t first_touches)
{
	const struct pt_counts *counts = &result->counts;

	return (struct row){
		.policy = spec->text,
		.spec = spec,
		.frames = result->frames,
		.length = result->length,
		.counts = *counts,
		.refaults = result_refaults(result, first_touches),
		.fetching = result->fetching,
		.access_ns = ratio(counts->hits, counts->references) * rows->costs.hit +
			     ratio(counts->faults, counts->references) * rows->costs.fault +
			     ratio(counts->writebacks, counts->references) * rows->costs.writeback,
		.fault_ns = (double)counts->faults * rows->costs.fault +
			    (double)counts->writebacks * rows->costs.writeback,
		.policy_ns = ratio(result->nanoseconds, counts->references),
		.error = result->error,
		.sample_rate = result->sample_rate,
		.has_refaults = true,
		.doubts = doubts_of_result(rows->info, result),
	};
}

/* Adds the plan's rows from the results at one size, of which there may be one more: opt's. */
static void add_size(struct rows *rows, const struct pt_result *results, size_t count)
{
	const struct pt_plan *plan = rows->plan;
	size_t length = rows->count / plan->spec_count / plan->frame_count;
	uint64_t first_touches = rows->unlimited ? rows->unlimited[length].counts.faults
						 : trace_totals(rows->info).pages;
	struct row opt = { 0 };

	for (size_t i = 0; i < count; i++)
		if (spec_is_opt(results[i].spec))
			opt = policy_row(rows, results[i].spec, &results[i], first_touches);
	rows->has_opt = opt.spec;
	for (size_t i = 0; i < plan->spec_count; i++) {
		struct row *row = &rows->rows[rows->count++];

		*row = policy_row(rows, &plan->specs[i], &results[i], first_touches);
		row->opt_faults = opt.counts.faults;
		row->opt_refaults = opt.refaults;
	}
}

static int add_policy_rows(struct rows *rows, struct pt_trace *trace, bool adds_opt,
			   struct pt_error *error)
{
	struct pt_plan plan = *rows->plan;
	AUTO_FREE struct pt_result *results = NULL;
	AUTO_FREE struct pt_spec *specs = NULL;
	size_t count;
	int status;

	if (adds_opt && plan_add_opt(&plan, &specs, error))
		return -ENOMEM;
	if (rows->tail_rate)
		status = tail_replay(trace, &plan, rows->tail_rate, &results, &count, error);
	else
		status = pt_replay(trace, &plan, &results, &count, error);
	if (status)
		return status;
	rows->rows = xcalloc(count + rows->info->run_count, sizeof(*rows->rows));
	for (size_t i = 0; i < count; i += plan.spec_count)
		add_size(rows, results + i, plan.spec_count);
	return 0;
}

static int add_kernel_rows(struct rows *rows, struct pt_trace *trace, struct pt_error *error)
{
	struct kernel_runs runs = { 0 };
	size_t policy_rows = rows->count;

	while (kernel_runs_next(rows->info, &runs)) {
		const struct pt_run *run = &rows->info->runs[runs.median];
		struct row *row = &rows->rows[rows->count++];
		CLEANUP(kernel_pages_free) struct kernel_pages pages = { 0 };
		int status;

		*row = (struct row){ .policy = "kernel", .run = run, .runs = runs };
		row->frames = run_frames(run);
		row->doubts = doubts_of_run(run);
		row->counts.faults = run->faults;
		row->counts.evictions = run->evictions;
		row->counts.writebacks = run->pages_written;
		for (size_t i = 0; i < policy_rows && run_is_comparable(run); i++) {
			if (rows->rows[i].frames == row->frames) {
				row->opt_faults = rows->rows[i].opt_faults;
				row->opt_refaults = rows->rows[i].opt_refaults;
			}
		}
		if (!run->limit_bytes)
			continue;
		status = kernel_pages_read(&pages, trace, runs.median, rows->unlimited->page_faults,
					   error);
		if (status)
			return status;
		row->has_refaults = pages.has_refaults;
		row->refaults = pages.has_refaults ? pages.refault_count : 0;
	}
	return 0;
}

static int mark_edges(struct rows *rows, struct pt_trace *trace, struct pt_error *error)
{
	const struct pt_plan *asked = rows->plan;
	struct pt_plan plan = *asked;
	AUTO_FREE uint32_t *frames = NULL;
	AUTO_FREE struct pt_result *results = NULL;
	int status;

	plan.frame_count *= EDGE_SIZES;
	if (!(rows->info->origin.flags & PT_TRACE_SAMPLED) || rows->info->sample ||
	    plan.frame_count > PT_MAX_SIZES)
		return 0;
	frames = xcalloc(plan.frame_count, sizeof(*frames));
	for (size_t i = 0; i < asked->frame_count; i++)
		edge_sizes(rows->info, asked->frames[i], &frames[i * EDGE_SIZES]);
	plan.frames = frames;
	status = replay_named(trace, plan, "lru", &results, error);
	for (size_t i = 0; !status && i < rows->count; i++) {
		struct row *row = &rows->rows[i];
		const struct pt_result *lru = &results[i / asked->spec_count * EDGE_SIZES];

		if (!(row->doubts & DOUBTS_OF_RESOLUTION))
			row->doubts |= doubts_of_edge(row->spec, &row->counts, lru);
	}
	return status;
}

static int make_rows(struct rows *rows, struct pt_trace *trace, bool with_opt,
		     struct pt_error *error)
{
	int adds_opt = with_opt ? wants_opt(trace, rows->plan, error) : 0;
	int status = adds_opt < 0 ? adds_opt : count_first_touches(rows, trace, error);

	if (status)
		return status;
	status = add_policy_rows(rows, trace, adds_opt, error);
	if (status)
		return status;
	status = mark_edges(rows, trace, error);
	if (status || !is_whole(rows->plan))
		return status;
	return add_kernel_rows(rows, trace, error);
}

int rows_replay(struct rows *rows, struct pt_trace *trace, const struct pt_plan *plan,
		struct costs costs, bool with_opt, struct pt_error *error)
{
	*rows = (struct rows){ .info = pt_trace_info(trace), .plan = plan, .costs = costs };
	return make_rows(rows, trace, with_opt, error);
}

int rows_replay_tail(struct rows *rows, struct pt_trace *trace, const struct pt_plan *plan,
		     uint32_t tail_rate, struct pt_error *error)
{
	*rows = (struct rows){ pt_trace_info(trace), plan, DEFAULT_COSTS, .tail_rate = tail_rate };
	return make_rows(rows, trace, true, error);
}

int rows_replay_tally(struct rows *rows, struct pt_trace *trace, const struct pt_plan *plan,
		      bool by_cause, struct pt_error *error)
{
	struct pt_plan tallied = *plan;
	size_t count;
	int status;

	*rows = (struct rows){ pt_trace_info(trace), plan, DEFAULT_COSTS };
	status = count_first_touches(rows, trace, error);
	if (status)
		return status;
	tallied.by_page = true;
	status = sweep_any(trace, &tallied, by_cause ? TALLY_CAUSES : TALLY_PAGES, &rows->results,
			   &count, error);
	if (status)
		return status;
	rows->rows = xcalloc(count, sizeof(*rows->rows));
	for (size_t i = 0; i < count; i += plan->spec_count)
		add_size(rows, rows->results + i, plan->spec_count);
	return mark_edges(rows, trace, error);
}

void rows_free(struct rows *rows)
{
	free(rows->results);
	free(rows->rows);
	free(rows->unlimited);
	*rows = (struct rows){ 0 };
}

bool row_is_compared(const struct rows *rows, const struct row *row)
{
	/* The comparison goes page by page, and a sample lacks most of the kernel's. */
	if (!row->run || !run_is_comparable(row->run) || rows->info->sample)
		return false;
	for (size_t i = 0; i < rows->plan->frame_count; i++)
		if (rows->plan->frames[i] == row->frames)
			return true;
	return false;
}

struct doubts rows_doubts(const struct rows *rows)
{
	struct doubts doubts = trace_doubts(rows->info);

	doubts.peak = rows->peak;
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		if (row->spec)
			doubts_add_row(&doubts, row->doubts, row->frames);
	return doubts;
}
