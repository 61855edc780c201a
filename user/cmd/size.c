// SPDX-License-Identifier: MIT
/*
 * pagetrace size. A live target is recorded to a file, which is then read like any trace. With
 * --verify the limited runs go into the same file, and each limit is chosen from what the file
 * holds by then. The first limit is roomy, and so gives the undisturbed run time. That can move the
 * advice, so a limit is tested again if it is not the one that will be printed.
 */
#include <string.h>
#include <sys/stat.h>

#include "analysis/sizing.h"
#include "cmd/input.h"
#include "cmd/session.h"
#include "record/limits/page_cache.h"
#include "record/limits/swap.h"
#include "record/process/quote.h"
#include "replay/spec.h"
#include "view/sizing/metrics.h"
#include "view/sizing/sizing.h"
#include "view/text/terminal.h"

#define FATAL_PERCENT 80 /* of the floor */
#define PATIENCE_NS (20 * NS_PER_S)
#define PATIENCE_TIMES 10	  /* the undisturbed run time */
#define PATIENCE_RECORDINGS 2	  /* since that time may be an estimate, and far too short */
#define SLOW_DISK_BYTES (5 * MIB) /* a second */

static struct session session = {
	.command = "size",
	.samples_by_default = true,
	.recording.launch.keep_huge_pages = true,
	.runs = { .repeats = 1, .tell = notice, .warn = notice },
	.forgives_timeout = true,
};
static struct {
	enum {
		SIZE_TABLE,
		SIZE_JSON,
		SIZE_PROMETHEUS
	} format;
	bool all, verify;
	uint64_t most_bytes;
	struct metric_labels labels;
	struct sizing_options times;
	struct pt_spec model;
	struct trace_input input;
} options = { .input.options = { .cache = true, .keep_runs = true } };
/* The limits that --verify has run the command under, or 0. */
static struct {
	uint64_t without_swap, with_swap, too_small;
} tested;

static int read_model(const struct flag *flag, const char *text, struct pt_error *error)
{
	struct pt_spec *model = flag->member;

	if (pt_spec_parse(model, text, error))
		return -EINVAL;
	if (!spec_is_model(model) && strcmp(model->policy->name, "lru") != 0)
		return fail_usage(error, "--model takes linux, mglru or lru, not '%s'", text);
	return 0;
}

static const struct flag flags[] = {
	{ "format", 0, "table|json|prometheus", "default: table", CHOICE(options.format) },
	LABEL_FLAG(options.labels),
	{ "all", 0, NULL, "show the whole curve and every note, even if that is over a screen",
	  SWITCH(options.all) },
	{ "fault-time", 0, "TIME",
	  "the cost of a refault (default 100us, as on a solid-state disk)",
	  DURATION(options.times.fault_ns, 1), .least = 1 },
	{ "run-time", 0, "TIME",
	  "how long the recorded work takes without pagetrace (default: estimated)",
	  DURATION(options.times.run_ns, NS_PER_S), .least = 1 },
	{ "model", 0, "NAME",
	  "what predicts the refaults: linux, mglru or lru (default: the model of the kernel that "
	  "recorded the trace, or else lru)",
	  MEMBER(struct pt_spec, options.model), .read = read_model },
	{ "fail-above", 0, "SIZE", "exit with 1 if the limit without swap is above this",
	  SIZE(options.most_bytes) },
	{ "verify", 0, NULL,
	  "run the command again under the recommended limits and well below them, and exit with 1 "
	  "if a recommended one fails; needs root",
	  SWITCH(options.verify),
	  .excludes = { &session.pid, &session.recording.cgroup, &session.recording.duration_ns,
			&session.recording.launch.follow_daemons },
	  .reason = "--verify repeats a command from its start to its end" },
	{ "swap", 0, "SIZE", "with --verify, add this much swap for the whole machine meanwhile",
	  SIZE(session.runs.swap_bytes), .least = SWAP_MIN_BYTES, .needs = { &options.verify } },
	{ "output", 'o', "FILE", "keep the trace of a command or a running target",
	  TEXT(session.path) },
	RECORDING_FLAGS(session),
	INPUT_FLAGS(options.input),
	SELECTION_FLAGS(options.input),
	{ 0 },
};

static void show_progress(void *context, double share)
{
	progress_show("working out the refaults");
}

static int fail_withdrawn(const struct sizing *sizing, struct pt_error *error)
{
	struct limit_test test =
		limit_is_withdrawn(sizing->no_swap_test) ? sizing->no_swap_test : sizing->swap_test;

	return fail(error, ERANGE, "the advice is withdrawn: the command %s%s under %s %s swap",
		    test.outcome == LIMIT_KILLED ? "was " : "", name_outcome(test.outcome),
		    format_mib(test.run->limit_bytes).text,
		    test.run->flags & PT_RUN_NO_SWAP ? "without" : "with");
}

/* The failures that follow the answer, and do not take its place. */
static int check_advice(const struct sizing *sizing, struct pt_error *error)
{
	if (fflush(stdout))
		return fail_errno(error, "cannot write to standard output");
	if (sizing_is_withdrawn(sizing))
		return fail_withdrawn(sizing, error);
	if (options.most_bytes && sizing->recommended_no_swap_bytes > options.most_bytes)
		return fail(error, ERANGE,
			    "the limit without swap is %s, and --fail-above allows %s",
			    format_mib(sizing->recommended_no_swap_bytes).text,
			    as_typed(options.most_bytes));
	return 0;
}

static int answer(const struct sizing *sizing, struct pt_error *error)
{
	no_effect_if(options.format != SIZE_TABLE, options.all, "without --format table");
	no_effect_if(options.format != SIZE_PROMETHEUS, options.labels,
		     "without --format prometheus");
	no_effect_if(options.format != SIZE_JSON && !sizing->run_ns, options.times.fault_ns,
		     "without --run-time, since the trace has no times");
	no_effect_if(!sizing->info->region_count, options.input.options.dirty_first_touch,
		     "without a recording");
	if (options.format == SIZE_JSON)
		print_sizing_json(stdout, sizing);
	else if (options.format == SIZE_PROMETHEUS)
		print_sizing_metrics(stdout, sizing, &options.labels);
	else
		print_sizing_screen(stdout, sizing, options.verify, options.all);
	return check_advice(sizing, error);
}

static int size_trace(struct pt_trace *trace, struct pt_error *error)
{
	const struct pt_plan plan = { .progress = show_progress };
	struct sizing sizing;
	int status = sizing_make(&sizing, trace, &options.times, &plan, error);

	if (!status)
		status = sizing_predict(&sizing, trace,
					given(options.model) ? &options.model : NULL, &plan, error);
	progress_clear();
	return status ? status : answer(&sizing, error);
}

static int size_input(char **operands, struct pt_error *error)
{
	const struct flag *stray = given(options.verify) ?: given(session);
	AUTO_TRACE struct pt_trace *trace = NULL;
	int status;

	if (operands[0] && operands[1]) {
		AUTO_FREE char *command = quote_command(operands);

		return fail_usage(error,
				  "unexpected argument '%s'; a command comes after --, as in "
				  "'pagetrace size -- %s'",
				  operands[1], command);
	}
	if (stray)
		return fail_usage(
			error, "--%s is for a live target, not a trace; a command comes after --",
			stray->name);
	status = open_input(&options.input, operands[0], &trace, error);
	return status ? status : size_trace(trace, error);
}

static int open_recorded(struct pt_trace **trace, struct pt_error *error)
{
	AUTO_FREE char *path = xasprintf("/proc/self/fd/%d", session.fd);

	return pt_trace_open(trace, path, &options.input.options, error);
}

static int size_recorded(struct pt_error *error)
{
	AUTO_TRACE struct pt_trace *trace = NULL;
	int status = open_recorded(&trace, error);

	return status ? status : size_trace(trace, error);
}

/* In too little memory a program may evict its own code for ever, and not be killed. */
static uint64_t patience_ns(const struct sizing *sizing, bool is_advised)
{
	uint64_t patience = PATIENCE_NS + (uint64_t)(PATIENCE_TIMES * sizing->run_ns) +
			    PATIENCE_RECORDINGS * session.recording.run.duration_ns;

	/* A false stall would withdraw good advice, and the recording may have needed no disk. */
	if (is_advised)
		patience += (sizing->peak_bytes + sizing->cache_bytes) / SLOW_DISK_BYTES * NS_PER_S;
	return patience;
}

static struct run_terms next_test(const struct sizing *sizing, bool can_swap)
{
	uint64_t with_swap = can_swap ? sizing->recommended_bytes : 0;

	if (tested.without_swap != sizing->recommended_no_swap_bytes) {
		tested.without_swap = sizing->recommended_no_swap_bytes;
		return (struct run_terms){ tested.without_swap, true, patience_ns(sizing, true) };
	}
	if (with_swap && tested.with_swap != with_swap) {
		tested.with_swap = with_swap;
		return (struct run_terms){ with_swap, false, patience_ns(sizing, true) };
	}
	if (tested.too_small)
		return (struct run_terms){ 0 };
	if (with_swap)
		tested.too_small = (with_swap - sizing->overhead_bytes) / 2;
	else
		tested.too_small =
			MAX(sizing->no_swap_bytes / 100 * FATAL_PERCENT, RECORD_PAGE_SIZE);
	return (struct run_terms){ tested.too_small, !with_swap, patience_ns(sizing, false) };
}

static int choose_run(struct run_terms *next, bool can_swap, struct pt_error *error)
{
	const struct pt_plan plan = { 0 };
	AUTO_TRACE struct pt_trace *trace = NULL;
	struct sizing sizing;
	int status = open_recorded(&trace, error);

	if (!status)
		status = sizing_make(&sizing, trace, &options.times, &plan, error);
	if (status || sizing_is_withdrawn(&sizing))
		return status;
	*next = next_test(&sizing, can_swap);
	if (next->limit_bytes)
		page_cache_release_data(session.recording.builder);
	return 0;
}

static void started(void *context, pid_t pid)
{
	if (session.recording.pid && !session.recording.duration_ns)
		notice("watching until it ends, or until Ctrl-C");
}

/* An idle target or a small sample may leave no trace, but the kernel knows what was held. */
static int size_accounts(struct pt_error *error)
{
	const struct recording *recording = &session.recording;
	struct pt_trace_info info = { .origin = recording->origin,
				      .accounts = &recording->accounts,
				      .duration_ns = recording->run.duration_ns,
				      .runs = &recording->run,
				      .run_count = 1 };
	AUTO_FREE char *command = recording->pid ? quote_process(recording->pid)
						 : quote_command(recording->launch.argv);
	struct pt_error later = { 0 };
	struct sizing sizing;
	int status;

	info.origin.command = command;
	info.origin.page_size = RECORD_PAGE_SIZE;
	sizing_of_accounts(&sizing, &info);
	status = answer(&sizing, &later);
	/* It is still a failure if there was no work to size, or no trace to keep. */
	if (recording->only_waited || session.path)
		return -ENODATA;
	*error = later;
	return status;
}

static int size_target(char **operands, struct pt_error *error)
{
	const struct flag *stray = given(options.input);
	struct stat file;
	int status;

	if (stray)
		return fail_usage(
			error,
			"--%s is for a trace; keep one with -o FILE, and run 'pagetrace size FILE'",
			stray->name);
	if (options.verify && session.recording.resolution.off)
		return fail_usage(error,
				  "--verify has no prediction to test with --resolution off");
	if (session.path && !stat(session.path, &file) && !S_ISREG(file.st_mode))
		return fail_usage(error, "the trace is read back, so '%s' must be a plain file",
				  session.path);
	if (options.verify)
		session.runs.choose = choose_run;
	session.comparison = given(options.verify);
	session.prints_data = options.format != SIZE_TABLE;
	session.recording.started = started;
	session.answer = size_recorded;
	status = session_prepare(&session, operands, error);
	if (status < 0)
		return status;
	status = session_record(&session, error);
	if (status == -ENODATA && session.recording.accounts.peak &&
	    !session.recording.origin.lost_events)
		status = size_accounts(error);
	return session_conclude(&session, status, error);
}

static int run(char **operands, struct pt_error *error)
{
	/* Parsing leaves a "--" just before the operands. */
	if (session.pid || session.recording.cgroup || !strcmp(operands[-1], "--"))
		return size_target(operands, error);
	return size_input(operands, error);
}

const struct command command_size = {
	.name = "size",
	.summary = "say how much memory a program needs, and which limit to give it",
	.usage = "[OPTION...] [FILE | -]\n"
		 "[OPTION...] [--verify] -- COMMAND [ARGUMENT...]\n"
		 "[OPTION...] -p PID | --cgroup PATH [--duration SECONDS]",
	.description =
		"Gives a program's peak, the floor below which it is killed without swap, its hot "
		"set and its page cache. It recommends a limit with swap and one without, and "
		"predicts the refaults and the slowdown with less memory.\n"
		"It reads a trace, or records a command or a running target first. With none of "
		"these it reads piped or redirected input if there is any, and otherwise trace.pgt. "
		"Of a running target it follows only a sample of the pages, which slows it little.",
	.flags = flags,
	.examples = "pagetrace size -- sort big.txt -o sorted.txt\n"
		    "# Half a minute of a service, while it is busy\n"
		    "sudo pagetrace size --cgroup system.slice/redis.service --duration 30\n"
		    "# Test the advice on the real kernel\n"
		    "sudo pagetrace size --verify --swap 1G -- xz -kf big.txt\n"
		    "# Fail a build if the tests come to need more\n"
		    "pagetrace size --fail-above 500M -- make test\n"
		    "# For a script, from a trace\n"
		    "pagetrace size app.pgt --format json",
	.max_operands = INT_MAX,
	.run = run,
};
