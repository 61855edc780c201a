// SPDX-License-Identifier: MIT
/* replay's kinds of output, each wired from the replay layer to its view. */
#include <unistd.h>

#include "analysis/advice.h"
#include "analysis/anomaly.h"
#include "analysis/fault_list.h"
#include "cmd/input.h"
#include "cmd/replay_request.h"
#include "replay/plan.h"
#include "util/number.h"
#include "util/text.h"
#include "view/text/breakdown_table.h"
#include "view/text/kernel_table.h"
#include "view/text/prose.h"
#include "view/text/results.h"
#include "view/text/step_table.h"
#include "view/text/terminal.h"

/* Prints {"trace": ..., key: records} and what more there is, and releases them. */
static int print_document(const struct replay_request *request, const char *key, json_t *records,
			  json_t *comparisons, struct pt_error *error)
{
	return json_print(stdout,
			  json_pack("{s:o, s:o, s:o*}", "trace",
				    json_trace(pt_trace_info(request->trace)), key, records,
				    "comparisons", comparisons),
			  error);
}

static void notice_anomalies(const struct rows *rows)
{
	struct anomaly first = { 0 }, anomaly;
	char others[512] = "";

	for (size_t i = 0; i < rows->plan->spec_count; i++) {
		if (!find_anomaly(rows, i, &anomaly))
			continue;
		if (first.smaller)
			text_append(others, sizeof(others), "%s%s",
				    *others ? ", " : "; it also shows in ",
				    anomaly.smaller->policy);
		else
			first = anomaly;
	}
	if (first.smaller)
		notice("Belady's anomaly: %s takes %s with %s, but %s with %s%s",
		       first.smaller->policy,
		       format_amount(first.smaller->counts.faults, "fault").text,
		       format_amount(first.smaller->frames, "frame").text,
		       format_count(first.larger->counts.faults).text,
		       format_count(first.larger->frames).text, others);
}

/* Where there is no table to carry them as notes. */
static void notice_limits(const struct replay_request *request)
{
	const struct pt_trace_info *info = pt_trace_info(request->trace);
	const struct pt_origin *origin = &info->origin;
	const struct pt_plan *plan = &request->plan;
	bool untrusted = false, too_small = false;
	char distorted[512] = "";

	for (size_t i = 0; i < plan->frame_count; i++) {
		untrusted |= plan->frames[i] < origin->trusted_frames;
		too_small |= plan->frames[i] < sample_least_frames(info);
	}
	for (size_t i = 0; i < plan->spec_count; i++)
		if (tick_error(&plan->specs[i], origin) == TICK_ERROR_LARGE)
			text_append(distorted, sizeof(distorted), "%s%s", *distorted ? ", " : "",
				    plan->specs[i].text);
	if (info->sample)
		notice_sentence(prose_sample(info).text);
	if (too_small)
		notice_sentence(prose_small_sample(info).text);
	if (origin->flags & PT_TRACE_SAMPLED)
		notice("references and hits count pages per tick (a short interval of the recording)%s",
		       origin->flags & PT_TRACE_FIRST_WRITES ? ", and write-backs are a lower bound"
							     : "");
	if (untrusted)
		notice("results under %s are below the trace's resolution and cannot be trusted: they can be far too low",
		       format_frames(info, origin->trusted_frames).text);
	if (*distorted)
		notice("ticks distort the faults of %s", distorted);
}

static void print_hint(const struct replay_request *request, const struct comparisons *comparisons,
		       bool after_notes)
{
	bool lost = false;

	for (size_t i = 0; i < comparisons->count && request->default_frames; i++)
		lost |= comparisons->items[i].losses.regions.count > 0;
	if (!lost && !request->default_policies)
		return;
	fputs(after_notes ? "" : "\n", stdout);
	print_paragraph(stdout, "Add %s%s%s.",
			request->default_policies ? "-a all for every policy" : "",
			request->default_policies && lost ? ", or " : "",
			lost ? "--why for where the kernel lost to opt" : "");
}

static int print_table(const struct replay_request *request, const struct rows *rows,
		       const struct comparisons *comparisons, struct pt_error *error)
{
	/* With no choice made, the answer keeps to one screen. */
	bool bare =
		request->default_policies && request->default_frames && !request->plan.length_count;
	int status;

	print_trace_heading(stdout, rows->info);
	status = print_results(stdout, rows, request->with_costs, error);
	if (status)
		return status;
	if (!bare && isatty(STDOUT_FILENO))
		plot_text(stdout, rows, request->plot.metric);
	print_verdicts(stdout, comparisons);
	print_hint(request, comparisons, print_result_notes(stdout, rows, request->with_costs));
	return 0;
}

static int print_rows(const struct replay_request *request, const struct rows *rows,
		      const struct comparisons *comparisons, struct pt_error *error)
{
	if (request->format == FORMAT_TABLE)
		return print_table(request, rows, comparisons, error);
	notice_limits(request);
	if (request->format == FORMAT_JSON)
		return print_document(request, "results", json_results(rows),
				      json_comparisons(comparisons, request->trace), error);
	print_results_csv(stdout, rows, request->header);
	return 0;
}

/* Free the rows and the comparisons always. */
static int replay_and_compare(const struct replay_request *request, struct rows *rows,
			      struct comparisons *comparisons, struct pt_error *error)
{
	int status = rows_replay(rows, request->trace, &request->plan, request->costs,
				 request->format == FORMAT_TABLE, error);

	rows->peak = request->peak;
	*comparisons = (struct comparisons){ 0 };
	if (status || request->format == FORMAT_CSV)
		return status;
	return compare_with_kernel(comparisons, request->trace, rows, error);
}

int replay_results(const struct replay_request *request, struct pt_error *error)
{
	struct comparisons comparisons;
	struct rows rows;
	int status = replay_and_compare(request, &rows, &comparisons, error);

	progress_clear();
	if (status)
		goto out;
	status = print_rows(request, &rows, &comparisons, error);
	if (status)
		goto out;
	notice_anomalies(&rows);
	status = write_rows_plot(&request->plot, &rows, error);
out:
	comparisons_free(&comparisons);
	rows_free(&rows);
	return status;
}

static int print_why(const struct replay_request *request, const struct rows *rows,
		     const struct comparisons *comparisons, struct pt_error *error)
{
	struct advice advice = advise_limits(rows->info);

	if (!comparisons->count)
		return fail(error, ENOENT,
			    "--why needs a recording with a complete run under a memory limit%s%s",
			    *advice.command ? "; record one with: " : "", advice.command);
	if (request->format == FORMAT_JSON)
		return print_rows(request, rows, comparisons, error);
	print_trace_heading(stdout, rows->info);
	return print_losses(stdout, comparisons, request->trace, error);
}

int replay_why(const struct replay_request *request, struct pt_error *error)
{
	struct comparisons comparisons;
	struct rows rows;
	int status = replay_and_compare(request, &rows, &comparisons, error);

	progress_clear();
	status = status ?: print_why(request, &rows, &comparisons, error);
	comparisons_free(&comparisons);
	rows_free(&rows);
	return status;
}

/* Prints one policy's steps at one size, or adds them to the records. */
static int output_steps(const struct replay_request *request, const struct steps *steps, bool first,
			json_t *records, struct pt_error *error)
{
	if (request->format == FORMAT_CSV) {
		print_steps_csv(stdout, steps, request->trace, first && request->header);
		return 0;
	}
	if (request->format == FORMAT_JSON) {
		json_t *more = json_steps(steps, request->trace);
		int failed = json_array_extend(records, more);

		json_decref(more);
		return failed ? fail_memory(error) : 0;
	}
	if (!first)
		putchar('\n');
	else if (request->step_form.notation == NOTATION_TEXT)
		print_trace_heading(stdout, pt_trace_info(request->trace));
	return print_step_form(&request->step_form, steps, request->trace, error);
}

static int output_all_steps(const struct replay_request *request, const struct sequence *sequence,
			    json_t *records, struct pt_error *error)
{
	const struct pt_plan *plan = &request->plan;
	int status = plan_check(plan, pt_trace_info(request->trace), error);

	if (status)
		return status;
	for (size_t i = 0; i < plan->spec_count * plan->frame_count; i++) {
		struct steps steps;

		status = steps_replay(&steps, sequence, &plan->specs[i % plan->spec_count],
				      plan->frames[i / plan->spec_count], plan->seed, 0, error)
				 ?: output_steps(request, &steps, !i, records, error);
		steps_free(&steps);
		if (status)
			return status;
	}
	notice_limits(request);
	if (request->format != FORMAT_JSON)
		return 0;
	return print_document(request, "steps", json_incref(records), NULL, error);
}

int replay_steps(const struct replay_request *request, struct pt_error *error)
{
	const struct pt_plan *plan = &request->plan;
	json_t *records = json_array();
	struct sequence sequence;
	int status = sequence_read_prefix(&sequence, request->trace,
					  plan->length_count ? *plan->lengths : 0, error)
			     ?: output_all_steps(request, &sequence, records, error);

	json_decref(records);
	sequence_free(&sequence);
	return status;
}

static void print_fault(void *trace, uint32_t page)
{
	char label[PT_LABEL_SIZE];

	print_styled(stdout, STYLE_PLAIN, pt_trace_label(trace, page, label));
	putchar('\n');
}

int replay_fault_list(const struct replay_request *request, struct pt_error *error)
{
	if (request->plan.spec_count > 1 || request->plan.frame_count > 1)
		return fail_usage(
			error,
			"--faults lists the faults of one policy at one size, as in -a lru -f 3");
	notice_limits(request);
	return replay_faults(request->trace, &request->plan, print_fault, request->trace, error);
}

static int print_regions(const struct replay_request *request, const struct breakdown *breakdown,
			 struct pt_error *error)
{
	json_t *records;

	notice_limits(request);
	if (request->format == FORMAT_TABLE) {
		print_trace_heading(stdout, pt_trace_info(request->trace));
		return print_breakdown(stdout, breakdown, error);
	}
	records = json_breakdown(breakdown);
	if (request->format == FORMAT_JSON)
		return print_document(request, "regions", records, NULL, error);
	if (request->header)
		csv_header(stdout, json_array_get(records, 0));
	for (size_t i = 0; i < json_array_size(records); i++)
		csv_row(stdout, json_array_get(records, i));
	json_decref(records);
	return 0;
}

int replay_by_region(const struct replay_request *request, struct pt_error *error)
{
	struct breakdown breakdown;
	int status = breakdown_replay(&breakdown, request->trace, &request->plan, error);

	progress_clear();
	status = status ?: print_regions(request, &breakdown, error);
	breakdown_free(&breakdown);
	return status;
}
