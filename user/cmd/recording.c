// SPDX-License-Identifier: MIT
#include "cmd/recording.h"

#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/sample_flags.h"
#include "record/process/invoker.h"
#include "record/process/signals.h"
#include "util/number.h"
#include "util/text.h"
#include "view/text/terminal.h"

static int read_cgroup(struct recording *recording, const char *name, struct pt_error *error)
{
	static char folder[PATH_MAX];
	struct pid_list members = { 0 };
	int status = find_cgroup(folder, sizeof(folder), name, error);

	if (status < 0)
		return status;
	status = list_cgroup(&members, folder, error);
	recording->cgroup = folder;
	recording->pid = members.count ? members.pids[0] : -1;
	free(members.pids);
	return status;
}

static int read_target(struct recording *recording, const struct arguments *arguments,
		       struct pt_error *error)
{
	const char *name = arguments->command->name, *cgroup = flag_text(arguments, "cgroup");
	uint64_t pid = 0;

	if (flag_count(arguments, "pid", 1, INT_MAX, &pid, error) ||
	    flag_duration(arguments, "duration", NS_PER_S, &recording->duration_ns, error) ||
	    flags_exclude(arguments, "pid", "keep-root", error) ||
	    flags_exclude(arguments, "cgroup", "pid", error) ||
	    flags_exclude(arguments, "cgroup", "keep-root", error) ||
	    flags_exclude(arguments, "cgroup", "follow-daemons", error))
		return -EINVAL;
	if ((pid || cgroup) && arguments->operand_count)
		return fail_usage(error, "give a command or --%s, not both",
				  pid ? "pid" : "cgroup");
	if (!pid && !cgroup && !arguments->operand_count)
		return fail_usage(error, "no command to run; try 'pagetrace %s -- ls' or --pid PID",
				  name);
	if (flag_text(arguments, "duration") && !recording->duration_ns)
		return fail_usage(error, "--duration must be more than 0");
	recording->without_children = flag_text(arguments, "no-children");
	if (recording->without_children && !pid)
		return fail_usage(error, "--no-children needs --pid");
	recording->pid = (pid_t)pid;
	recording->launch.argv = pid || cgroup ? NULL : arguments->operands;
	recording->launch.follow_daemons = flag_text(arguments, "follow-daemons");
	recording->launch.keep_root = flag_text(arguments, "keep-root");
	recording->launch.limit_ns = recording->duration_ns;
	return cgroup ? read_cgroup(recording, cgroup, error) : 0;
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

int recording_from_flags(struct recording *recording, const struct arguments *arguments,
			 struct pt_error *error)
{
	const char *resolution = flag_text(arguments, "resolution");
	int engine, status = read_target(recording, arguments, error);

	if (status < 0)
		return status;
	if ((resolution && resolution_parse(&recording->resolution, resolution, error)) ||
	    flag_choice(arguments, "engine", &engine, error))
		return -EINVAL;
	if (!invoker_borrow())
		return fail_errno(error, "cannot give up root for user %u", invoker_get()->uid);
	invoker_return();
	recording->falling_back =
		flag_text(arguments, "quiet") ? fall_back_quietly : tell_of_fallback;
	status = engine_choose(recording, flag_text(arguments, "engine"), error);
	return status < 0 ? status : sampling_from_flags(recording, arguments, error);
}

bool recording_timed_out(const struct recording *recording)
{
	return !recording->pid && recording->duration_ns &&
	       recording->run.duration_ns >= recording->duration_ns;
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

void recording_note_end(const struct recording *recording)
{
	const struct pt_run *run = &recording->run;

	if (recording_timed_out(recording))
		builder_notice(recording->builder,
			       "the command was ended after %s, so the trace holds only its start",
			       format_duration((double)run->duration_ns).text);
	else if (run->exit_status && !(run->flags & PT_RUN_REFERENCE))
		builder_notice(
			recording->builder,
			"the command ended with status %d, so it may not have done all its work",
			run->exit_status);
}

int recording_conclude(const struct recording *recording, int status, const struct pt_error *error)
{
	int own = recording->pid || recording_timed_out(recording) ? 0 : recording->run.exit_status;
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
