// SPDX-License-Identifier: MIT
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cmd/input.h"
#include "cmd/session.h"
#include "record/limits/swap.h"
#include "record/process/quote.h"
#include "util/number.h"
#include "view/text/doubt_words.h"
#include "view/text/terminal.h"

#define NEEDS_LIMIT \
	.needs = { &session.runs.limits }, .refusal = "needs a memory limit, such as -m 16M"

#define add(text, ...) text_append(text, sizeof(text), __VA_ARGS__)

static struct session session = {
	.command = "record",
	.path = DEFAULT_TRACE,
	.runs = { .repeats = 1, .tell = notice, .warn = notice },
	.tells_of_earlier_trace = true,
};
static bool verbose, no_lines;

static const struct flag flags[] = {
	{ "output", 'o', "FILE", "write the trace here (default: " DEFAULT_TRACE ")",
	  TEXT(session.path) },
	{ "memory", 'm', "SIZE|PCT%,...",
	  "run the command again under each limit, a size or a share of the footprint, and store what the kernel did",
	  LIST(session.runs.limits),
	  .excludes = { &session.pid, &session.recording.cgroup,
			&session.recording.launch.follow_daemons } },
	{ "repeat", 0, "N", "run it N times under each limit; the median run counts",
	  COUNT(session.runs.repeats, 1, MAX_REPEATS), NEEDS_LIMIT },
	{ "swap", 0, "SIZE", "add this much swap, for the whole machine, during those runs",
	  SIZE(session.runs.swap_bytes), .least = SWAP_MIN_BYTES, NEEDS_LIMIT },
	{ "once", 0, NULL,
	  "for a command that cannot be repeated: record it under one limit, which disturbs the kernel",
	  SWITCH(session.runs.once), NEEDS_LIMIT, .excludes = { &session.runs.repeats } },
	RECORDING_FLAGS(session),
	{ "no-lines", 0, NULL, "do not store the line, function and object of each reference",
	  SWITCH(no_lines) },
	{ "quiet", 'q', NULL, "print only errors and warnings", SWITCH(session.quiet),
	  .excludes = { &session.shows_progress, &verbose } },
	{ "progress", 0, NULL,
	  "show a running count, even where it may overwrite the program's output",
	  SWITCH(session.shows_progress) },
	{ "verbose", 'v', NULL, "say what the recorder decides, and why", SWITCH(verbose) },
	{ 0 },
};

static void PRINTF_LIKE(1) say_nothing(const char *format, ...)
{
}

/* A line that is drawn again and again would land in the midst of whatever the program writes. */
static bool shares_terminal(const struct recording *recording)
{
	struct stat own, other;
	char path[64];

	if (!recording->pid || getsid(recording->pid) == getsid(0) || fstat(STDERR_FILENO, &own))
		return true;
	for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++) {
		snprintf(path, sizeof(path), "/proc/%d/fd/%d", recording->pid, fd);
		if (!stat(path, &other) && S_ISCHR(other.st_mode) && other.st_rdev == own.st_rdev)
			return true;
	}
	return false;
}

static void started(void *context, pid_t pid)
{
	if (!session.recording.pid)
		destination_commit(&session.destination);
	if (!session.recording.pid || session.recording.duration_ns || session.quiet)
		return;
	if (session.recording.cgroup)
		notice("recording '%s' until its last process ends, or until Ctrl-C",
		       session.recording.cgroup);
	else
		notice("recording process %d until it ends, or until Ctrl-C", pid);
}

static bool show_progress(void *context, const struct recording *recording)
{
	const struct builder_totals *totals = builder_totals(recording->builder);

	/* A process that was attached to may never touch a page. */
	if (totals->references)
		destination_commit(&session.destination);
	if (session.shows_progress)
		progress_show("recording: %s, %s, %s",
			      format_amount(totals->references, "reference").text,
			      format_amount(totals->distinct_pages, "page").text,
			      format_size(totals->file_bytes).text);
	return true;
}

/* The builder has counted pages of earlier, larger samples too, if the rate has changed. */
static uint64_t whole_pages(const struct recording *recording)
{
	return recording->sampling.adapts ? recording->run.peak_resident
					  : builder_totals(recording->builder)->distinct_pages *
						    (uint64_t)MAX(recording->sampling.rate, 1);
}

/* Such as "recorded 900 references to 64 pages (256 KiB) in 2 ms, and wrote 'a.pgt' (1 KiB)". */
static void say_what_was_recorded(const struct recording *recording)
{
	const struct builder_totals *totals = builder_totals(recording->builder);
	const struct draft *draft = &session.destination.draft;
	struct figure size = format_size(whole_pages(recording) * RECORD_PAGE_SIZE);
	uint32_t rate = recording->sampling.rate;
	char text[3 * PATH_MAX] = "";

	if (rate > 1)
		add(text, "1 page in %s, of about %s,", format_count(rate).text, size.text);
	else
		add(text, "%s to %s (%s)", format_amount(totals->references, "reference").text,
		    format_amount(totals->distinct_pages, "page").text, size.text);
	/* Only if it was not asked for. Root has already been told why it stands in. */
	if (recording->engine == &engine_valgrind && recording->falling_back && geteuid())
		add(text, " with Valgrind");
	add(text, " in %s; wrote '%s' (%s)",
	    format_duration((double)recording->run.duration_ns).text, session.path,
	    format_size(totals->file_bytes).text);
	if (*draft->kept_as && draft->displaced == OCCUPANT_OUTPUT)
		add(text, "; the previous one is now '%s'", draft->kept_as);
	notice("recorded %s", text);
}

/* True if it gave a better command. */
static bool tell_of_doubts(const struct recording *recording)
{
	const struct builder_totals *totals = builder_totals(recording->builder);
	struct pt_sample sample = { .rate = MAX(recording->sampling.rate, 1) };
	uint64_t pages = whole_pages(recording);
	uint64_t peak = MIN((uint64_t)builder_peak_in_use(recording->builder) * sample.rate, pages);
	struct pt_trace_info info = {
		.origin = totals->origin,
		.pages = (uint32_t)(pages / sample.rate),
		.notices = totals->notices,
		.notice_count = totals->notice_count,
		.sample = sample.rate > 1 ? &sample : NULL,
	};
	struct doubts doubts = recording_doubts(&info, peak);

	/* Only the usual recording of a whole command shows that Valgrind would suit it better. */
	if (recording->pid || recording->sampling.rate || !recording->resolution.is_default) {
		doubts.peak = 0;
		info.origin.command = "";
	}
	return notice_doubts(doubts);
}

static void suggest_next(const struct destination *destination)
{
	AUTO_FREE char *quoted = quote_command((char *const[]){ (char *)destination->path, NULL });
	bool is_default = !strcmp(destination->path, DEFAULT_TRACE);
	const char *gap = is_default ? "" : " ", *trace = is_default ? "" : quoted;

	if (is_default || destination->draft.folder >= 0)
		notice("next: pagetrace replay%s%s, or for how much memory it needs: pagetrace size%s%s",
		       gap, trace, gap, trace);
}

static int summarise(struct pt_error *error)
{
	const struct recording *recording = &session.recording;
	const struct builder_totals *totals = builder_totals(recording->builder);

	if (session.quiet)
		return 0;
	for (uint32_t i = 0; i < totals->notice_count; i++)
		notice("%s", totals->notices[i]);
	if (recording->verbose && recording->run.flags & PT_RUN_REFERENCE &&
	    !recording->run.limit_bytes)
		notice("the kernel took %s, %s of them major%s",
		       format_amount(recording->run.faults, "fault").text,
		       format_count(recording->run.major_faults).text,
		       recording->launch.fixed_addresses ? ", without a limit" : "");
	say_what_was_recorded(recording);
	if (!tell_of_doubts(recording))
		suggest_next(&session.destination);
	return 0;
}

/* In "record ./hello -o h.pgt" the -o is hello's. It may be meant so, which makes this no error. */
static void hint_at_late_output(char *const *argv)
{
	for (size_t i = 1; argv[i] && argv[i + 1]; i++) {
		const char *suffix = strrchr(argv[i + 1], '.');
		AUTO_FREE char *name = NULL, *before = NULL, *after = NULL;

		if ((strcmp(argv[i], "-o") != 0 && strcmp(argv[i], "--output") != 0) || !suffix ||
		    strcmp(suffix, ".pgt") != 0)
			continue;
		name = quote_words(argv + i + 1, 1);
		before = quote_words(argv, i);
		after = quote_command(argv + i + 2);
		notice("'%s %s' came after the command, so it went to '%s'; to name the "
		       "trace, write: pagetrace record -o %s -- %s%s%s",
		       argv[i], name, argv[0], name, before, *after ? " " : "", after);
		return;
	}
}

static int run(char **operands, struct pt_error *error)
{
	struct recording *recording = &session.recording;
	int status;

	if (session.runs.limits && recording->duration_ns && !session.runs.once)
		return fail_usage(error,
				  "-m compares runs that do the same work, and --duration "
				  "would stop each at another point; add --once, or leave one out");
	recording->started = started;
	recording->progress = show_progress;
	recording->verbose = verbose ? notice : NULL;
	session.comparison = given(session.runs.limits);
	session.answer = summarise;
	status = session_prepare(&session, operands, error);
	if (status < 0)
		return status;
	recording->causes = !no_lines && !recording->pid;
	no_effect_if(recording->pid, no_lines,
		     "on a running process, whose lines are never stored");
	no_effect_if(!progress_is_seen(), session.shows_progress,
		     "unless standard error is a terminal");
	no_effect_if(!recording->falling_back && recording->engine == &engine_valgrind &&
			     !session.comparison,
		     verbose, "with --engine valgrind");
	if (session.quiet)
		session.runs.tell = say_nothing;
	if (session.shows_progress)
		session.runs.progress = progress_show;
	default_to(session.shows_progress, !session.quiet && !shares_terminal(recording));
	status = session_record(&session, error);
	if (!given(session.path) && !recording->pid && recording->began && !session.quiet)
		hint_at_late_output(operands);
	return session_conclude(&session, status, error);
}

const struct command command_record = {
	.name = "record",
	.summary = "record a program's page references to a trace",
	.usage = "[OPTION...] -- COMMAND [ARGUMENT...]\n"
		 "[OPTION...] -p PID [--duration SECONDS]\n"
		 "[OPTION...] --cgroup PATH [--duration SECONDS]",
	.description =
		"Runs the command, with its threads and child processes, and records which pages it "
		"uses in each short interval (a tick). The command keeps its input, output, signals "
		"and exit status. Options after the command's name go to the command.\n"
		"Under sudo the command runs as the invoking user, who also owns the trace. A file "
		"that already has the trace's name is kept as FILE.old or FILE.old.N.",
	.flags = flags,
	.examples =
		"pagetrace record -- sort big.txt -o sorted.txt\n"
		"# A finer trace, which holds at smaller memory sizes and takes longer to make\n"
		"pagetrace record --resolution 2% -o xz.pgt -- xz -k big.txt\n"
		"# The real kernel beside the policies, with a quarter and a half of the memory\n"
		"sudo pagetrace record -m 25%,50% --swap 1G -- sort big.txt -o sorted.txt\n"
		"# Five seconds of a process that is already running\n"
		"sudo pagetrace record -p 4242 --duration 5\n"
		"# A minute of a busy service, which hardly notices\n"
		"sudo pagetrace record --sample auto -p 4242 --duration 60",
	.runs_program = true,
	.run = run,
};
