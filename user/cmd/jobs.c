// SPDX-License-Identifier: MIT
/* pagetrace jobs: processes that compete for memory. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/command.h"
#include "cmd/input.h"
#include "cmd/plotting.h"
#include "cmd/workload.h"
#include "lab/job_sweep.h"
#include "lab/jobs.h"
#include "util/array.h"
#include "util/number.h"
#include "util/text.h"
#include "view/text/job_table.h"
#include "view/text/terminal.h"

#define LONGEST_SERVICE 1000000
#define LONGEST_RUN (LONGEST_SERVICE * NS_PER_S)
#define LONGEST_WAIT (60 * NS_PER_S)
#define SWEEP_FAULT_TIME (30 * NS_PER_MS)
#define TRACE_SWEEP_FAULT_TIME (100 * NS_PER_US)
#define TRACE_SWEEP_ROUNDS 4

static void set_defaults(struct job_rules *rules, bool sweep)
{
	static const uint32_t sizes[] = { 5, 11, 17, 31 };
	uint64_t pages = 0;

	/* Waiting for free frames holds the load down, which hides what a sweep is to show. */
	rules->min_free = sweep ? 1 : 4;
	rules->quota_share = 0.5;
	if (rules->trace_count) {
		for (size_t i = 0; i < rules->trace_count; i++)
			pages += rules->traces[i].pages;
		/* A sweep adds the pressure itself, by running each trace several times over. */
		rules->frames = (uint32_t)MIN(MAX(sweep ? pages : pages / 2, rules->min_free),
					      PT_MAX_FRAMES);
		rules->duration = UNTIL_DONE;
		rules->interval = 10 * NS_PER_US;
		rules->fault_time = sweep ? TRACE_SWEEP_FAULT_TIME : 0;
		return;
	}
	rules->frames = 100;
	rules->arrivals = 60 * NS_PER_S;
	rules->interval = 100 * NS_PER_MS;
	rules->fault_time = sweep ? SWEEP_FAULT_TIME : 0;
	memcpy(rules->sizes, sizes, sizeof(sizes));
	rules->size_count = ARRAY_SIZE(sizes);
	rules->least_service = 1;
	rules->most_service = 5;
	rules->walk = DEFAULT_WALK;
}

static int choose_sizes(const char *text, struct job_rules *rules, struct pt_error *error)
{
	uint64_t pages;
	char item[32];

	rules->size_count = 0;
	for (const char *rest = text; rest;) {
		if (rules->size_count == MAX_JOB_SIZES ||
		    !text_next_item(&rest, ',', item, sizeof(item)) || !parse_count(item, &pages) ||
		    !pages || pages > PT_MAX_PAGES)
			return fail_usage(
				error,
				"--sizes must be up to %d numbers of pages, such as 5,11,17,31, not '%s'",
				MAX_JOB_SIZES, text);
		rules->sizes[rules->size_count++] = (uint32_t)pages;
	}
	return 0;
}

static int choose_service(const char *text, struct job_rules *rules, struct pt_error *error)
{
	const char *dots = strstr(text, "..");
	uint64_t least, most;
	char first[32] = "";

	text_append(first, sizeof(first), "%.*s", dots ? (int)(dots - text) : -1, text);
	if (!parse_number(first, &least) || !parse_number(dots ? dots + 2 : text, &most) ||
	    !least || least > most || most > LONGEST_SERVICE)
		return fail_usage(error,
				  "--service must be whole seconds, such as 3 or 1..5, not '%s'",
				  text);
	rules->least_service = (uint32_t)least;
	rules->most_service = (uint32_t)most;
	return 0;
}

static int choose_work(const struct arguments *arguments, struct job_rules *rules,
		       struct pt_error *error)
{
	static const char *const synthetic[] = { "sizes", "service", "near", "jump" };
	const char *sizes = flag_text(arguments, "sizes");
	const char *service = flag_text(arguments, "service");

	for (size_t i = 0; i < ARRAY_SIZE(synthetic); i++)
		if (rules->trace_count && flag_text(arguments, synthetic[i]))
			return fail_usage(error,
					  "--%s does not apply when traces are the processes",
					  synthetic[i]);
	if ((sizes && choose_sizes(sizes, rules, error)) ||
	    (service && choose_service(service, rules, error)))
		return -EINVAL;
	return choose_walk(arguments, &rules->walk, error);
}

static int choose_times(const struct arguments *arguments, struct job_rules *rules,
			struct pt_error *error)
{
	const struct {
		const char *name;
		uint64_t *time, bare_unit, least, most;
	} times[] = {
		{ "arrivals", &rules->arrivals, NS_PER_S, 0, LONGEST_RUN },
		{ "duration", &rules->duration, NS_PER_S, 0, LONGEST_RUN },
		{ "interval", &rules->interval, NS_PER_MS, 1, LONGEST_WAIT },
		{ "fault-time", &rules->fault_time, NS_PER_MS, 0, LONGEST_WAIT },
	};

	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		const char *text = flag_text(arguments, times[i].name);
		int status = flag_duration(arguments, times[i].name, times[i].bare_unit,
					   times[i].time, error);

		if (status)
			return status;
		if (text && (*times[i].time < times[i].least || *times[i].time > times[i].most))
			return fail_usage(error, "--%s must be from %s to %s, not '%s'",
					  times[i].name,
					  format_duration((double)times[i].least).text,
					  format_duration((double)times[i].most).text, text);
	}
	if (!rules->trace_count && !flag_text(arguments, "duration"))
		rules->duration = rules->arrivals;
	if (!rules->duration)
		rules->duration = UNTIL_DONE;
	return 0;
}

static int choose_memory(const struct arguments *arguments, struct job_rules *rules,
			 struct pt_error *error)
{
	uint64_t frames = rules->frames, min_free;
	int status = flag_count(arguments, "frames", 1, PT_MAX_FRAMES, &frames, error);

	if (status)
		return status;
	min_free = MIN(rules->min_free, frames);
	status = flag_count(arguments, "min-free", 1, frames, &min_free, error);
	rules->frames = (uint32_t)frames;
	rules->min_free = (uint32_t)min_free;
	return status ? status
		      : flag_pages(arguments, "quota", &rules->quota, &rules->quota_share, error);
}

static int choose_job_rules(const struct arguments *arguments, bool sweep, struct job_rules *rules,
			    struct pt_error *error)
{
	set_defaults(rules, sweep);
	if (choose_work(arguments, rules, error) || choose_times(arguments, rules, error))
		return -EINVAL;
	return choose_memory(arguments, rules, error);
}

/* Such a list is read like one of lengths, whose trace matters only to a percentage. */
static int parse_counts(const char *text, uint64_t **counts, size_t *count, struct pt_error *error)
{
	struct pt_trace *trace = NULL;
	int status = pt_trace_open_string(&trace, "0", NULL, error);

	if (!status)
		status = lengths_parse(text, trace, counts, count, error);
	pt_trace_free(trace);
	return status;
}

static int choose_loads(const struct arguments *arguments, size_t trace_count, uint64_t **loads,
			size_t *count, struct pt_error *error)
{
	const char *text = flag_text(arguments, "processes");
	bool sweep = flag_text(arguments, "sweep");
	char fallback[64];

	snprintf(fallback, sizeof(fallback), "1..%zu", TRACE_SWEEP_ROUNDS * trace_count);
	if (!sweep)
		snprintf(fallback, sizeof(fallback), "%zu", trace_count);
	if (!text)
		text = trace_count ? fallback : sweep ? "50..600+50" : "150";
	if (!strchr(text, '%') && !parse_counts(text, loads, count, error)) {
		qsort(*loads, *count, sizeof(**loads), compare_u64);
		if ((*loads)[*count - 1] <= MAX_PROCESSES)
			return 0;
	}
	return fail_usage(
		error, "--processes must be from 1 to %s, or a list such as 50..600+50, not '%s'",
		format_count(MAX_PROCESSES).text, text);
}

struct curve_name {
	char text[300];
};

struct job_plot {
	struct series *series;
	struct curve_name *names;
	struct point *points;
	struct look *looks; /* by policy */
};

static void fill_series(const struct job_plot *plot, const struct job_sweep *sweep, size_t index)
{
	const struct job_row *row = job_curve(sweep, index).first;
	struct point *points = plot->points + index * sweep->load_count;
	struct look look = plot->looks[row->spec - sweep->specs];

	/* A policy's second scope differs from its first in the dash alone. */
	if (index && job_curve(sweep, index - 1).first->spec == row->spec)
		look.dash = strcmp(look.dash, "2 3") ? "2 3" : "none";
	snprintf(plot->names[index].text, sizeof(plot->names->text), "%s, %s", row->spec->text,
		 scope_name(row->scope));
	for (size_t i = 0; i < sweep->load_count; i++) {
		const struct job_row *mean = row + i * (sweep->runs + 1);

		points[i] = (struct point){ mean->processes, mean->figures.throughput };
	}
	plot->series[index] =
		(struct series){ plot->names[index].text, look, points, sweep->load_count };
}

static int draw(const struct plot_request *request, const struct job_plot *plot,
		const struct job_sweep *sweep, struct pt_error *error)
{
	char load[JOB_DESCRIPTION_SIZE], machine[JOB_DESCRIPTION_SIZE];
	struct load_curve first = job_curve(sweep, 0);
	struct series_plot figure = {
		.title = "Throughput against the load",
		.subject = load,
		.detail = machine,
		.x_title = "Load: the processes that arrive",
		.y_title = "References a second",
		.series = plot->series,
		.count = job_curve_count(sweep),
	};

	describe_jobs(sweep, load, machine);
	choose_looks(sweep->specs, sweep->spec_count, plot->looks);
	for (size_t i = 0; i < figure.count; i++)
		fill_series(plot, sweep, i);
	if (figure.count == 1 && first.thrashes) {
		figure.shade_name = "thrashing";
		figure.shade_from = first.peak->processes;
	}
	return write_series_plot(request, &figure, error);
}

static int write_job_plot(const struct plot_request *request, const struct job_sweep *sweep,
			  struct pt_error *error)
{
	size_t count = job_curve_count(sweep);
	struct job_plot plot = {
		.series = calloc(count, sizeof(*plot.series)),
		.names = calloc(count, sizeof(*plot.names)),
		.points = calloc(count * sweep->load_count, sizeof(*plot.points)),
		.looks = calloc(sweep->spec_count, sizeof(*plot.looks)),
	};
	int status = plot.series && plot.names && plot.points && plot.looks
			     ? draw(request, &plot, sweep, error)
			     : fail_memory(error);

	free(plot.series);
	free(plot.names);
	free(plot.points);
	free(plot.looks);
	return status;
}

#define MAX_TRACES 256
#define FEW_PROCESSES 8
#define MAX_RUNS 100000
#define SCOPE_BOTH SCOPE_COUNT

struct job_programs {
	struct pt_trace *traces[MAX_TRACES];
	struct sequence sequences[MAX_TRACES];
	size_t count;
};

static int read_programs(const struct arguments *arguments, struct job_programs *programs,
			 struct pt_error *error)
{
	struct pt_trace_options options;

	if (read_input_options(arguments, &options, error))
		return -EINVAL;
	for (char **path = arguments->operands; *path; path++) {
		size_t at = programs->count++;
		int status = pt_trace_open(&programs->traces[at], *path, &options, error)
				     ?: refuse_sample(programs->traces[at], "jobs", error);

		if (status)
			return status;
		status = sequence_read(&programs->sequences[at], programs->traces[at], error);
		if (status)
			return status;
		print_notices(programs->traces[at]);
	}
	return 0;
}

static void announce(const struct job_sweep *sweep, const struct job_row *row)
{
	const struct log_view *view = sweep->log ? sweep->log->context : NULL;

	if (!view) {
		progress_show("%s, %" PRIu32 " processes, run %" PRIu32, row->spec->text,
			      row->processes, row->run);
		return;
	}
	fputs(row == sweep->rows ? "" : "\n", view->out);
	print_run_heading(view->out, row);
}

static int choose_runs(const struct arguments *arguments, struct job_sweep *sweep,
		       struct pt_error *error)
{
	/* Traces that start together leave nothing to chance but a policy's own choices. */
	uint64_t runs = sweep->rules.trace_count && !sweep->rules.arrivals ? 1 : 5;
	int scope = SCOPE_GLOBAL;

	if (flag_count(arguments, "runs", 1, MAX_RUNS, &runs, error) ||
	    flag_choice(arguments, "scope", &scope, error))
		return -EINVAL;
	sweep->runs = (uint32_t)runs;
	sweep->scopes[SCOPE_GLOBAL] = scope == SCOPE_GLOBAL || scope == SCOPE_BOTH;
	sweep->scopes[SCOPE_LOCAL] = scope == SCOPE_LOCAL || scope == SCOPE_BOTH;
	if (flag_text(arguments, "quota") && !sweep->scopes[SCOPE_LOCAL])
		return fail_usage(error, "--quota needs --scope local or both");
	return choose_seed(arguments, &sweep->seed, error);
}

/* A few traces are listed in a table without being asked for. */
static bool wants_processes(const struct arguments *arguments, const struct job_sweep *sweep,
			    enum output_format format)
{
	return flag_text(arguments, "by-process") ||
	       (format == FORMAT_TABLE && sweep->rules.trace_count > 1 && sweep->runs == 1 &&
		sweep->load_count == 1 && *sweep->loads <= FEW_PROCESSES);
}

static int run_and_print(const struct arguments *arguments, struct job_sweep sweep,
			 struct pt_error *error)
{
	bool map_evictions = flag_text(arguments, "map-evictions");
	struct log_view view = { stdout, &sweep.rules };
	struct job_log log = { print_job_event, &view, map_evictions ? 0 : NS_PER_S,
			       map_evictions };
	bool detail = sweep.load_count > 1 || sweep.rules.trace_count || sweep.rules.fault_time ||
		      flag_text(arguments, "scope");
	int format = FORMAT_TABLE, status;
	struct plot_request plot;

	if (flag_choice(arguments, "format", &format, error) ||
	    flag_duration(arguments, "map-every", NS_PER_S, &log.map_interval, error) ||
	    choose_plot(arguments, &plot, error))
		return -EINVAL;
	if (plot.path && sweep.load_count < 2)
		return fail_usage(
			error,
			"--plot draws throughput against the load: add --sweep, or give --processes a list");
	view.out = format == FORMAT_TABLE ? stdout : stderr;
	if (flag_text(arguments, "log") || flag_text(arguments, "map-every") || map_evictions)
		sweep.log = &log;
	sweep.by_process = wants_processes(arguments, &sweep, format);
	sweep.starting = announce;
	status = job_sweep_run(&sweep, error);
	progress_clear();
	if (!status)
		status = print_job_sweep(stdout, &sweep, format, detail, error);
	if (!status && plot.path)
		status = write_job_plot(&plot, &sweep, error);
	job_sweep_free(&sweep);
	return status;
}

static int run_loads(const struct arguments *arguments, struct job_sweep sweep,
		     struct pt_error *error)
{
	struct pt_spec *specs;
	int status;

	if (choose_job_rules(arguments, flag_text(arguments, "sweep"), &sweep.rules, error) ||
	    choose_runs(arguments, &sweep, error))
		return -EINVAL;
	status =
		choose_policies(arguments, sweep.load_count > 1 ? "lru" : "fifo,lru,lfu,mfu,random",
				PT_NEEDS_FUTURE, &specs, &sweep.spec_count, error);
	if (status)
		return status;
	sweep.specs = specs;
	status = run_and_print(arguments, sweep, error);
	free(specs);
	return status;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	struct job_programs programs = { 0 };
	struct job_sweep sweep = { .rules = { .traces = programs.sequences,
					      .sources = programs.traces } };
	uint64_t *loads = NULL;
	int status = read_programs(arguments, &programs, error);

	if (status)
		goto out;
	status = choose_loads(arguments, programs.count, &loads, &sweep.load_count, error);
	if (status)
		goto out;
	sweep.rules.trace_count = programs.count;
	sweep.loads = loads;
	status = run_loads(arguments, sweep, error);
out:
	for (size_t i = 0; i < programs.count; i++) {
		sequence_free(&programs.sequences[i]);
		pt_trace_free(programs.traces[i]);
	}
	free(loads);
	return status;
}

static const struct flag flags[] = {
	POLICY_FLAG("any but opt (default: fifo, lru, lfu, mfu and random; in a sweep, lru)"),
	{ "frames", 'f', "N", "the frames of memory (default 100)" },
	{ "processes", 0, "N,...",
	  "how many arrive (default 150); a list such as 50..600+50 runs each load", true },
	{ "arrivals", 0, "TIME", "they arrive uniformly over this time (default 60s)" },
	{ "duration", 0, "TIME",
	  "end a run then (default: with the arrivals); 0 waits for every process" },
	{ "sizes", 0, "PAGES,...", "a process has one of these sizes (default 5,11,17,31)", true },
	{ "service", 0, "MIN..MAX", "and runs for so many whole seconds (default 1..5)" },
	{ "min-free", 0, "N", "it starts once so many frames are free (default 4)" },
	{ "interval", 0, "TIME",
	  "the time step: from one of its references to the next (default 100ms)" },
	WALK_FLAGS(""),
	{ "fault-time", 0, "TIME",
	  "the time that the only disk takes for a page, while the process waits (default 0)" },
	{ "sweep", 0, NULL,
	  "raise the load until it thrashes: short for --processes 50..600+50 --fault-time 30ms --min-free 1, unless given" },
	{ "scope", 0, "global|local|both",
	  "take a victim from any process, or from the one that faulted (default global)" },
	{ "quota", 0, "N|PCT%", "a process's frames in local scope (default 50% of its pages)" },
	{ "runs", 0, "N", "the runs, each with a workload of its own (default 5)" },
	SEED_FLAG,
	{ "log", 0, NULL, "print each enter, exit, reference and eviction, and the memory map" },
	{ "map-every", 0, "TIME",
	  "log, with the map this often (default 1s); 0 shows it at the end only" },
	{ "map-evictions", 0, NULL, "log, with the map before and after each eviction" },
	{ "by-process", 0, NULL,
	  "also count each process's faults; CSV then has a row for each process" },
	PLOT_FLAGS,
	TABLE_FLAGS,
	{ "format", 0, OUTPUT_FORMATS, "how to print the results (default table)" },
	{ 0 },
};

const struct command command_jobs = {
	.name = "jobs",
	.summary = "simulate processes that compete for memory",
	.usage = "[-a POLICY,...] [OPTION...]\n"
		 "TRACE... [-a POLICY,...] [OPTION...]",
	.description =
		"Simulates processes that arrive, wait for free frames, walk over their pages and "
		"exit. Every policy gets the same workloads. Each run is reported, and then the mean.\n"
		"Given traces, each is a process. They start together and run to their ends, with a "
		"reference every 10us, in half as many frames as they have pages.",
	.flags = flags,
	.examples = "pagetrace jobs\n"
		    "pagetrace jobs -a lru --runs 1 --log\n"
		    "# Thrashing, and two cures for it\n"
		    "pagetrace jobs --sweep -a lru,ws:window=20 --scope both --plot load.svg\n"
		    "# A small working set beside a scan\n"
		    "pagetrace gen uniform --pages 20 -o small.pgt\n"
		    "pagetrace gen scan -o scan.pgt\n"
		    "pagetrace jobs small.pgt scan.pgt -a lru -f 40 --scope both --quota 20",
	.max_operands = MAX_TRACES,
	.run = run,
};
