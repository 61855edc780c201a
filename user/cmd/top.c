// SPDX-License-Identifier: MIT
#include "view/screen/top.h"

#include <string.h>

#include "cmd/session.h"
#include "record/process/capture.h"
#include "record/process/signals.h"
#include "util/file.h"
#include "util/number.h"
#include "view/screen/screen.h"
#include "view/text/terminal.h"

static struct session session = { .command = "top", .samples_by_default = true };
static struct {
	bool lines;
	struct line_options form;
} options = { .form = { .interval_ns = NS_PER_S, .path = "-" } };

static const struct flag flags[] = {
	RECORDING_FLAGS(session),
	{ "lines", 0, NULL, "print a line a second, even on a terminal", SWITCH(options.lines) },
	{ "format", 0, "table|json|prometheus",
	  "of those lines; json makes each one object, and prometheus a set of metrics",
	  CHOICE(options.form.format) },
	{ "interval", 0, "SECONDS", "between those lines (default 1)",
	  DURATION(options.form.interval_ns, NS_PER_S), .least = NS_PER_S / SNAPSHOTS_PER_SECOND },
	{ "output", 'o', "FILE",
	  "with --format prometheus, replace this file with the latest metrics at each interval",
	  TEXT(options.form.path) },
	LABEL_FLAG(options.form.labels),
	{ 0 },
};

static void summarise(const struct recording *recording, const struct watched *watched,
		      uint64_t dropped)
{
	const struct builder_totals *totals = builder_totals(recording->builder);
	uint64_t lost = activity_past(&watched->activity, 0)->reading.lost_events;

	if (dropped)
		notice("the first %s of the command's output were dropped; redirect it to keep all",
		       format_size(dropped).text);
	for (uint32_t i = 0; i < totals->notice_count; i++)
		notice("%s", totals->notices[i]);
	if (watched->activity.rate > 1)
		notice("the figures are from 1 page in %s; the last working set is within %.0f%%",
		       format_count(watched->activity.rate).text,
		       100 * activity_working_set_error(&watched->activity));
	if (lost)
		notice("the figures are too low: %s lost", format_amount(lost, "event").text);
}

static int watch(struct recording *recording, struct watched *watched, struct capture **capture,
		 struct pt_error *error)
{
	struct pt_error no_screen;
	int status;

	if (options.lines || given(options.form.format) || given(options.form.interval_ns) ||
	    screen_check(&no_screen))
		return live_run(recording, watched, top_lines, &options.form, error);
	status = recording->pid ? 0 : capture_start(capture, &recording->launch, error);
	return status < 0 ? status : live_run(recording, watched, top_screen, *capture, error);
}

/* The first write comes only after an interval, when a command is well under way. */
static int check_output(const char *path, struct pt_error *error)
{
	struct draft draft;
	int status = draft_open(&draft, path, 0) ? 0 : draft_open_error(&draft, path, error);

	draft_close(&draft);
	return status;
}

static int run(char **operands, struct pt_error *error)
{
	bool is_prometheus = options.form.format == LINES_PROMETHEUS;
	bool has_file = strcmp(options.form.path, "-") != 0;
	struct watched watched = { 0 };
	struct capture *capture = NULL;
	uint64_t dropped;
	int status;

	if (has_file && !is_prometheus)
		return fail_usage(
			error,
			"--output needs --format prometheus; to keep lines, redirect them with >");
	no_effect_if(!is_prometheus, options.form.labels, "without --format prometheus");
	session.prints_data = options.form.format != LINES_TABLE && !has_file;
	status = has_file ? check_output(options.form.path, error) : 0;
	if (status >= 0)
		status = session_prepare(&session, operands, error);
	if (status < 0)
		return status;
	signals_catch();
	status = watch(&session.recording, &watched, &capture, error);
	signals_release();
	dropped = capture_end(capture);
	if (!status)
		summarise(&session.recording, &watched, dropped);
	activity_free(&watched.activity);
	builder_free(session.recording.builder);
	/* A command that was told to end has not failed. */
	return watched.stops ? status : session_conclude(&session, status, error);
}

const struct command command_top = {
	.name = "top",
	.summary = "watch a program's working set, hot regions and miss curve as it runs",
	.usage = "[OPTION...] -- COMMAND [ARGUMENT...]\n"
		 "[OPTION...] -p PID [--duration SECONDS]\n"
		 "[OPTION...] --cgroup PATH [--duration SECONDS]",
	.description =
		"Shows the resident set, the working set of the last second, the kernel's fault "
		"rates, the hottest regions with a heat strip each, and LRU's miss curve so far. "
		"It writes no trace. Without a terminal it prints a line a second. A running target is sampled, and so is a large command.\n"
		"While the screen is up, the command reads nothing from the terminal, and its "
		"output is held until the end. q ends the command, or detaches from the process.",
	.flags = flags,
	.examples = "pagetrace top -- sort big.txt -o sorted.txt\n"
		    "# a process that is already running, which goes on afterwards\n"
		    "sudo pagetrace top -p 4242\n"
		    "sudo pagetrace top -p 4242 --duration 60 >memory.log\n"
		    "# a service's miss curve each minute, for as long as it runs\n"
		    "sudo pagetrace top -p 4242 --format json --interval 60\n"
		    "# the same for the textfile collector of node_exporter\n"
		    "sudo pagetrace top -p 4242 --format prometheus --label app=web -o web.prom",
	.runs_program = true,
	.run = run,
};
