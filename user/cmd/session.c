// SPDX-License-Identifier: MIT
#include "cmd/session.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "analysis/notices.h"
#include "record/bpf/sample/pace.h"
#include "record/process/invoker.h"
#include "record/process/signals.h"
#include "trace/sampling/rate.h"
#include "util/file.h"
#include "util/xalloc.h"
#include "view/text/terminal.h"

#define AUTO_OVERHEAD 3.0
#define FIXED_OVERHEAD 25.0 /* percent, where accuracy comes first */
/* The first rate lets so much of a target double, so a small one can grow by a fifth. */
#define SMALL_TARGET_PERCENT 60

int read_label(const struct flag *flag, const char *text, struct pt_error *error)
{
	return metric_labels_add(flag->member, text, error);
}

int read_sampling(const struct flag *flag, const char *text, struct pt_error *error)
{
	struct sampling *sampling = flag->member;

	sampling->adapts = !strcasecmp(text, "auto");
	if (sampling->adapts || !strcasecmp(text, "off") ||
	    parse_sample_rate(text, &sampling->rate))
		return 0;
	return fail_usage(error, "--sample takes auto, off, or a rate from 1/1 to 1/%d, not '%s'",
			  MOST_SAMPLE_RATE, text);
}

int read_resolution(const struct flag *flag, const char *text, struct pt_error *error)
{
	return resolution_parse(flag->member, text, error);
}

/* Puts the folder in the place of the name that was typed. */
static int choose_cgroup(struct recording *recording, struct pt_error *error)
{
	static char folder[PATH_MAX];
	struct pid_list members = { 0 };
	int status = find_cgroup(folder, sizeof(folder), recording->cgroup, error);

	if (status < 0)
		return status;
	status = list_cgroup(&members, folder, error);
	recording->cgroup = folder;
	recording->pid = members.count ? members.pids[0] : -1;
	free(members.pids);
	return status;
}

static int choose_target(struct session *session, char **operands, struct pt_error *error)
{
	struct recording *recording = &session->recording;
	bool attaches = session->pid || recording->cgroup;

	if (attaches && *operands)
		return fail_usage(error, "give a command or --%s, not both",
				  session->pid ? "pid" : "cgroup");
	if (!attaches && !*operands)
		return fail_usage(error, "no command to run; try 'pagetrace %s -- ls' or --pid PID",
				  session->command);
	recording->pid = (pid_t)session->pid;
	recording->launch.argv = attaches ? NULL : operands;
	recording->launch.limit_ns = recording->duration_ns;
	recording->launch.stdout_fd = session->prints_data ? STDERR_FILENO : 0;
	return recording->cgroup ? choose_cgroup(recording, error) : 0;
}

/*
 * The resident pages of the target's largest process; 0 for a command, which has not started yet.
 * Processes share pages, so a first rate from their sum could leave too few.
 */
static uint64_t measure_target(const struct recording *recording)
{
	uint64_t largest = 0;
	struct pid_list list = { 0 };
	struct pt_error ignored;

	if (recording->cgroup)
		list_cgroup(&list, recording->cgroup, &ignored);
	else if (recording->pid && proc_is_ours())
		list_tree(&list, recording->pid, &ignored);
	for (size_t i = 0; i < list.count && !(i && recording->without_children); i++) {
		uint64_t pages = resident_pages_of(list.pids[i]);

		largest = MAX(largest, pages);
	}
	free(list.pids);
	return largest;
}

static void sample_automatically(struct recording *recording, double percent)
{
	uint64_t pages = measure_target(recording);

	/* A small target needs all the sampled pages that it can get, more than room to double. */
	if (pages * RECORD_PAGE_SIZE < LARGE_TARGET_BYTES)
		pages = pages * SMALL_TARGET_PERCENT / 100;
	recording->sampling =
		(struct sampling){ .rate = sample_pace_first_rate(pages, percent / 100),
				   .adapts = true,
				   .overhead = percent / 100 };
}

static int sample_as_asked(struct session *session, struct pt_error *error)
{
	struct recording *recording = &session->recording;
	const struct sampling *pages = &session->sample.pages;
	bool adapts = pages->adapts || !given(*pages), has_budget = given(session->sample.overhead);
	double percent = adapts ? AUTO_OVERHEAD : FIXED_OVERHEAD;

	if (!adapts && pages->rate <= 1 && has_budget)
		return fail_usage(error, "--overhead needs a sample, not --sample %s",
				  as_typed(*pages));
	if (!adapts && pages->rate <= 1)
		return 0;
	if (recording->resolution.off)
		return fail_usage(error,
				  "--resolution off records every fault, so it takes no sample");
	if (session->comparison)
		return fail_usage(
			error, "--%s compares with the kernel page by page, so it takes no sample",
			session->comparison->name);
	if (recording->engine != &engine_bpf && (adapts || has_budget))
		notice("Valgrind runs the program as slowly with a sample as without, so %s",
		       adapts ? "all pages are recorded" : "--overhead has no effect");
	if (has_budget)
		percent = session->sample.overhead;
	if (!adapts)
		recording->sampling = (struct sampling){ pages->rate, .overhead = percent / 100 };
	else if (recording->engine == &engine_bpf)
		sample_automatically(recording, percent);
	return 0;
}

static void sample_by_default(struct recording *recording)
{
	/* A command is the user's own, and would be slowed far more without a sample. */
	if (!recording->pid) {
		recording->sampling = (struct sampling){ .adapts = true,
							 .when_large = true,
							 .overhead = FIXED_OVERHEAD / 100 };
		return;
	}
	sample_automatically(recording, AUTO_OVERHEAD);
	if (recording->sampling.rate > 1)
		notice("to spare the target, only a sample of its pages is followed; --sample off "
		       "follows all");
}

/* Others may depend on a target that is running already. */
static void tell_of_cost(const struct session *session)
{
	const struct recording *recording = &session->recording;

	if (recording->pid && !recording->sampling.rate && !recording->resolution.off &&
	    !session->quiet && (recording->cgroup || !kill(recording->pid, 0)))
		notice("following all pages can take half of a busy target's speed, or more; "
		       "--sample auto takes a few percent");
}

/* For an ordinary user Valgrind is the usual engine, which needs no reason. */
static void tell_of_fallback(const struct recording *recording, const char *reason)
{
	if (!geteuid() || recording->engine_refused || recording->verbose)
		notice("using the Valgrind engine, since %s", reason);
}

static void fall_back_quietly(const struct recording *recording, const char *reason)
{
}

int session_prepare(struct session *session, char **operands, struct pt_error *error)
{
	struct recording *recording = &session->recording;
	struct pt_error unknown_invoker;
	int status = choose_target(session, operands, error);

	if (status < 0)
		return status;
	if (!invoker_borrow())
		return fail_errno(error, "cannot give up root for user %u", invoker_get()->uid);
	invoker_return();
	no_effect_if(!invoker_get() && !invoker_check(&unknown_invoker),
		     recording->launch.keep_root, "without sudo");
	recording->falling_back = session->quiet ? fall_back_quietly : tell_of_fallback;
	status = engine_choose(recording, as_typed(session->engine), error);
	if (status < 0)
		return status;
	if (given(session->sample))
		status = sample_as_asked(session, error);
	else if (session->samples_by_default && !session->comparison &&
		 !given(recording->resolution) && recording->engine == &engine_bpf)
		sample_by_default(recording);
	if (status >= 0)
		tell_of_cost(session);
	return status;
}

/* Whether the command was still running when --duration was over, and so was ended. */
static bool timed_out(const struct recording *recording)
{
	return !recording->pid && recording->duration_ns &&
	       recording->run.duration_ns >= recording->duration_ns;
}

/* Tells the trace of a command that was ended, or that failed in a run which is not stored. */
static void note_end(const struct recording *recording)
{
	const struct pt_run *run = &recording->run;

	if (timed_out(recording))
		builder_notice(recording->builder,
			       "the command was ended after %s, so the trace holds only its start",
			       format_duration((double)run->duration_ns).text);
	else if (run->exit_status && !(run->flags & PT_RUN_REFERENCE))
		builder_notice(recording->builder,
			       NOTICE_OF_FAILURE " %d, so it may not have done all its work",
			       run->exit_status);
}

/* Opening a FIFO waits for its reader, and a signal must be able to end that wait. */
static int open_and_catch_signals(struct session *session, struct pt_error *error)
{
	struct stat file;
	bool waits = session->path && !stat(session->path, &file) && S_ISFIFO(file.st_mode);
	int status;

	if (!waits)
		signals_catch();
	if (!session->path) {
		session->fd = scratch_file(error);
		return MIN(session->fd, 0);
	}
	status = destination_open(&session->destination, session->path,
				  session->recording.launch.argv, error);
	session->fd = session->destination.draft.fd;
	if (waits)
		signals_catch();
	return status;
}

static int make_trace(struct session *session, struct run_series *series, struct pt_error *error)
{
	struct recording *recording = &session->recording;
	struct builder_options options = { .fd = session->fd,
					   .name = session->path ?: scratch_directory(),
					   .argv = recording->launch.argv,
					   .pid = recording->pid,
					   .causes = recording->causes };
	int status;

	series_observe(series, &options);
	status = builder_new(&recording->builder, &options, error);
	if (status < 0)
		return status;
	status = series_prepare(series, recording, error);
	if (status < 0)
		return status;
	if (signals_caught())
		return fail(error, EINTR, "interrupted, so nothing was recorded");
	if (!recording->pid && !recording->sampling.rate && !session->quiet &&
	    !session->shows_progress && progress_is_seen())
		notice("recording '%s', which will run more slowly than usual",
		       recording->launch.argv[0]);
	status = recording_run(recording, error);
	progress_clear();
	if (status < 0)
		return status;
	note_end(recording);
	if (session->forgives_timeout && timed_out(recording))
		recording->run.exit_status = 0;
	return 0;
}

static int record_and_answer(struct session *session, struct run_series *series,
			     struct pt_error *error)
{
	struct recording *recording = &session->recording;
	struct pt_error runs_error;
	int runs_status, status = make_trace(session, series, error);

	if (status < 0)
		return status;
	if (session->path) {
		session->destination.has_whole_run = true;
		destination_commit(&session->destination);
	}
	/* Whatever happens to the later runs, the trace is finished. */
	runs_status = series_run(series, recording, &runs_error);
	progress_clear();
	status = builder_finish(recording->builder, error);
	if (status >= 0 && session->path)
		status = destination_confirm(&session->destination, error);
	if (status >= 0)
		status = session->answer(error);
	if (status < 0)
		return status;
	if (runs_status < 0) {
		*error = runs_error;
		return runs_status;
	}
	if (recording->origin.lost_events)
		return fail(error, ENOBUFS, "the trace is not whole: %s lost%s",
			    format_amount(recording->origin.lost_events, "event").text,
			    recording->engine == &engine_bpf ? "; record again on a quieter machine"
							     : "");
	return 0;
}

int session_record(struct session *session, struct pt_error *error)
{
	const struct draft *draft = &session->destination.draft;
	struct run_series *series;
	char text[2 * PATH_MAX];
	int status = series_new(&series, &session->runs, error);

	if (status < 0)
		return status;
	status = open_and_catch_signals(session, error);
	if (status >= 0)
		status = record_and_answer(session, series, error);
	status = series_free(series, status, error);
	builder_free(session->recording.builder);
	if (session->path)
		destination_close(&session->destination);
	else if (session->fd >= 0)
		close(session->fd);
	if (*draft->kept_as &&
	    !(session->tells_of_earlier_trace && draft->displaced == OCCUPANT_OUTPUT)) {
		draft_describe_kept(draft, session->path, text, sizeof(text));
		notice("%s", text);
	}
	signals_release();
	return status;
}

/* Tells of a command that could not be run, with a hint if it is a file in this folder. */
static void explain_failed_exec(const char *name, const struct pt_error *error)
{
	const char *suffix = strrchr(name, '.');
	struct stat file;
	bool is_file = !stat(name, &file) && S_ISREG(file.st_mode);

	if (is_file && suffix && text_choice(".c|.cc|.cpp", suffix) >= 0)
		notice("%s; it is source code, so compile it and record the program",
		       error->message);
	else if (is_file && !strchr(name, '/'))
		notice("%s; for the file in this folder, write './%s'", error->message, name);
	else
		notice("%s", error->message);
}

int session_conclude(const struct session *session, int status, const struct pt_error *error)
{
	const struct recording *recording = &session->recording;
	int own = recording->pid || timed_out(recording) ? 0 : recording->run.exit_status;
	int signal = recording->signal;

	if (status == -EINTR && !recording->began && signals_caught()) {
		signal = signals_caught();
		own = EXIT_SIGNALLED + signal;
	}
	if (status < 0 && !own)
		return status == -EPIPE ? -EIO : status;
	if (status < 0 && !recording->began && (own == EXIT_NOT_FOUND || own == EXIT_CANNOT_RUN))
		explain_failed_exec(recording->launch.argv[0], error);
	else if (status < 0)
		notice("%s", error->message);
	/* A shell leaves its loop on Ctrl-C only if the job died of the signal. */
	if (signal == SIGINT && signals_caught() == SIGINT && isatty(STDERR_FILENO))
		raise(SIGINT);
	return own;
}
