// SPDX-License-Identifier: MIT
/* pagetrace replay: its flags, and the wiring of each kind of output. */
#include <string.h>
#include <unistd.h>

#include "analysis/blame_size.h"
#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "cmd/replay.h"
#include "replay/chunks.h"
#include "replay/model_settings.h"
#include "trace/sampling/subset.h"
#include "util/file.h"
#include "view/blame/breakdown.h"
#include "view/text/doubt_words.h"
#include "view/text/kernel_table.h"
#include "view/text/results.h"

/* How many sizes to choose when none is given. */
#define SPREAD_FOR_MANY 3
#define SPREAD_FOR_FEW 10
#define SPREAD_FOR_PLOT 32
#define FEW_POLICIES 2

#define CLASSIC_POLICIES "opt,lru,clock,fifo"

/* After the formats come the notations of step tables, and then this. */
#define FORM_CALLGRIND (FORMAT_JSON + NOTATION_LATEX + 1)

static struct {
	const char *policies, *frames, *lengths, *limits;
	bool no_swap, time, plain;
	unsigned int form;
	/* Each of these takes the place of the results, and tells of single pages. */
	struct {
		bool steps, faults, why;
	} instead;
	bool by[GROUPINGS];
	struct plot_flags plot;
	enum metric metric;
	uint32_t rate;
	uint64_t hit_ns;
	struct cost_flags costs;
	struct trace_input input;
} options = { .hit_ns = DEFAULT_HIT_NS };

static struct pt_trace *trace;
static struct pt_plan plan = { .seed = DEFAULT_SEED };
static struct printer printer;
static enum grouping grouping; /* GROUPINGS if the faults are not broken down */
static uint64_t peak;	       /* in pages, if the frames are shares of it; else 0 */

#define CHARTS_AND_TIMES                                                                           \
	&options.plot.path, &options.metric, &options.time, &options.hit_ns, &options.costs.fault, \
		&options.costs.writeback
#define ONLY_FOR_RESULTS CHARTS_AND_TIMES, &options.rate
#define NOT_FOR_BLAME                                                                       \
	CHARTS_AND_TIMES, &options.limits, &options.instead.steps, &options.instead.faults, \
		&options.instead.why

static const struct flag flags[] = {
	POLICY_FLAG(
		options.policies,
		"name, name:key=value, ./plug-in.c, ./plug-in.so or all (default: opt, lru, clock and fifo; lru with --by-line and its kin; in CSV and JSON, all)"),
	FRAMES_FLAG(
		options.frames,
		"a list of 64, 2..100, 2..7500+100, 1..4096x2, 25% (of the pages) or 16M (default: the size given in the file, else those of the kernel's runs, else several sizes: in a recording's table, 10% to 100% of its peak, and one size with --by-line and its kin)"),
	{ "memory", 'm', "SIZE|PCT%,...",
	  "predict what Linux would do with a recorded program under each of these limits instead",
	  LIST(options.limits),
	  .excludes = { ONLY_FOR_RESULTS, &options.frames, &options.lengths, &plan.warmup,
			&options.input.options.regions, &options.input.options.page_size } },
	{ "no-swap", 0, NULL, "with -m: on a machine that has no swap", SWITCH(options.no_swap),
	  .needs = { &options.limits }, .refusal = "needs a memory limit, such as -m 200M" },
	INPUT_FLAGS(options.input),
	{ "format", 0, OUTPUT_FORMATS "|markdown|latex|callgrind",
	  "the form of the output (default: table); markdown and latex are for --steps, and callgrind is the faults by line, for KCachegrind",
	  CHOICE(options.form) },
	{ "steps", 0, NULL, "show the memory after each reference, as a textbook does",
	  SWITCH(options.instead.steps),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.instead.faults,
			&options.by[BY_REGION], &options.instead.why, &plan.warmup } },
	{ "plain", 0, NULL, "leave the policy's own state out of the step tables",
	  SWITCH(options.plain), .needs = { &options.instead.steps },
	  .refusal = "is for step tables: add --steps" },
	{ "no-header", 0, NULL, "leave the header out of CSV, so that files concatenate",
	  SWITCH(printer.no_header) },
	{ "faults", 0, NULL, "list each faulting page instead", SWITCH(options.instead.faults),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.by[BY_REGION],
			&options.instead.why } },
	GROUPING_FLAGS(options.by, "show a recording's faults by", NOT_FOR_BLAME,
		       &options.by[BY_REGION]),
	{ "by-region", 0, NULL, "show a recording's faults by region",
	  SWITCH(options.by[BY_REGION]),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.instead.why } },
	/* The kernel's counts are of whole runs, at frames of their own. */
	{ "why", 0, NULL, "show where and when the kernel lost to opt instead",
	  SWITCH(options.instead.why),
	  .excludes = { ONLY_FOR_RESULTS, &options.limits, &options.frames, &options.lengths,
			&plan.warmup, &options.input.options.regions,
			&options.input.options.process, &options.input.options.from_ns,
			&options.input.options.to_ns, &options.input.options.page_size } },
	PLOT_FLAGS(options.plot),
	{ "metric", 0, METRICS,
	  "what to chart (default: faults, or time with --time); total-time is the policy's own time plus the cost of its faults",
	  CHOICE(options.metric) },
	{ "lengths", 0, "LIST",
	  "replay these prefixes of the trace: a list of 500, 10k, 1k..10k+1k, 1k..1Mx10 or 25%",
	  LIST(options.lengths) },
	{ "sample", 0, "1/N", "estimate the results from one page in N, each with its error",
	  RATE(options.rate), .excludes = { &options.time } },
	{ "warmup", 0, "N", "leave the first N references out of the counts",
	  COUNT(plan.warmup, 0, UINT64_MAX) },
	{ "time", 0, NULL, "measure each policy's own time per reference", SWITCH(options.time) },
	{ "hit-time", 0, "TIME", "the cost of a hit, for the effective access time (default 100ns)",
	  DURATION(options.hit_ns, 1) },
	COST_FLAGS(options.costs),
	SELECTION_FLAGS(options.input),
	CACHE_FLAG(options.input),
	SEED_FLAG(plan.seed),
	THREADS_FLAG(plan.threads),
	{ 0 },
};

static void show_progress(void *context, double share)
{
	if (share < 0)
		progress_show("replaying: %s read",
			      format_amount(pt_trace_info(trace)->references, "reference").text);
	else
		progress_show("replaying: %.0f%%", 100 * share);
}

/* A profile is of lines, unless a flag says otherwise. */
static int choose_grouping(struct pt_error *error)
{
	const void *const others[] = { NOT_FOR_BLAME };

	grouping = chosen_grouping(options.by);
	if (options.form == FORM_CALLGRIND) {
		for (size_t i = 0; i < ARRAY_SIZE(others); i++)
			if (flag_given(others[i], 1))
				return fail_usage(
					error,
					"--format callgrind and --%s cannot be used together",
					flag_given(others[i], 1)->name);
		grouping = grouping == GROUPINGS ? BY_LINE : grouping;
	}
	options.input.with_causes = grouping < BY_REGION;
	return 0;
}

/* People get one answer, unless they ask for more. The defaults of CSV and JSON are for scripts. */
static bool blames_for_people(void)
{
	return grouping != GROUPINGS && printer.format == FORMAT_TABLE;
}

/* Markdown, LaTeX and Callgrind's format count as FORMAT_TABLE. */
static int choose_format(struct pt_error *error)
{
	enum output_format format = options.form > FORMAT_JSON ? FORMAT_TABLE : options.form;

	if (options.form > FORMAT_JSON && options.form != FORM_CALLGRIND && !options.instead.steps)
		return fail_usage(error, "--format %s is for step tables: add --steps",
				  as_typed(options.form));
	if (format != FORMAT_TABLE && options.plain)
		return fail_usage(error, "--plain is for tables, not for CSV or JSON");
	if (format != FORMAT_TABLE && options.instead.faults)
		return fail_usage(error, "--faults is a plain list; for CSV or JSON use --steps");
	if (format == FORMAT_CSV && options.instead.why)
		return fail_usage(error,
				  "--why gives several tables; for a program use --format json");
	printer.out = stdout;
	printer.format = format;
	no_effect_if(format != FORMAT_CSV, printer.no_header, "without --format csv");
	return choose_grouping(error);
}

/* People get the classic four, and the model of each kind of kernel that ran under a limit. */
static int choose_default_policies(struct pt_spec **specs, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	char list[64] = CLASSIC_POLICIES;
	/* A recording that comes through a pipe has its runs at the end. */
	int status = info->origin.flags & PT_TRACE_RECORDED ? trace_count(trace, error) : 0;

	if (status)
		return status;
	if (blames_for_people())
		return choose_policies("lru", 0, specs, &plan.spec_count, error);
	for (uint32_t i = 0; i < info->run_count; i++)
		if (run_is_comparable(&info->runs[i]) && !strstr(list, run_model(&info->runs[i])))
			text_append(list, sizeof(list), ",%s", run_model(&info->runs[i]));
	return choose_policies(printer.format == FORMAT_TABLE ? list : "all", 0, specs,
			       &plan.spec_count, error);
}

static int take_sample(struct pt_error *error)
{
	struct pt_trace *whole = trace, *sample;
	uint32_t own_rate = trace_totals(pt_trace_info(whole)).rate;
	int status;

	if (grouping == BY_REGION)
		return refuse_sample(whole, "--by-region", error);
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
	trace = sample;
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

static int choose_sizes(uint32_t **frames, struct pt_error *error)
{
	size_t spread = plan.spec_count > FEW_POLICIES ? SPREAD_FOR_MANY : SPREAD_FOR_FEW;
	uint64_t *shares_of = NULL;

	if (blames_for_people() && !options.frames) {
		*frames = xmalloc(sizeof(**frames));
		plan.frame_count = 1;
		return frames_for_blame(trace, options.input.with_causes, &plan, *frames, error);
	}
	if (options.instead.steps || grouping != GROUPINGS || options.lengths)
		spread = 1;
	else if (options.plot.path)
		spread = SPREAD_FOR_PLOT;
	else if (printer.format == FORMAT_TABLE)
		shares_of = &peak; /* not for CSV and JSON, whose sizes scripts rely on */
	return choose_frames(options.frames, trace, spread, shares_of, frames, &plan.frame_count,
			     error);
}

/* Whether a chart of text follows the table of results, if there are enough points for one. */
static bool charts_on_terminal(void)
{
	/* With no choice made, the answer keeps to one screen. */
	bool bare = !options.policies && !options.frames && !plan.length_count;

	return printer.format == FORMAT_TABLE && !bare && isatty(STDOUT_FILENO);
}

static void notice_idle_flags(void)
{
	enum output_format format = printer.format;
	bool charts = options.plot.path || charts_on_terminal();
	bool charts_access = charts && options.metric == METRIC_ACCESS_TIME;
	bool lacks_hits = !trace_counts_hits(pt_trace_info(trace));
	bool adds_times = (!options.time && plan.timed) || (options.metric == METRIC_ACCESS_TIME &&
							    format == FORMAT_TABLE && !lacks_hits);
	bool uses_bytes =
		options.plot.path || (options.frames && strpbrk(options.frames, "KMGTBkmgtb"));

	no_effect_if(!charts && !adds_times, options.metric, "without --plot");
	no_effect_if(format == FORMAT_TABLE && lacks_hits && !charts_access, options.hit_ns,
		     "on this table, since the trace does not count every hit");
	no_effect_if(!may_draw(plan.specs, plan.spec_count), plan.seed, WITHOUT_DRAWS);
	no_effect_if(options.instead.steps || options.instead.faults, plan.threads,
		     "with --steps or --faults, which take one thread");
	no_effect_if(lists_pages(trace) && (format == FORMAT_CSV || options.instead.faults) &&
			     !uses_bytes,
		     options.input.options.page_size, ON_PAGES);
}

static void print_rows(const struct rows *rows, const struct comparisons *comparisons)
{
	bool with_costs = given(options.hit_ns) || given(options.costs) ||
			  options.metric == METRIC_ACCESS_TIME;
	bool lost = false;

	if (printer.format != FORMAT_TABLE)
		notice_plan_doubts(trace, &plan);
	begin_output(&printer, pt_trace_info(trace));
	put_results(&printer, rows, with_costs);
	if (printer.format == FORMAT_JSON)
		put_comparisons(&printer, comparisons, trace);
	end_object(&printer);
	if (printer.format != FORMAT_TABLE)
		return;
	if (charts_on_terminal())
		plot_text(stdout, rows, options.metric);
	print_verdicts(stdout, comparisons);
	for (size_t i = 0; i < comparisons->count; i++)
		lost |= comparisons->items[i].losses.regions.count > 0;
	print_result_notes(
		stdout, rows, with_costs,
		(struct offers){ .all = !options.policies,
				 .lines = !options.policies && trace_stored_causes(trace),
				 .why = lost && !options.frames });
}

static int print_why(const struct rows *rows, const struct comparisons *comparisons,
		     struct pt_error *error)
{
	struct advice advice = advise_limits(rows->info);

	if (!comparisons->count)
		return fail(error, ENOENT,
			    "--why needs a recording with a complete run under a memory limit%s%s",
			    *advice.command ? "; record one with: " : "", advice.command);
	if (printer.format == FORMAT_JSON) {
		print_rows(rows, comparisons);
	} else {
		print_trace_heading(stdout, rows->info);
		print_kernel_losses(stdout, comparisons, trace);
		print_peak_caveat(trace);
	}
	return 0;
}

static int write_plot(const struct rows *rows, struct pt_error *error)
{
	struct output output;
	int status = output_open(&output, options.plot.path, error);

	if (status)
		return status;
	plot_rows_svg(output.file, rows, options.metric, options.plot.title);
	return output_close(&output, 0, error);
}

static int replay_results(struct pt_error *error)
{
	struct costs costs = { (double)options.hit_ns, (double)options.costs.fault,
			       (double)options.costs.writeback };
	CLEANUP(rows_free) struct rows rows = { 0 };
	CLEANUP(comparisons_free) struct comparisons comparisons = { 0 };
	int status = rows_replay(&rows, trace, &plan, costs, printer.format == FORMAT_TABLE, error);

	rows.peak = peak;
	if (!status && printer.format != FORMAT_CSV)
		status = compare_with_kernel(&comparisons, trace, &rows, error);
	progress_clear();
	if (status)
		return status;
	if (options.instead.why)
		return print_why(&rows, &comparisons, error);
	print_rows(&rows, &comparisons);
	notice_anomalies(&rows);
	return options.plot.path ? write_plot(&rows, error) : 0;
}

static int replay_step_tables(struct pt_error *error)
{
	struct step_request request = { trace, &plan, &printer,
					options.form > FORMAT_JSON ? options.form - FORMAT_JSON
								   : NOTATION_TEXT,
					options.plain ? STEPS_PLAIN : STEPS_WITH_STATE };

	return replay_steps(&request, error);
}

static int replay_fault_list(struct pt_error *error)
{
	if (plan.spec_count > 1 || plan.frame_count > 1)
		return fail_usage(
			error,
			"--faults lists the faults of one policy at one size, as in -a lru -f 3");
	notice_plan_doubts(trace, &plan);
	return replay_faults(trace, &plan, print_fault, stdout, error);
}

static int replay_blame(struct pt_error *error)
{
	CLEANUP(blame_free) struct blame blame = { 0 };
	int status = blame_replay(&blame, trace, &plan, grouping, error);

	if (!status && options.form != FORM_CALLGRIND)
		status = blame_count_pages(&blame, error);
	progress_clear();
	if (status)
		return status;
	if (options.form == FORMAT_TABLE) {
		print_trace_heading(stdout, pt_trace_info(trace));
		print_culprits(stdout, &blame,
			       (struct left_open){ !options.policies, !options.frames });
		return 0;
	}
	notice_blame(&blame);
	if (options.form == FORM_CALLGRIND) {
		print_callgrind(stdout, &blame);
		return 0;
	}
	begin_output(&printer, pt_trace_info(trace));
	put_culprits(&printer, &blame);
	end_object(&printer);
	return 0;
}

static int replay_policies(const char *path, struct pt_error *error)
{
	AUTO_FREE struct pt_spec *specs = NULL;
	AUTO_FREE uint32_t *frames = NULL;
	AUTO_FREE uint64_t *lengths = NULL;
	/* A wrong name in -a is told before any waiting for input. */
	int status = choose_policies(options.policies, 0, &specs, &plan.spec_count, error);

	if (!status)
		status = open_input(&options.input, path, &trace, error);
	if (!status && grouping != GROUPINGS)
		status = blame_check(pt_trace_info(trace), grouping, error);
	if (!status && !options.policies)
		status = choose_default_policies(&specs, error);
	if (!status)
		status = take_sample(error);
	if (!status && options.lengths)
		status = lengths_parse(options.lengths, trace, &lengths, &plan.length_count, error);
	if (status)
		return status;
	if ((given(options.instead) || grouping != GROUPINGS) && plan.length_count > 1)
		return fail_usage(
			error,
			"--steps, --faults and the faults by line, function, object or region take one length at most");
	plan.specs = specs;
	plan.lengths = lengths;
	status = choose_sizes(&frames, error);
	if (status)
		return status;
	plan.frames = frames;
	notice_idle_flags();
	if (options.instead.steps)
		return replay_step_tables(error);
	if (options.instead.faults)
		return replay_fault_list(error);
	if (grouping != GROUPINGS)
		return replay_blame(error);
	return replay_results(error);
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
		status = open_input(&options.input, path, &trace, error);
	if (!status)
		status = trace_count(trace, error);
	if (!status && !options.policies)
		status = pt_spec_parse(&model, model_of_trace(pt_trace_info(trace)), error);
	if (status)
		return status;
	no_effect_if(true, plan.seed, WITHOUT_DRAWS);
	return replay_forecast(&(struct forecast_request){ trace, &plan, &printer, &list, &model,
							   options.no_swap,
							   options.input.options.cache },
			       error);
}

static int run(char **operands, struct pt_error *error)
{
	int status = choose_format(error);

	if (status)
		return status;
	default_to(options.metric, options.time ? METRIC_TIME : METRIC_FAULTS);
	plan.timed = options.time || options.metric == METRIC_TIME ||
		     options.metric == METRIC_TOTAL_TIME;
	/* Threads would disturb each other's times. */
	default_to(plan.threads, plan.timed ? 1 : 0);
	plan.progress = show_progress;
	settle_costs(&options.costs);
	status = options.limits ? replay_limits(operands[0], error)
				: replay_policies(operands[0], error);
	if (!status) {
		print_notices(trace);
		if (!options.input.options.cache)
			notice_left_out_cache(pt_trace_info(trace), NULL);
	}
	pt_trace_free(trace);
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
		    "# which lines of the program cause the faults?\n"
		    "pagetrace replay --by-line\n"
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
