// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "analysis/rows.h"
#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "cmd/replay_request.h"
#include "policy/kernel_memory.h"
#include "record/limits/limit_list.h"
#include "replay/chunks.h"
#include "replay/model_settings.h"
#include "replay/spec.h"
#include "trace/sampling/subset.h"
#include "util/number.h"
#include "util/parallel.h"
#include "util/text.h"
#include "view/text/prediction_table.h"
#include "view/text/results.h"
#include "view/text/terminal.h"

static int check_flags(const struct arguments *arguments, struct pt_error *error)
{
	static const char *const others[] = {
		"frames",     "steps",		"faults",    "by-region", "why",    "plot",
		"metric",     "lengths",	"warmup",    "time",	  "region", "hit-time",
		"fault-time", "writeback-time", "page-size", "sample",
	};

	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		if (flags_exclude(arguments, "memory", others[i], error))
			return -EINVAL;
	return 0;
}

static int choose_model(const struct arguments *arguments, struct pt_spec *model,
			struct pt_error *error)
{
	const char *text = flag_text(arguments, "policy");

	if (!strchr(text, ',') && strcmp(text, "all") != 0) {
		int status = choose_policy(text, model, error);

		if (status || spec_is_model(model))
			return status;
	}
	return fail_usage(error, "-m takes one model of Linux: -a linux or -a mglru, not '%s'",
			  text);
}

static int print_as(const struct replay_request *request, const struct forecast *forecast,
		    struct pt_error *error)
{
	json_t *records;

	if (request->format == FORMAT_TABLE) {
		print_trace_heading(stdout, forecast->info);
		return print_forecast(stdout, forecast, error);
	}
	records = json_forecast(forecast);
	if (request->format == FORMAT_JSON)
		return json_print(stdout,
				  json_pack("{s:o, s:o}", "trace", json_trace(forecast->info),
					    "predictions", records),
				  error);
	if (!records)
		return fail_memory(error);
	if (request->header)
		csv_header(stdout, json_array_get(records, 0));
	for (size_t i = 0; i < forecast->count; i++)
		csv_row(stdout, json_array_get(records, i));
	json_decref(records);
	return 0;
}

static int predict(const struct arguments *arguments, const struct replay_request *request,
		   const struct limit_list *list, const struct pt_spec *model,
		   struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(request->trace);
	struct prediction predictions[MAX_LIMITS] = { 0 };
	struct forecast forecast = { info, model, predictions, list->count,
				     flag_text(arguments, "cache") };
	bool no_swap = flag_text(arguments, "no-swap") ||
		       !model_for_trace(model, info).options[OPTION_SWAPPINESS];
	int status;

	for (size_t i = 0; i < list->count; i++) {
		const struct limit *limit = &list->limits[i];
		uint64_t pages =
			(uint64_t)((double)trace_totals(info).pages * limit->percent / 100);

		predictions[i].limit_bytes = limit->bytes ?: MAX(pages, 1) * info->origin.page_size;
		predictions[i].no_swap = no_swap;
	}
	status = predict_limits(predictions, list->count, request->trace, model, &request->plan,
				error);
	progress_clear();
	return status ?: print_as(request, &forecast, error);
}

static int replay_limits(const struct arguments *arguments, struct replay_request *request,
			 struct pt_error *error)
{
	struct limit_list list;
	struct pt_spec model;
	int status = check_flags(arguments, error)
			     ?: limit_list_parse(&list, flag_text(arguments, "memory"), error);

	if (!status && !request->default_policies)
		status = choose_model(arguments, &model, error);
	if (status)
		return status;
	status =
		open_input(arguments, &request->trace, error) ?: trace_count(request->trace, error);
	if (!status && request->default_policies)
		status =
			pt_spec_parse(&model, model_of_trace(pt_trace_info(request->trace)), error);
	request->plan.context = request->trace;
	return status ?: predict(arguments, request, &list, &model, error);
}

/* How many sizes to choose when none is given. */
#define SPREAD_FOR_MANY 3
#define SPREAD_FOR_FEW 10
#define SPREAD_FOR_PLOT 32
#define FEW_POLICIES 2

#define CLASSIC_POLICIES "opt,lru,clock,fifo"

static const struct flag flags[] = {
	POLICY_FLAG(
		"name, name:key=value, ./plug-in.c, ./plug-in.so or all (default: opt, lru, clock and fifo; in CSV and JSON, all)"),
	FRAMES_FLAG(
		"a list of 64, 2..100, 2..7500+100, 1..4096x2, 25% (of the pages) or 16M (default: the size given in the file, else those of the kernel's runs, else several sizes: in a recording's table, 10% to 100% of its peak)"),
	{ "memory", 'm', "SIZE|PCT%,...",
	  "predict what Linux would do with a recorded program under each of these limits instead",
	  .list = true },
	{ "no-swap", 0, NULL, "with -m: on a machine that has no swap" },
	INPUT_FLAGS,
	STEP_FORM_FLAGS,
	{ "no-header", 0, NULL, "leave the header out of CSV, so that files concatenate" },
	{ "faults", 0, NULL, "list each faulting page instead" },
	{ "by-region", 0, NULL, "break a recording's faults down by region instead" },
	{ "why", 0, NULL, "show where and when the kernel lost to opt instead" },
	PLOT_FLAGS,
	METRIC_FLAG,
	{ "lengths", 0, "LIST",
	  "replay these prefixes of the trace: a list of 500, 10k, 1k..10k+1k, 1k..1Mx10 or 25%",
	  true },
	{ "sample", 0, "1/N", "estimate the results from one page in N, each with its error" },
	{ "warmup", 0, "N", "leave the first N references out of the counts" },
	{ "time", 0, NULL, "measure each policy's own time per reference" },
	{ "hit-time", 0, "TIME",
	  "the cost of a hit, for the effective access time (default 100ns)" },
	{ "fault-time", 0, "TIME", "the cost of a fault (default 8ms)" },
	{ "writeback-time", 0, "TIME", "the cost of a write-back (default: that of a fault)" },
	FILTER_FLAGS,
	CACHE_FLAG,
	SEED_FLAG,
	THREADS_FLAG,
	{ 0 },
};

/* Each of these takes the place of the results, and tells of single pages. */
static const char *const outputs[] = { "steps", "faults", "by-region", "why" };

static int check_exclusions(const struct arguments *arguments, struct pt_error *error)
{
	static const char *const of_results[] = { "plot",     "metric",	    "time",
						  "hit-time", "fault-time", "writeback-time",
						  "sample" };
	/* The kernel's counts are of whole runs, at frames of their own. */
	static const char *const not_with_why[] = { "frames",  "lengths", "warmup", "region",
						    "process", "from",	  "until",  "page-size" };

	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++) {
		for (size_t j = 0; j < i; j++)
			if (flags_exclude(arguments, outputs[j], outputs[i], error))
				return -EINVAL;
		for (size_t j = 0; j < ARRAY_SIZE(of_results); j++)
			if (flags_exclude(arguments, outputs[i], of_results[j], error))
				return -EINVAL;
	}
	for (size_t i = 0; i < ARRAY_SIZE(not_with_why); i++)
		if (flags_exclude(arguments, "why", not_with_why[i], error))
			return -EINVAL;
	return flags_exclude(arguments, "steps", "warmup", error)
		       ?: flags_exclude(arguments, "sample", "time", error);
}

static int read_costs(const struct arguments *arguments, struct replay_request *request,
		      struct pt_error *error)
{
	uint64_t hit = (uint64_t)DEFAULT_COSTS.hit, fault = (uint64_t)DEFAULT_COSTS.fault,
		 writeback;

	if (flag_duration(arguments, "hit-time", 1, &hit, error) ||
	    flag_duration(arguments, "fault-time", 1, &fault, error))
		return -EINVAL;
	writeback = fault;
	if (flag_duration(arguments, "writeback-time", 1, &writeback, error))
		return -EINVAL;
	request->costs = (struct costs){ (double)hit, (double)fault, (double)writeback };
	request->with_costs = flag_text(arguments, "hit-time") ||
			      flag_text(arguments, "fault-time") ||
			      flag_text(arguments, "writeback-time") ||
			      request->plot.metric == METRIC_ACCESS_TIME;
	return 0;
}

static void show_progress(void *context, double share)
{
	if (share < 0)
		progress_show("replaying: %s read",
			      format_amount(pt_trace_info(context)->references, "reference").text);
	else
		progress_show("replaying: %.0f%%", 100 * share);
}

static int read_flags(const struct arguments *arguments, struct replay_request *request,
		      struct pt_error *error)
{
	struct pt_plan *plan = &request->plan;
	uint64_t threads = 0;

	if (check_exclusions(arguments, error) ||
	    choose_step_form(arguments, &request->format, &request->step_form, error) ||
	    choose_plot(arguments, &request->plot, error) ||
	    flag_count(arguments, "warmup", 0, UINT64_MAX, &plan->warmup, error) ||
	    flag_count(arguments, "threads", 1, MAX_THREADS, &threads, error) ||
	    flag_rate(arguments, "sample", &request->sample_rate, error) ||
	    choose_seed(arguments, &plan->seed, error))
		return -EINVAL;
	if (flag_text(arguments, "no-swap") && !flag_text(arguments, "memory"))
		return fail_usage(error, "--no-swap needs a memory limit, such as -m 200M");
	if (request->format != FORMAT_TABLE && flag_text(arguments, "faults"))
		return fail_usage(error, "--faults is a plain list; for CSV or JSON use --steps");
	if (request->format == FORMAT_CSV && flag_text(arguments, "why"))
		return fail_usage(error,
				  "--why gives several tables; for a program use --format json");
	request->default_policies = !flag_text(arguments, "policy");
	request->default_frames = !flag_text(arguments, "frames");
	request->header = !flag_text(arguments, "no-header");
	plan->timed = flag_text(arguments, "time") || request->plot.timed;
	/* Threads would disturb each other's times. */
	plan->threads = threads ? (unsigned int)threads : plan->timed;
	return read_costs(arguments, request, error);
}

static size_t spread_for(const struct arguments *arguments, const struct replay_request *request)
{
	if (flag_text(arguments, "steps") || flag_text(arguments, "by-region") ||
	    flag_text(arguments, "lengths"))
		return 1;
	if (request->plot.path)
		return SPREAD_FOR_PLOT;
	return request->plan.spec_count > FEW_POLICIES ? SPREAD_FOR_MANY : SPREAD_FOR_FEW;
}

static int produce(const struct arguments *arguments, const struct replay_request *request,
		   struct pt_error *error)
{
	int (*output)(const struct replay_request *, struct pt_error *) = replay_results;

	if (flag_text(arguments, "steps"))
		output = replay_steps;
	else if (flag_text(arguments, "faults"))
		output = replay_fault_list;
	else if (flag_text(arguments, "by-region"))
		output = replay_by_region;
	else if (flag_text(arguments, "why"))
		output = replay_why;
	if (output != replay_results && request->plan.length_count > 1)
		return fail_usage(error,
				  "--steps, --faults and --by-region take one length at most");
	return output(request, error);
}

/* People get the classic four, and the model of each kind of kernel that ran under a limit. */
static int choose_defaults(const struct arguments *arguments, struct replay_request *request,
			   struct pt_spec **specs, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(request->trace);
	char list[64] = CLASSIC_POLICIES;
	/* A recording that comes through a pipe has its runs at the end. */
	int status =
		info->origin.flags & PT_TRACE_RECORDED ? trace_count(request->trace, error) : 0;

	if (status)
		return status;
	for (uint32_t i = 0; i < info->run_count; i++)
		if (run_is_comparable(&info->runs[i]) && !strstr(list, run_model(&info->runs[i])))
			text_append(list, sizeof(list), ",%s", run_model(&info->runs[i]));
	return choose_policies(arguments, request->format == FORMAT_TABLE ? list : "all", 0, specs,
			       &request->plan.spec_count, error);
}

/* A wrong name in -a is told before any waiting for input. */
static int open_with_policies(const struct arguments *arguments, struct replay_request *request,
			      struct pt_spec **specs, struct pt_error *error)
{
	if (request->default_policies)
		return open_input(arguments, &request->trace, error)
			       ?: choose_defaults(arguments, request, specs, error);
	return choose_policies(arguments, NULL, 0, specs, &request->plan.spec_count, error)
		       ?: open_input(arguments, &request->trace, error);
}

static int take_sample(const struct arguments *arguments, struct replay_request *request,
		       struct pt_error *error)
{
	struct pt_trace *whole = request->trace, *sample;
	uint32_t own_rate = trace_totals(pt_trace_info(whole)).rate;
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(outputs); i++) {
		char flag[16] = "--";

		text_append(flag, sizeof(flag), "%s", outputs[i]);
		if (flag_text(arguments, outputs[i]) && refuse_sample(whole, flag, error))
			return -ENOTSUP;
	}
	if (!request->sample_rate || request->sample_rate == own_rate)
		return 0;
	if (request->sample_rate < own_rate)
		return fail_usage(error,
				  "'%s' holds only 1 page in %s, so --sample cannot take more",
				  pt_trace_info(whole)->name, format_count(own_rate).text);
	status = trace_sample(&sample, whole, request->sample_rate, error);
	if (status)
		return status;
	request->trace = sample;
	pt_trace_free(whole);
	if (pt_trace_info(sample)->pages >= LEAST_SAMPLE_PAGES)
		return 0;
	return fail(error, ENODATA,
		    "the sample is too small to answer: 1 in %s of %s leaves %s, and it takes %d; "
		    "leave --sample out, or give a smaller N",
		    format_count(request->sample_rate).text,
		    format_amount(pt_trace_info(sample)->sample->pages, "page").text,
		    format_count(pt_trace_info(sample)->pages).text, LEAST_SAMPLE_PAGES);
}

static int choose_sizes(const struct arguments *arguments, struct replay_request *request,
			uint32_t **frames, uint64_t **lengths, struct pt_error *error)
{
	const char *length_list = flag_text(arguments, "lengths");
	size_t spread = spread_for(arguments, request);
	struct pt_plan *plan = &request->plan;
	/* Scripts rely on the sizes of CSV and JSON, and a chart needs more than a few. */
	bool wants_shares = request->format == FORMAT_TABLE && spread > 1 && spread < CHART_SPREAD;
	int status;

	if (request->default_frames && wants_shares)
		status = frames_default(request->trace, spread, &request->peak, frames,
					&plan->frame_count, error);
	else
		status = choose_frames(arguments, request->trace, spread, frames,
				       &plan->frame_count, error);
	if (status || !length_list)
		return status;
	return lengths_parse(length_list, request->trace, lengths, &plan->length_count, error);
}

static int sweep(const struct arguments *arguments, struct replay_request *request,
		 struct pt_error *error)
{
	struct pt_plan *plan = &request->plan;
	struct pt_spec *specs = NULL;
	uint32_t *frames = NULL;
	uint64_t *lengths = NULL;
	int status = open_with_policies(arguments, request, &specs, error)
			     ?: take_sample(arguments, request, error)
			     ?: choose_sizes(arguments, request, &frames, &lengths, error);

	plan->specs = specs;
	plan->frames = frames;
	plan->lengths = lengths;
	plan->context = request->trace;
	if (!status)
		status = produce(arguments, request, error);
	free(specs);
	free(frames);
	free(lengths);
	return status;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	struct replay_request request = { 0 };
	int status = read_flags(arguments, &request, error);

	if (status)
		return status;
	request.plan.progress = show_progress;
	if (flag_text(arguments, "memory"))
		status = replay_limits(arguments, &request, error);
	else
		status = sweep(arguments, &request, error);
	if (!status) {
		print_notices(request.trace);
		print_peak_caveat(request.trace);
		print_cache_hint(arguments, request.trace);
	}
	pt_trace_free(request.trace);
	return status;
}

const struct command command_replay = {
	.name = "replay",
	.summary = "replay a trace through page-replacement policies, beside the kernel",
	.usage = "[FILE | - | -r STRING] [-a POLICY,...] [-f FRAMES] [OPTION...]",
	.description =
		"Counts the hits, faults, evictions and write-backs of each policy at each memory size. "
		"A recording also shows what the kernel did.\n"
		"Without FILE it reads piped or redirected input if there is any, and otherwise trace.pgt. "
		"'pagetrace policies' lists the policies and their options.",
	.flags = flags,
	.examples = "# the last recording, under opt, lru, clock and fifo\n"
		    "pagetrace replay\n"
		    "# where and when did the kernel lose to opt?\n"
		    "pagetrace replay --why\n"
		    "# what would Linux do under 200 MiB?\n"
		    "pagetrace replay -m 200M\n"
		    "# check an answer worked by hand\n"
		    "pagetrace replay -r '7 0 1 2 0 3 0 4 2 3' -a clock -f 3 --steps\n"
		    "# Belady's anomaly\n"
		    "pagetrace replay -r '1 2 3 4 1 2 5 1 2 3 4 5' -a fifo -f 1..5\n"
		    "# how much memory does it need?\n"
		    "pagetrace replay -a lru,clock,opt -f 10%..100%+5% --plot curve.svg",
	.max_operands = 1,
	.run = run,
};
