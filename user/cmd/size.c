// SPDX-License-Identifier: MIT
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/sizing.h"
#include "cmd/command.h"
#include "cmd/input.h"
#include "cmd/recording.h"
#include "cmd/sample_flags.h"
#include "record/limits/page_cache.h"
#include "record/limits/run_series.h"
#include "record/limits/swap.h"
#include "record/output/destination.h"
#include "record/process/quote.h"
#include "record/process/signals.h"
#include "replay/spec.h"
#include "util/file.h"
#include "util/number.h"
#include "view/text/sizing_output.h"
#include "view/text/terminal.h"

/* In the order of --format's choices. */
enum size_format {
	SIZE_TABLE,
	SIZE_JSON,
	SIZE_PROMETHEUS
};

struct size_request {
	const struct arguments *arguments;
	struct sizing_options options;
	const struct pt_spec *model; /* lru or a model of Linux; NULL for the trace's own */
	enum size_format format;
};

static void show_progress(void *context, double share)
{
	progress_show("working out the refaults");
}

static int size_trace(const struct size_request *request, struct pt_trace *trace,
		      struct pt_error *error)
{
	const struct pt_plan plan = { .progress = show_progress };
	enum sizing_detail detail = DETAIL_CURVE;
	struct sizing sizing;
	int status = sizing_make(&sizing, trace, &request->options, &plan, error)
			     ?: sizing_predict(&sizing, trace, request->model, &plan, error);

	progress_clear();
	if (status)
		return status;
	if (request->format == SIZE_JSON)
		return print_sizing_json(stdout, &sizing, error);
	if (request->format == SIZE_PROMETHEUS) {
		print_sizing_metrics(stdout, &sizing);
		return 0;
	}
	if (flag_text(request->arguments, "all"))
		detail = DETAIL_ALL;
	else if (flag_text(request->arguments, "verify"))
		detail = DETAIL_TRIALS;
	return print_sizing(stdout, &sizing, detail, error);
}

#define FATAL_PERCENT 80 /* of the floor */
#define PATIENCE_NS (20 * NS_PER_S)
#define PATIENCE_TIMES 10 /* the undisturbed run time */

struct size_job {
	const struct size_request *request;
	struct recording recording;
	struct run_series *series;
	const char *path; /* of the trace to keep, or NULL */
	struct destination destination;
	int fd;
	bool has_swap;
};

static int open_trace(const struct size_job *job, struct pt_trace **trace, struct pt_error *error)
{
	const struct pt_trace_options options = { .cache = true, .keep_runs = true };
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", job->fd);
	return pt_trace_open(trace, path, &options, error);
}

static int choose_limit(void *context, size_t index, uint64_t *bytes, struct pt_error *error)
{
	struct size_job *job = context;
	const struct pt_plan plan = { 0 };
	struct pt_trace *trace = NULL;
	struct sizing sizing = { 0 };
	int status = open_trace(job, &trace, error)
			     ?: sizing_make(&sizing, trace, &job->request->options, &plan, error);

	pt_trace_free(trace);
	page_cache_release_data(job->recording.builder);
	/* In too little memory a program may evict its own code for ever, and not be killed. */
	if (index == (job->has_swap ? 2 : 1))
		job->recording.launch.limit_ns =
			PATIENCE_NS + (uint64_t)(PATIENCE_TIMES * sizing.run_ns);
	if (index == 0)
		*bytes = sizing.recommended_no_swap_bytes;
	else if (!job->has_swap)
		*bytes = MAX(sizing.no_swap_bytes / 100 * FATAL_PERCENT, RECORD_PAGE_SIZE);
	else if (index == 1)
		*bytes = sizing.recommended_bytes;
	else
		*bytes = (sizing.recommended_bytes - sizing.overhead_bytes) / 2;
	return status;
}

static int plan_runs(struct size_job *job, struct pt_error *error)
{
	const struct arguments *arguments = job->request->arguments;
	struct series_options options = {
		.repeats = 1, .tell = notice, .warn = notice, .choose = choose_limit, .context = job
	};

	if (flag_size(arguments, "swap", &options.swap_bytes, error))
		return -EINVAL;
	if (options.swap_bytes && options.swap_bytes < SWAP_MIN_BYTES)
		return fail_usage(error, "--swap takes a size from %s, as in 512M",
				  format_size(SWAP_MIN_BYTES).text);
	if (flag_text(arguments, "verify") && job->recording.resolution.off)
		return fail_usage(error,
				  "--verify has no prediction to test with --resolution off");
	job->has_swap = options.swap_bytes || swap_free_bytes();
	/* Only their number matters, since choose_limit() replaces each. */
	if (flag_text(arguments, "verify"))
		options.limits = job->has_swap ? "100%,100%,100%" : "100%,100%";
	return series_new(&job->series, &options, error);
}

static void started(void *context, pid_t pid)
{
	const struct size_job *job = context;

	if (job->recording.pid && !job->recording.duration_ns)
		notice("watching until it ends, or until Ctrl-C");
}

static int open_file(struct size_job *job, struct pt_error *error)
{
	struct stat file;
	int status;

	if (!job->path) {
		job->fd = scratch_file(error);
		return MIN(job->fd, 0);
	}
	if (!stat(job->path, &file) && !S_ISREG(file.st_mode))
		return fail_usage(error, "the trace is read back, so '%s' must be a plain file",
				  job->path);
	status = destination_open(&job->destination, job->path, job->recording.launch.argv, error);
	job->fd = job->destination.draft.fd;
	return status;
}

static void close_file(struct size_job *job)
{
	char text[2 * PATH_MAX];

	if (!job->path && job->fd >= 0)
		close(job->fd);
	if (!job->destination.path)
		return;
	destination_close(&job->destination);
	if (!*job->destination.draft.kept_as)
		return;
	draft_describe_kept(&job->destination.draft, job->path, text, sizeof(text));
	notice("%s", text);
}

static int make_trace(struct size_job *job, struct pt_error *error)
{
	struct recording *recording = &job->recording;
	struct builder_options options = { .fd = job->fd,
					   .name = job->path ?: scratch_directory(),
					   .argv = recording->launch.argv,
					   .pid = recording->pid };
	int status;

	series_observe(job->series, &options);
	status = builder_new(&recording->builder, &options, error);
	if (status >= 0)
		status = series_prepare(job->series, recording, error);
	if (status < 0)
		return status;
	if (signals_caught())
		return fail(error, EINTR, "interrupted, so nothing was recorded");
	if (!recording->pid && !recording->sampling.rate && progress_is_seen())
		notice("recording '%s', which will run more slowly than usual",
		       recording->launch.argv[0]);
	status = recording_run(recording, error);
	if (status >= 0)
		recording_note_end(recording);
	return status;
}

/* A failure in the limited runs still leaves the answer, which is printed before it is told. */
static int record_and_answer(struct size_job *job, struct pt_error *error)
{
	struct recording *recording = &job->recording;
	struct pt_trace *trace = NULL;
	struct pt_error runs_error;
	int runs_status, status = make_trace(job, error);

	if (status < 0)
		return status;
	if (job->path)
		destination_commit(&job->destination);
	/* The status of a command that was ended on purpose says nothing about its work. */
	if (recording_timed_out(recording))
		recording->run.exit_status = 0;
	runs_status = series_run(job->series, recording, &runs_error);
	status = builder_finish(recording->builder, error);
	if (status >= 0 && job->path)
		status = destination_confirm(&job->destination, error);
	if (status < 0)
		return status;
	status = open_trace(job, &trace, error) ?: size_trace(job->request, trace, error);
	pt_trace_free(trace);
	if (status)
		return status;
	if (runs_status < 0) {
		*error = runs_error;
		return runs_status;
	}
	if (recording->origin.lost_events)
		return fail(error, ENOBUFS, "the recording is not whole: %s lost",
			    format_amount(recording->origin.lost_events, "event").text);
	return 0;
}

static int check_verify(const struct arguments *arguments, struct pt_error *error)
{
	static const char *const unrepeatable[] = { "pid", "cgroup", "duration", "follow-daemons" };

	if (!flag_text(arguments, "verify"))
		return flag_text(arguments, "swap") ? fail_usage(error, "--swap needs --verify")
						    : 0;
	for (size_t i = 0; i < ARRAY_SIZE(unrepeatable); i++)
		if (flag_text(arguments, unrepeatable[i]))
			return fail_usage(error,
					  "--verify repeats a command from its start to its end, "
					  "so it cannot be used with --%s",
					  unrepeatable[i]);
	return 0;
}

static int size_target(const struct size_request *request, struct pt_error *error)
{
	const struct arguments *arguments = request->arguments;
	struct size_job job = { request, .path = flag_text(arguments, "output"), .fd = -1 };
	struct recording *recording = &job.recording;
	int status = check_verify(arguments, error);

	if (status >= 0)
		status = recording_from_flags(recording, arguments, error);
	if (status >= 0)
		status = plan_runs(&job, error);
	if (status < 0)
		return status;
	sample_if_large(recording, arguments);
	recording->started = started;
	recording->context = &job;
	/* What a program reads must hold nothing else. */
	if (request->format != SIZE_TABLE)
		recording->launch.stdout_fd = STDERR_FILENO;
	signals_catch();
	status = open_file(&job, error);
	if (status >= 0)
		status = record_and_answer(&job, error);
	status = series_free(job.series, status, error);
	builder_free(recording->builder);
	close_file(&job);
	signals_release();
	return recording_conclude(recording, status, error);
}

static const struct flag flags[] = {
	{ "format", 0, "table|json|prometheus", "default: table" },
	{ "all", 0, NULL, "show the whole curve and every note, even if that is over a screen" },
	{ "fault-time", 0, "TIME",
	  "the cost of a refault (default 100us, as on a solid-state disk)" },
	{ "run-time", 0, "TIME",
	  "how long the recorded work takes without pagetrace (default: estimated)" },
	{ "model", 0, "NAME",
	  "what predicts the refaults: linux, mglru or lru (default: the model of the kernel that "
	  "recorded the trace, or else lru)" },
	{ "verify", 0, NULL,
	  "run the command again under the recommended limits and well below them; needs root" },
	{ "swap", 0, "SIZE", "with --verify, add this much swap for the whole machine meanwhile" },
	{ "output", 'o', "FILE", "keep the trace of a command or a running target" },
	RECORDING_FLAGS,
	INPUT_FLAGS,
	FILTER_FLAGS,
	{ 0 },
};

static const struct flag target_flags[] = {
	{ "verify" }, { "swap" }, { "output" }, RECORDING_FLAGS
};
static const struct flag trace_flags[] = { INPUT_FLAGS, FILTER_FLAGS };

static int read_time(const struct arguments *arguments, const char *name, uint64_t bare_unit,
		     uint64_t *nanoseconds, struct pt_error *error)
{
	if (flag_duration(arguments, name, bare_unit, nanoseconds, error))
		return -EINVAL;
	if (flag_text(arguments, name) && !*nanoseconds)
		return fail_usage(error, "--%s must be more than 0", name);
	return 0;
}

static int read_model(const char *text, struct pt_spec *model, struct pt_error *error)
{
	if (pt_spec_parse(model, text, error))
		return -EINVAL;
	if (!spec_is_model(model) && strcmp(model->policy->name, "lru") != 0)
		return fail_usage(error, "--model takes linux, mglru or lru, not '%s'", text);
	return 0;
}

static int refuse_flags(const struct arguments *arguments, const struct flag *list, size_t count,
			const char *purpose, struct pt_error *error)
{
	for (size_t i = 0; i < count; i++)
		if (flag_text(arguments, list[i].name))
			return fail_usage(error, "--%s is for %s", list[i].name, purpose);
	return 0;
}

/* Parsing leaves a "--" just before the operands. */
static bool has_target(const struct arguments *arguments)
{
	return flag_text(arguments, "pid") || flag_text(arguments, "cgroup") ||
	       !strcmp(arguments->operands[-1], "--");
}

static int refuse_command(const struct arguments *arguments, struct pt_error *error)
{
	char *command = quote_words(arguments->operands, (size_t)arguments->operand_count);
	int status;

	if (!command)
		return fail_memory(error);
	status = fail_usage(error,
			    "unexpected argument '%s'; a command comes after --, as in "
			    "'pagetrace size -- %s'",
			    arguments->operands[1], command);
	free(command);
	return status;
}

static int size_input(const struct size_request *request, struct pt_error *error)
{
	const struct arguments *arguments = request->arguments;
	struct pt_trace *trace = NULL;
	int status;

	if (arguments->operand_count > 1)
		return refuse_command(arguments, error);
	if (refuse_flags(arguments, target_flags, ARRAY_SIZE(target_flags),
			 "a live target, not a trace; a command comes after --", error))
		return -EINVAL;
	status = open_input_with_cache(arguments, &trace, error)
			 ?: size_trace(request, trace, error);
	pt_trace_free(trace);
	return status;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	struct size_request request = { arguments };
	const char *model_text = flag_text(arguments, "model");
	struct pt_spec model;
	int format = SIZE_TABLE;

	if (model_text && read_model(model_text, &model, error))
		return -EINVAL;
	request.model = model_text ? &model : NULL;
	if (flag_choice(arguments, "format", &format, error) ||
	    read_time(arguments, "fault-time", 1, &request.options.fault_ns, error) ||
	    read_time(arguments, "run-time", NS_PER_S, &request.options.run_ns, error))
		return -EINVAL;
	request.format = (enum size_format)format;
	if (!has_target(arguments))
		return size_input(&request, error);
	if (refuse_flags(arguments, trace_flags, ARRAY_SIZE(trace_flags),
			 "a trace; keep one with -o FILE, and run 'pagetrace size FILE'", error))
		return -EINVAL;
	return size_target(&request, error);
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
		"these it reads piped or redirected input if there is any, and otherwise trace.pgt.",
	.flags = flags,
	.examples = "pagetrace size -- sort big.txt -o sorted.txt\n"
		    "# Half a minute of a service, while it is busy\n"
		    "sudo pagetrace size --cgroup system.slice/redis.service --duration 30\n"
		    "# Test the advice on the real kernel\n"
		    "sudo pagetrace size --verify --swap 1G -- xz -kf big.txt\n"
		    "# For a script, from a trace\n"
		    "pagetrace size app.pgt --format json",
	.max_operands = INT_MAX,
	.run = run,
};
