// SPDX-License-Identifier: MIT
/* pagetrace jobs: processes that compete for memory. */
#include "view/lab/job_table.h"

#include <string.h>

#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "util/number.h"

#define MAX_TRACES 256
#define FEW_PROCESSES 8
#define MAX_RUNS 100000
#define LONGEST_SERVICE 1000000
#define LONGEST_RUN (LONGEST_SERVICE * NS_PER_S)
#define LONGEST_WAIT (60 * NS_PER_S)
#define SWEEP_FAULT_TIME (30 * NS_PER_MS)
#define TRACE_SWEEP_FAULT_TIME (100 * NS_PER_US)
#define TRACE_SWEEP_ROUNDS 4

static struct {
	const char *policies, *processes;
	/* Of the processes that are made up. */
	struct {
		const char *sizes, *service;
		struct walk walk;
	} work;
	struct job_sweep sweep;
	bool sweeps;
	struct page_amount quota;
	bool logs;
	struct job_log log;
	struct plot_flags plot;
	struct pt_trace_options files;
	enum output_format format;
} options = {
	.work = { "5,11,17,31", "1..5", DEFAULT_WALK },
	.sweep = { .seed = DEFAULT_SEED, .starting = announce_run },
	.log.event = print_job_event,
	.quota.share = 0.5,
};

static const struct flag flags[] = {
	POLICY_FLAG(options.policies,
		    "any but opt (default: fifo, lru, lfu, mfu and random; in a sweep, lru)"),
	{ "frames", 'f', "N", "the frames of memory (default 100)",
	  COUNT(options.sweep.rules.frames, 1, PT_MAX_FRAMES) },
	{ "processes", 0, "N,...",
	  "how many arrive (default 150); a list such as 50..600+50 runs each load",
	  LIST(options.processes) },
	{ "arrivals", 0, "TIME", "they arrive uniformly over this time (default 60s)",
	  DURATION(options.sweep.rules.arrivals, NS_PER_S), .most = LONGEST_RUN },
	{ "duration", 0, "TIME",
	  "end a run then (default: with the arrivals); 0 waits for every process",
	  DURATION(options.sweep.rules.duration, NS_PER_S), .most = LONGEST_RUN },
	{ "sizes", 0, "PAGES,...", "a process has one of these sizes (default 5,11,17,31)",
	  LIST(options.work.sizes) },
	{ "service", 0, "MIN..MAX", "and runs for so many whole seconds (default 1..5)",
	  TEXT(options.work.service) },
	{ "min-free", 0, "N", "it starts once so many frames are free (default 4)",
	  COUNT(options.sweep.rules.min_free, 1, PT_MAX_FRAMES) },
	{ "interval", 0, "TIME",
	  "the time step: from one of its references to the next (default 100ms)",
	  DURATION(options.sweep.rules.interval, NS_PER_MS), .least = 1, .most = LONGEST_WAIT },
	WALK_FLAGS(options.work.walk, ""),
	{ "fault-time", 0, "TIME",
	  "the time that the only disk takes for a page, while the process waits (default 0)",
	  DURATION(options.sweep.rules.fault_time, NS_PER_MS), .most = LONGEST_WAIT },
	{ "sweep", 0, NULL,
	  "raise the load until it thrashes: short for --processes 50..600+50 --fault-time 30ms --min-free 1, unless given",
	  SWITCH(options.sweeps) },
	{ "scope", 0, "global|local|both",
	  "take a victim from any process, or from the one that faulted (default global)",
	  CHOICE(options.sweep.rules.scope) },
	{ "quota", 0, "N|PCT%", "a process's frames in local scope (default 50% of its pages)",
	  PAGE_AMOUNT(options.quota) },
	{ "runs", 0, "N", "the runs, each with a workload of its own (default 5)",
	  COUNT(options.sweep.runs, 1, MAX_RUNS) },
	SEED_FLAG(options.sweep.seed),
	{ "log", 0, NULL, "print each enter, exit, reference and eviction, and the memory map",
	  SWITCH(options.logs) },
	{ "map-every", 0, "TIME",
	  "log, with the map this often (default 1s); 0 shows it at the end only",
	  DURATION(options.log.map_interval, NS_PER_S) },
	{ "map-evictions", 0, NULL, "log, with the map before and after each eviction",
	  SWITCH(options.log.map_evictions) },
	{ "by-process", 0, NULL,
	  "also count each process's faults; CSV then has a row for each process",
	  SWITCH(options.sweep.by_process) },
	PLOT_FLAGS(options.plot),
	TABLE_FLAGS(options.files),
	{ "format", 0, OUTPUT_FORMATS, "how to print the results (default table)",
	  CHOICE(options.format) },
	{ 0 },
};

struct job_programs {
	struct pt_trace *traces[MAX_TRACES];
	struct sequence sequences[MAX_TRACES];
	size_t count;
};

static void programs_free(struct job_programs *programs)
{
	for (size_t i = 0; i < programs->count; i++) {
		sequence_free(&programs->sequences[i]);
		pt_trace_free(programs->traces[i]);
	}
}

static int read_programs(char **paths, struct job_programs *programs, struct pt_error *error)
{
	for (; *paths; paths++) {
		size_t at = programs->count++;
		int status = pt_trace_open(&programs->traces[at], *paths, &options.files, error);

		if (!status)
			status = refuse_sample(programs->traces[at], "jobs", error);
		if (!status)
			status = sequence_read(&programs->sequences[at], programs->traces[at],
					       error);
		if (status)
			return status;
		print_notices(programs->traces[at]);
	}
	return 0;
}

static int choose_sizes(const char *text, struct job_rules *rules, struct pt_error *error)
{
	uint64_t pages;
	char item[32];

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

static int settle_made_up(struct job_rules *rules, struct pt_error *error)
{
	default_to(rules->frames, 100);
	default_to(rules->arrivals, 60 * NS_PER_S);
	default_to(rules->duration, rules->arrivals);
	default_to(rules->interval, 100 * NS_PER_MS);
	default_to(rules->fault_time, options.sweeps ? SWEEP_FAULT_TIME : 0);
	check_walk(&options.work.walk);
	rules->walk = options.work.walk;
	if (choose_sizes(options.work.sizes, rules, error))
		return -EINVAL;
	return choose_service(options.work.service, rules, error);
}

static int settle_traces(struct job_rules *rules, uint32_t min_free, struct pt_error *error)
{
	uint64_t pages = 0;

	if (given(options.work))
		return fail_usage(error, "--%s does not apply when traces are the processes",
				  given(options.work)->name);
	for (size_t i = 0; i < rules->trace_count; i++)
		pages += rules->traces[i].pages;
	/* A sweep adds the pressure itself, by running each trace several times over. */
	default_to(rules->frames,
		   (uint32_t)MIN(MAX(options.sweeps ? pages : pages / 2, min_free), PT_MAX_FRAMES));
	default_to(rules->interval, 10 * NS_PER_US);
	default_to(rules->fault_time, options.sweeps ? TRACE_SWEEP_FAULT_TIME : 0);
	return 0;
}

static int settle_rules(struct job_rules *rules, struct pt_error *error)
{
	/* Waiting for free frames holds the load down, which hides what a sweep is to show. */
	uint32_t min_free = options.sweeps ? 1 : 4;
	int status = rules->trace_count ? settle_traces(rules, min_free, error)
					: settle_made_up(rules, error);

	if (status)
		return status;
	default_to(rules->min_free, MIN(min_free, rules->frames));
	if (rules->min_free > rules->frames)
		return fail_usage(error, "--min-free must be at most the %s",
				  format_amount(rules->frames, "frame").text);
	if (given(options.quota) && rules->scope == SCOPE_GLOBAL)
		return fail_usage(error, "--quota needs --scope local or both");
	if (!rules->duration)
		rules->duration = UNTIL_DONE;
	rules->quota = options.quota.pages;
	rules->quota_share = options.quota.share;
	return 0;
}

/* The numbers of processes, ascending. The caller frees *loads. */
static int choose_loads(size_t traces, uint64_t **loads, size_t *count, struct pt_error *error)
{
	AUTO_FREE char *of_traces = options.sweeps
					    ? xasprintf("1..%zu", TRACE_SWEEP_ROUNDS * traces)
					    : xasprintf("%zu", traces);
	const char *made_up = options.sweeps ? "50..600+50" : "150";
	const char *text = options.processes ?: (traces ? of_traces : made_up);
	/* Such a list is read like one of lengths, whose trace matters only to a percentage. */
	AUTO_TRACE struct pt_trace *trace = NULL;

	if (!strchr(text, '%') && !pt_trace_open_string(&trace, "0", NULL, error) &&
	    !lengths_parse(text, trace, loads, count, error)) {
		qsort(*loads, *count, sizeof(**loads), compare_u64);
		if ((*loads)[*count - 1] <= MAX_PROCESSES)
			return 0;
	}
	return fail_usage(
		error, "--processes must be from 1 to %s, or a list such as 50..600+50, not '%s'",
		format_count(MAX_PROCESSES).text, text);
}

/* The thrashing curve: throughput against the load, with a line for each policy and scope. */
static int write_plot(const struct job_sweep *sweep, struct pt_error *error)
{
	size_t count = job_curve_count(sweep);
	AUTO_FREE struct series *series = xcalloc(count, sizeof(*series));
	AUTO_FREE struct {
		char text[300];
	} *names = xcalloc(count, sizeof(*names));
	AUTO_FREE struct point *points = xcalloc(count * sweep->load_count, sizeof(*points));
	AUTO_FREE struct look *looks = xcalloc(sweep->spec_count, sizeof(*looks));
	struct job_description description = describe_jobs(sweep);
	struct series_plot plot = {
		.title = "Throughput against the load",
		.subject = description.load,
		.detail = description.machine,
		.x_title = "Load: the processes that arrive",
		.y_title = "References a second",
		.series = series,
		.count = count,
	};

	choose_looks(sweep->specs, sweep->spec_count, looks);
	for (size_t i = 0; i < count; i++) {
		const struct job_row *row = job_curve(sweep, i).first;
		struct point *line = points + i * sweep->load_count;
		struct look look = looks[row->spec - sweep->specs];

		/* A policy's second scope differs from its first in the dash alone. */
		if (i && job_curve(sweep, i - 1).first->spec == row->spec)
			look.dash = strcmp(look.dash, "2 3") ? "2 3" : "none";
		snprintf(names[i].text, sizeof(names->text), "%s, %s", row->spec->text,
			 scope_name(row->scope));
		for (size_t at = 0; at < sweep->load_count; at++) {
			const struct job_row *mean = row + at * (sweep->runs + 1);

			line[at] = (struct point){ mean->processes, mean->figures.throughput };
		}
		series[i] = (struct series){ names[i].text, look, line, sweep->load_count };
	}
	if (count == 1 && job_curve(sweep, 0).thrashes) {
		plot.shade_name = "thrashing";
		plot.shade_from = job_curve(sweep, 0).peak->processes;
	}
	return write_series_plot(&options.plot, plot, error);
}

static void settle_sweep(struct job_sweep *sweep)
{
	const struct job_rules *rules = &sweep->rules;
	/* Traces that start together leave nothing to chance but a policy's own choices. */
	bool fixed = rules->trace_count && !rules->arrivals;

	default_to(sweep->runs, fixed ? 1 : 5);
	/* A few traces are listed in a table without being asked for. */
	default_to(sweep->by_process, options.format == FORMAT_TABLE && rules->trace_count > 1 &&
					      sweep->runs == 1 && sweep->load_count == 1 &&
					      *sweep->loads <= FEW_PROCESSES);
	default_to(options.log.map_interval, options.log.map_evictions ? 0 : NS_PER_S);
	options.log.context = options.format == FORMAT_TABLE ? stdout : stderr;
	sweep->log = options.logs || given(options.log) ? &options.log : NULL;
	no_effect_if(!rules->trace_count, options.files, "without a trace to read");
	no_effect_if(fixed && !may_draw(sweep->specs, sweep->spec_count), sweep->seed,
		     "on traces without --arrivals, and " WITHOUT_DRAWS);
	no_effect_if(options.processes && given(rules->fault_time) && given(rules->min_free) &&
			     (!rules->trace_count || given(rules->frames)),
		     options.sweeps, "when all that it is short for is given");
}

static int run_and_print(struct job_sweep *sweep, struct pt_error *error)
{
	const struct job_rules *rules = &sweep->rules;
	bool detail = sweep->load_count > 1 || rules->trace_count || rules->fault_time ||
		      given(rules->scope);
	int status = job_sweep_run(sweep, error);

	progress_clear();
	if (!status)
		put_job_sweep(&(struct printer){ stdout, options.format }, sweep, detail);
	if (!status && options.plot.path)
		status = write_plot(sweep, error);
	job_sweep_free(sweep);
	return status;
}

static int run(char **operands, struct pt_error *error)
{
	struct job_sweep *sweep = &options.sweep;
	CLEANUP(programs_free) struct job_programs programs = { 0 };
	AUTO_FREE struct pt_spec *specs = NULL;
	AUTO_FREE uint64_t *loads = NULL;
	int status = read_programs(operands, &programs, error);

	if (status)
		return status;
	sweep->rules.traces = programs.sequences;
	sweep->rules.sources = programs.traces;
	sweep->rules.trace_count = programs.count;
	if (choose_loads(programs.count, &loads, &sweep->load_count, error) ||
	    settle_rules(&sweep->rules, error))
		return -EINVAL;
	default_to(options.policies, sweep->load_count > 1 ? "lru" : "fifo,lru,lfu,mfu,random");
	status = choose_policies(options.policies, PT_NEEDS_FUTURE, &specs, &sweep->spec_count,
				 error);
	if (status)
		return status;
	if (options.plot.path && sweep->load_count < 2)
		return fail_usage(
			error,
			"--plot draws throughput against the load: add --sweep, or give --processes a list");
	sweep->loads = loads;
	sweep->specs = specs;
	settle_sweep(sweep);
	return run_and_print(sweep, error);
}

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
