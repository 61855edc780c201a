// SPDX-License-Identifier: MIT
#include "cmd/replay_output.h"

#include <unistd.h>

#include "analysis/fault_list.h"
#include "replay/plan.h"
#include "util/file.h"
#include "util/xalloc.h"
#include "view/text/doubt_words.h"
#include "view/text/kernel_table.h"
#include "view/text/results.h"
#include "view/text/step_table.h"

/* Says which trace the output is of. end_object() ends it. */
static void begin_output(struct replay_request *request)
{
	const struct pt_trace_info *info = pt_trace_info(request->trace);

	if (request->printer.format == FORMAT_TABLE && request->notation == NOTATION_TEXT)
		print_trace_heading(stdout, info);
	begin_object(&request->printer, NULL);
	put_trace(&request->printer, info);
}

/* Where there is no table to carry them as notes. */
static void notice_plan_doubts(const struct replay_request *request)
{
	struct doubts doubts = plan_doubts(pt_trace_info(request->trace), &request->plan);

	doubts.set &= ~DOUBTS_TOLD_LAST;
	notice_doubts(doubts);
}

bool charts_on_terminal(const struct replay_request *request)
{
	/* With no choice made, the answer keeps to one screen. */
	bool bare =
		request->default_policies && request->default_frames && !request->plan.length_count;

	return request->printer.format == FORMAT_TABLE && !bare && isatty(STDOUT_FILENO);
}

static void print_rows(struct replay_request *request, const struct rows *rows,
		       const struct comparisons *comparisons)
{
	struct printer *printer = &request->printer;
	bool lost = false;

	if (printer->format != FORMAT_TABLE)
		notice_plan_doubts(request);
	begin_output(request);
	put_results(printer, rows, request->with_costs);
	if (printer->format == FORMAT_JSON)
		put_comparisons(printer, comparisons, request->trace);
	end_object(printer);
	if (printer->format != FORMAT_TABLE)
		return;
	if (charts_on_terminal(request))
		plot_text(stdout, rows, request->metric);
	print_verdicts(stdout, comparisons);
	for (size_t i = 0; i < comparisons->count; i++)
		lost |= comparisons->items[i].losses.regions.count > 0;
	print_result_notes(stdout, rows, request->with_costs, request->default_policies,
			   lost && request->default_frames);
}

static int print_why(struct replay_request *request, const struct rows *rows,
		     const struct comparisons *comparisons, struct pt_error *error)
{
	struct advice advice = advise_limits(rows->info);

	if (!comparisons->count)
		return fail(error, ENOENT,
			    "--why needs a recording with a complete run under a memory limit%s%s",
			    *advice.command ? "; record one with: " : "", advice.command);
	if (request->printer.format == FORMAT_JSON) {
		print_rows(request, rows, comparisons);
	} else {
		print_trace_heading(stdout, rows->info);
		print_kernel_losses(stdout, comparisons, request->trace);
	}
	return 0;
}

static int write_plot(const struct replay_request *request, const struct rows *rows,
		      struct pt_error *error)
{
	struct output output;
	int status = output_open(&output, request->plot.path, error);

	if (status)
		return status;
	plot_rows_svg(output.file, rows, request->metric, request->plot.title);
	return output_close(&output, 0, error);
}

int replay_results(struct replay_request *request, bool why, struct pt_error *error)
{
	enum output_format format = request->printer.format;
	CLEANUP(rows_free) struct rows rows = { 0 };
	CLEANUP(comparisons_free) struct comparisons comparisons = { 0 };
	int status = rows_replay(&rows, request->trace, &request->plan, request->costs,
				 format == FORMAT_TABLE, error);

	rows.peak = request->peak;
	if (!status && format != FORMAT_CSV)
		status = compare_with_kernel(&comparisons, request->trace, &rows, error);
	progress_clear();
	if (status)
		return status;
	if (why)
		return print_why(request, &rows, &comparisons, error);
	print_rows(request, &rows, &comparisons);
	notice_anomalies(&rows);
	return request->plot.path ? write_plot(request, &rows, error) : 0;
}

/* One policy at one size. Nothing is printed until the first is known to work. */
static int output_steps(struct replay_request *request, const struct sequence *sequence,
			size_t index, struct pt_error *error)
{
	const struct pt_plan *plan = &request->plan;
	const struct pt_spec *spec = &plan->specs[index % plan->spec_count];
	uint32_t frames = plan->frames[index / plan->spec_count];
	bool is_table = request->printer.format == FORMAT_TABLE;
	CLEANUP(steps_free) struct steps steps = { 0 };
	struct step_output output = { &request->printer, &steps, request->trace };
	struct document document = { stdout, request->notation, .fragment = true };
	int status = is_table ? steps_replay(&steps, sequence, spec, frames, plan->seed, 0, error)
			      : steps_count(&steps, sequence, spec, frames, plan->seed, 0, error);

	if (status)
		return status;
	if (!index) {
		begin_output(request);
		begin_list(&request->printer, "steps");
	}
	if (!is_table)
		return steps_walk(&steps, sequence, plan->seed, put_step, &output, error);
	if (index)
		putchar('\n');
	print_steps(&document, &steps, request->trace,
		    request->plain ? STEPS_PLAIN : STEPS_WITH_STATE);
	return 0;
}

int replay_steps(struct replay_request *request, struct pt_error *error)
{
	const struct pt_plan *plan = &request->plan;
	CLEANUP(sequence_free) struct sequence sequence = { 0 };
	int status = sequence_read_prefix(&sequence, request->trace,
					  plan->length_count ? *plan->lengths : 0, error);

	if (!status)
		status = plan_check(plan, pt_trace_info(request->trace), error);
	for (size_t i = 0; !status && i < plan->spec_count * plan->frame_count; i++)
		status = output_steps(request, &sequence, i, error);
	if (status)
		return status;
	end_list(&request->printer);
	end_object(&request->printer);
	notice_plan_doubts(request);
	return 0;
}

int replay_fault_list(const struct replay_request *request, struct pt_error *error)
{
	if (request->plan.spec_count > 1 || request->plan.frame_count > 1)
		return fail_usage(
			error,
			"--faults lists the faults of one policy at one size, as in -a lru -f 3");
	notice_plan_doubts(request);
	return replay_faults(request->trace, &request->plan, print_fault, stdout, error);
}

int replay_by_region(struct replay_request *request, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(request->trace);
	AUTO_FREE struct pt_result *results = NULL;
	size_t count;
	int status;

	if (!info->region_count)
		return fail(error, EINVAL, "%s has no regions; only a recording has them",
			    info->name);
	request->plan.by_page = true;
	status = pt_replay(request->trace, &request->plan, &results, &count, error);
	progress_clear();
	if (status)
		return status;
	notice_plan_doubts(request);
	begin_output(request);
	put_breakdown(&request->printer, request->trace, results, count);
	end_object(&request->printer);
	return 0;
}

void print_predictions(struct replay_request *request, const struct forecast *forecast)
{
	begin_output(request);
	put_forecast(&request->printer, forecast);
	end_object(&request->printer);
}
