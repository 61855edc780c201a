// SPDX-License-Identifier: MIT
/* pagetrace replay: its flags, and the choice of what to replay. */
#include <string.h>

#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "cmd/replay_output.h"
#include "policy/kernel_memory.h"
#include "record/limits/limit_list.h"
#include "replay/chunks.h"
#include "replay/model_settings.h"
#include "replay/spec.h"
#include "trace/sampling/subset.h"
#include "view/text/prediction_table.h"

/* How many sizes to choose when none is given. */
#define SPREAD_FOR_MANY 3
#define SPREAD_FOR_FEW 10
#define SPREAD_FOR_PLOT 32
#define FEW_POLICIES 2

#define CLASSIC_POLICIES "opt,lru,clock,fifo"
/* Page cache that is left out gets a notice from this many pages for each that is replayed. */
#define NOTABLE_CACHE 0.25

static struct {
	const char *policies, *frames, *lengths, *limits;
	bool no_swap, time;
	unsigned int form; /* a format, or after those a notation */
	/* Each of these takes the place of the results, and tells of single pages. */
	struct {
		bool steps, faults, by_region, why;
	} instead;
	uint32_t rate;
	uint64_t hit_ns;
	struct cost_flags costs;
	struct trace_input input;
} options;
static struct replay_request request = { .plan.seed = DEFAULT_SEED };

#define ONLY_FOR_RESULTS                                                                           \
	&request.plot.path, &request.metric, &options.time, &options.hit_ns, &options.costs.fault, \
		&options.costs.writeback, &options.rate

static const struct flag flags[] = {
	POLICY_FLAG(
		options.policies,
		"name, name:key=value, ./plug-in.c, ./plug-in.so or all (default: opt, lru, clock and fifo; in CSV and JSON, all)"),
	FRAMES_FLAG(
		options.frames,
		"a list of 64, 2..100, 2..7500+100, 1..4096x2, 25% (of the pages) or 16M (default: the size given in the file, else those of the kernel's runs, else several sizes: in a recording's table, 10% to 100% of its peak)"),
	{ "memory", 'm', "SIZE|PCT%,...",
	  "predict what Linux would do with a recorded program under each of these limits instead",
	  LIST(options.limits),
	  .excludes = { ONLY_FOR_RESULTS, &options.frames, &options.lengths, &request.plan.warmup,
			&options.input.options.regions, &options.input.options.page_size } },
	{ "no-swap", 0, NULL, "with -m: on a machine that has no swap", SWITCH(options.no_swap),
	  .needs = { &options.limits }, .refusal = "needs a memory limit, such as -m 200M" },
	INPUT_FLAGS(options.input),
	{ "format", 0, OUTPUT_FORMATS "|markdown|latex",
	  "the form of the output (default: table); markdown and latex are for --steps",
	  CHOICE(options.form) },
	{ "steps", 0, NULL, "show the memory after each reference, as a textbook does",
	  SWITCH(options.instead.steps),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.instead.faults,
			&options.instead.by_region, &options.instead.why, &request.plan.warmup } },
	{ "plain", 0, NULL, "leave the policy's own state out of the step tables",
	  SWITCH(request.plain), .needs = { &options.instead.steps },
	  .refusal = "is for step tables: add --steps" },
	{ "no-header", 0, NULL, "leave the header out of CSV, so that files concatenate",
	  SWITCH(request.printer.no_header) },
	{ "faults", 0, NULL, "list each faulting page instead", SWITCH(options.instead.faults),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.instead.by_region,
			&options.instead.why } },
	{ "by-region", 0, NULL, "break a recording's faults down by region instead",
	  SWITCH(options.instead.by_region),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.instead.why } },
	/* The kernel's counts are of whole runs, at frames of their own. */
	{ "why", 0, NULL, "show where and when the kernel lost to opt instead",
	  SWITCH(options.instead.why),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.frames, &options.lengths,
			&request.plan.warmup, &options.input.options.regions,
			&options.input.options.process, &options.input.options.from_ns,
			&options.input.options.to_ns, &options.input.options.page_size } },
	PLOT_FLAGS(request.plot),
	{ "metric", 0, METRICS,
	  "what to chart (default: faults, or time with --time); total-time is the policy's own time plus the cost of its faults",
	  CHOICE(request.metric) },
	{ "lengths", 0, "LIST",
	  "replay these prefixes of the trace: a list of 500, 10k, 1k..10k+1k, 1k..1Mx10 or 25%",
	  LIST(options.lengths) },
	{ "sample", 0, "1/N", "estimate the results from one page in N, each with its error",
	  RATE(options.rate), .excludes = { &options.time } },
	{ "warmup", 0, "N", "leave the first N references out of the counts",
	  COUNT(request.plan.warmup, 0, UINT64_MAX) },
	{ "time", 0, NULL, "measure each policy's own time per reference", SWITCH(options.time) },
	{ "hit-time", 0, "TIME", "the cost of a hit, for the effective access time (default 100ns)",
	  DURATION(options.hit_ns, 1) },
	COST_FLAGS(options.costs),
	SELECTION_FLAGS(options.input),
	CACHE_FLAG(options.input),
	SEED_FLAG(request.plan.seed),
	THREADS_FLAG(request.plan.threads),
	{ 0 },
};

static void show_progress(void *context, double share)
{
	if (share < 0)
		progress_show(
			"replaying: %s read",
			format_amount(pt_trace_info(request.trace)->references, "reference").text);
	else
		progress_show("replaying: %.0f%%", 100 * share);
}

/* Markdown and LaTeX count as FORMAT_TABLE. */
static int choose_format(struct pt_error *error)
{
	enum output_format format = options.form > FORMAT_JSON ? FORMAT_TABLE : options.form;

	if (options.form > FORMAT_JSON && !options.instead.steps)
		return fail_usage(error, "--format %s is for step tables: add --steps",
				  as_typed(options.form));
	if (format != FORMAT_TABLE && request.plain)
		return fail_usage(error, "--plain is for tables, not for CSV or JSON");
	if (format != FORMAT_TABLE && options.instead.faults)
		return fail_usage(error, "--faults is a plain list; for CSV or JSON use --steps");
	if (format == FORMAT_CSV && options.instead.why)
		return fail_usage(error,
				  "--why gives several tables; for a program use --format json");
	request.printer.out = stdout;
	request.printer.format = format;
	request.notation = options.form > FORMAT_JSON ? options.form - FORMAT_JSON : NOTATION_TEXT;
	no_effect_if(format != FORMAT_CSV, request.printer.no_header, "without --format csv");
	return 0;
}

static void settle_request(void)
{
	struct pt_plan *plan = &request.plan;

	default_to(request.metric, options.time ? METRIC_TIME : METRIC_FAULTS);
	plan->timed = options.time || request.metric == METRIC_TIME ||
		      request.metric == METRIC_TOTAL_TIME;
	/* Threads would disturb each other's times. */
	default_to(plan->threads, plan->timed ? 1 : 0);
	plan->progress = show_progress;
	settle_costs(&options.costs);
	request.costs =
		(struct costs){ given(options.hit_ns) ? (double)options.hit_ns : DEFAULT_COSTS.hit,
				(double)options.costs.fault, (double)options.costs.writeback };
	request.with_costs = given(options.hit_ns) || given(options.costs) ||
			     request.metric == METRIC_ACCESS_TIME;
	request.default_policies = !options.policies;
	request.default_frames = !options.frames;
}

/* People get the classic four, and the model of each kind of kernel that ran under a limit. */
static int choose_default_policies(struct pt_spec **specs, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(request.trace);
	char list[64] = CLASSIC_POLICIES;
	/* A recording that comes through a pipe has its runs at the end. */
	int status = info->origin.flags & PT_TRACE_RECORDED ? trace_count(request.trace, error) : 0;

	if (status)
		return status;
	for (uint32_t i = 0; i < info->run_count; i++)
		if (run_is_comparable(&info->runs[i]) && !strstr(list, run_model(&info->runs[i])))
			text_append(list, sizeof(list), ",%s", run_model(&info->runs[i]));
	return choose_policies(request.printer.format == FORMAT_TABLE ? list : "all", 0, specs,
			       &request.plan.spec_count, error);
}

static int take_sample(struct pt_error *error)
{
	struct pt_trace *whole = request.trace, *sample;
	uint32_t own_rate = trace_totals(pt_trace_info(whole)).rate;
	int status;

	if (given(options.instead)) {
		AUTO_FREE char *flag = xasprintf("--%s", given(options.instead)->name);

		return refuse_sample(whole, flag, error);
	}
	no_effect_if(options.rate == own_rate && own_rate > 1, options.rate,
		     "on a trace that is that sample already");
	if (!options.rate || options.rate == own_rate)
		return 0;
	if (options.rate < own_rate)
		return fail_usage(error,
				  "'%s' holds only 1 page in %s, so --sample cannot take more",
				  pt_trace_info(whole)->name, format_count(own_rate).text);
	status = trace_sample(&sample, whole, options.rate, error);
	if (status)
		return status;
	request.trace = sample;
	pt_trace_free(whole);
	if (pt_trace_info(sample)->pages >= LEAST_SAMPLE_PAGES)
		return 0;
	return fail(error, ENODATA,
		    "the sample is too small to answer: 1 in %s of %s leaves %s, and it takes %d; "
		    "leave --sample out, or give a smaller N",
		    format_count(options.rate).text,
		    format_amount(pt_trace_info(sample)->sample->pages, "page").text,
		    format_count(pt_trace_info(sample)->pages).text, LEAST_SAMPLE_PAGES);
}

static int choose_sizes(uint32_t **frames, size_t *count, struct pt_error *error)
{
	size_t spread = request.plan.spec_count > FEW_POLICIES ? SPREAD_FOR_MANY : SPREAD_FOR_FEW;
	uint64_t *peak = NULL;

	if (options.instead.steps || options.instead.by_region || options.lengths)
		spread = 1;
	else if (request.plot.path)
		spread = SPREAD_FOR_PLOT;
	else if (request.printer.format == FORMAT_TABLE)
		peak = &request.peak; /* not for CSV and JSON, whose sizes scripts rely on */
	return choose_frames(options.frames, request.trace, spread, peak, frames, count, error);
}

static void notice_idle_flags(void)
{
	const struct pt_plan *plan = &request.plan;
	enum output_format format = request.printer.format;
	bool charts = request.plot.path || charts_on_terminal(&request);
	bool charts_access = charts && request.metric == METRIC_ACCESS_TIME;
	bool lacks_hits = !trace_counts_hits(pt_trace_info(request.trace));
	bool adds_times = (!options.time && plan->timed) || (request.metric == METRIC_ACCESS_TIME &&
							     format == FORMAT_TABLE && !lacks_hits);
	bool uses_bytes =
		request.plot.path || (options.frames && strpbrk(options.frames, "KMGTBkmgtb"));

	no_effect_if(!charts && !adds_times, request.metric, "without --plot");
	no_effect_if(format == FORMAT_TABLE && lacks_hits && !charts_access, options.hit_ns,
		     "on this table, since the trace does not count every hit");
	no_effect_if(!may_draw(plan->specs, plan->spec_count), plan->seed, WITHOUT_DRAWS);
	no_effect_if(options.instead.steps || options.instead.faults, plan->threads,
		     "with --steps or --faults, which take one thread");
	no_effect_if(lists_pages(request.trace) &&
			     (format == FORMAT_CSV || options.instead.faults) && !uses_bytes,
		     options.input.options.page_size, ON_PAGES);
}

static int replay_policies(const char *path, struct pt_error *error)
{
	struct pt_plan *plan = &request.plan;
	AUTO_FREE struct pt_spec *specs = NULL;
	AUTO_FREE uint32_t *frames = NULL;
	AUTO_FREE uint64_t *lengths = NULL;
	/* A wrong name in -a is told before any waiting for input. */
	int status = choose_policies(options.policies, 0, &specs, &plan->spec_count, error);

	if (!status)
		status = open_input(&options.input, path, &request.trace, error);
	if (!status && !options.policies)
		status = choose_default_policies(&specs, error);
	if (!status)
		status = take_sample(error);
	if (!status)
		status = choose_sizes(&frames, &plan->frame_count, error);
	if (!status && options.lengths)
		status = lengths_parse(options.lengths, request.trace, &lengths,
				       &plan->length_count, error);
	if (status)
		return status;
	if (given(options.instead) && plan->length_count > 1)
		return fail_usage(error,
				  "--steps, --faults and --by-region take one length at most");
	plan->specs = specs;
	plan->frames = frames;
	plan->lengths = lengths;
	notice_idle_flags();
	if (options.instead.steps)
		return replay_steps(&request, error);
	if (options.instead.faults)
		return replay_fault_list(&request, error);
	if (options.instead.by_region)
		return replay_by_region(&request, error);
	return replay_results(&request, options.instead.why, error);
}

static int choose_model(const char *text, struct pt_spec *model, struct pt_error *error)
{
	if (!strchr(text, ',') && strcmp(text, "all") != 0) {
		int status = choose_policy(text, model, error);

		if (status || spec_is_model(model))
			return status;
	}
	return fail_usage(error, "-m takes one model of Linux: -a linux or -a mglru, not '%s'",
			  text);
}

static int predict(const struct limit_list *list, const struct pt_spec *model,
		   struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(request.trace);
	struct prediction predictions[MAX_LIMITS] = { 0 };
	struct forecast forecast = { info, model, predictions, list->count,
				     options.input.options.cache &&
					     info->origin.flags & PT_TRACE_SHARED_ONCE };
	bool no_swap = options.no_swap || !model_for_trace(model, info).options[OPTION_SWAPPINESS];
	int status;

	for (size_t i = 0; i < list->count; i++) {
		const struct limit *limit = &list->limits[i];
		uint64_t pages =
			(uint64_t)((double)trace_totals(info).pages * limit->percent / 100);

		predictions[i].limit_bytes = limit->bytes ?: MAX(pages, 1) * info->origin.page_size;
		predictions[i].no_swap = no_swap;
	}
	status = predict_limits(predictions, list->count, request.trace, model, &request.plan,
				error);
	progress_clear();
	if (!status)
		print_predictions(&request, &forecast);
	return status;
}

/* -m: what Linux would do under a limit, with no run of the kernel. */
static int replay_limits(const char *path, struct pt_error *error)
{
	struct limit_list list;
	struct pt_spec model;
	int status = limit_list_parse(&list, options.limits, error);

	if (!status && options.policies)
		status = choose_model(options.policies, &model, error);
	if (!status)
		status = open_input(&options.input, path, &request.trace, error);
	if (!status)
		status = trace_count(request.trace, error);
	if (!status && !options.policies)
		status = pt_spec_parse(&model, model_of_trace(pt_trace_info(request.trace)), error);
	if (status)
		return status;
	no_effect_if(true, request.plan.seed, WITHOUT_DRAWS);
	return predict(&list, &model, error);
}

static void hint_at_cache(const struct pt_trace_info *info)
{
	if (info->footprint && !options.input.options.cache &&
	    ratio(info->footprint->cache, trace_totals(info).pages) >= NOTABLE_CACHE)
		notice("%s of page cache (from file I/O) is left out; --cache adds it",
		       format_size(info->footprint->cache * info->origin.page_size).text);
}

static int run(char **operands, struct pt_error *error)
{
	int status = choose_format(error);

	if (status)
		return status;
	settle_request();
	status = options.limits ? replay_limits(operands[0], error)
				: replay_policies(operands[0], error);
	if (!status) {
		print_notices(request.trace);
		print_peak_caveat(request.trace);
		hint_at_cache(pt_trace_info(request.trace));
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
