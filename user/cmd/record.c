// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cmd/command.h"
#include "cmd/recording.h"
#include "record/limits/run_series.h"
#include "record/limits/swap.h"
#include "record/output/destination.h"
#include "record/process/quote.h"
#include "record/process/signals.h"
#include "trace/sampling/rate.h"
#include "util/number.h"
#include "util/text.h"
#include "view/text/terminal.h"

/* clang-format off */
#define LIMIT_FLAGS                                                                                \
	{ "memory", 'm', "SIZE|PCT%,...",                                                          \
	  "run the command again under each limit, a size or a share of the footprint, and "       \
	  "store what the kernel did", .list = true },                                             \
	{ "repeat", 0, "N", "run it N times under each limit; the median run counts" },            \
	{ "swap", 0, "SIZE", "add this much swap, for the whole machine, during those runs" },     \
	{ "once", 0, NULL,                                                                         \
	  "for a command that cannot be repeated: record it under one limit, which disturbs the "  \
	  "kernel" }
/* clang-format on */

static void PRINTF_LIKE(1) say_nothing(const char *format, ...)
{
}

static int check_combination(const struct arguments *arguments, struct pt_error *error)
{
	static const char *const dependents[] = { "repeat", "swap", "once" };
	bool limited = flag_text(arguments, "memory");

	for (size_t i = 0; i < ARRAY_SIZE(dependents); i++)
		if (flag_text(arguments, dependents[i]) && !limited)
			return fail_usage(error, "--%s needs a memory limit, such as -m 16M",
					  dependents[i]);
	if (flags_exclude(arguments, "memory", "pid", error) ||
	    flags_exclude(arguments, "once", "repeat", error))
		return -EINVAL;
	if (limited && flag_text(arguments, "duration") && !flag_text(arguments, "once"))
		return fail_usage(error,
				  "-m compares runs that do the same work, and --duration "
				  "would stop each at another point; add --once, or leave one out");
	return 0;
}

static int series_from_flags(struct run_series **series, const struct arguments *arguments,
			     struct pt_error *error)
{
	struct series_options options = {
		.limits = flag_text(arguments, "memory"),
		.once = flag_text(arguments, "once"),
		.tell = flag_text(arguments, "quiet") ? say_nothing : notice,
		.warn = notice,
		.progress = flag_text(arguments, "progress") ? progress_show : NULL,
	};
	uint64_t repeats = 1;

	if (check_combination(arguments, error) ||
	    flag_count(arguments, "repeat", 1, MAX_REPEATS, &repeats, error) ||
	    flag_size(arguments, "swap", &options.swap_bytes, error))
		return -EINVAL;
	if (flag_text(arguments, "swap") && options.swap_bytes < SWAP_MIN_BYTES)
		return fail_usage(error, "--swap takes a size from %s, as in 512M",
				  format_size(SWAP_MIN_BYTES).text);
	options.repeats = (unsigned int)repeats;
	return series_new(series, &options, error);
}

#define DEFAULT_TRACE "trace.pgt"
#define SMALL_FOR_BPF (4 * MIB)

#define add(text, ...) text_append(text, sizeof(text), __VA_ARGS__)

struct record_job {
	struct recording recording;
	struct destination destination;
	struct run_series *series;
	bool quiet, shows_progress;
};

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
	struct record_job *job = context;

	if (!job->recording.pid)
		destination_commit(&job->destination);
	if (!job->recording.pid || job->recording.duration_ns || job->quiet)
		return;
	if (job->recording.cgroup)
		notice("recording '%s' until its last process ends, or until Ctrl-C",
		       job->recording.cgroup);
	else
		notice("recording process %d until it ends, or until Ctrl-C", pid);
}

static bool show_progress(void *context, const struct recording *recording)
{
	const struct builder_totals *totals = builder_totals(recording->builder);
	struct record_job *job = context;

	/* A process that was attached to may never touch a page. */
	if (totals->references)
		destination_commit(&job->destination);
	if (job->shows_progress)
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
static void say_what_was_recorded(const struct record_job *job)
{
	const struct recording *recording = &job->recording;
	const struct builder_totals *totals = builder_totals(recording->builder);
	const struct draft *draft = &job->destination.draft;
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
	    format_duration((double)recording->run.duration_ns).text, job->destination.path,
	    format_size(totals->file_bytes).text);
	if (*draft->kept_as && draft->displaced == OCCUPANT_OUTPUT)
		add(text, "; the previous one is now '%s'", draft->kept_as);
	notice("recorded %s", text);
	if (rate > 1 && whole_pages(recording) / rate < LEAST_SAMPLE_PAGES)
		notice("that sample is too small to answer much; --sample auto picks a rate that fits");
}

/* Says so if even a quarter of the peak cannot be trusted. True if it gave a better command. */
static bool warn_of_coarse_ticks(const struct recording *recording)
{
	uint64_t peak = MIN((uint64_t)builder_peak_in_use(recording->builder) *
				    MAX(recording->sampling.rate, 1),
			    whole_pages(recording));
	uint32_t trusted = builder_totals(recording->builder)->origin.trusted_frames;
	char text[2 * PATH_MAX] = "", *command = NULL;
	bool advises;

	if (recording->engine != &engine_bpf || trusted <= peak / 4)
		return false;
	if (!recording->pid && !recording->sampling.rate && recording->resolution.is_default)
		command = quote_command(recording->launch.argv);
	if (command && peak * RECORD_PAGE_SIZE < SMALL_FOR_BPF)
		add(text, "this program is too small for eBPF: ");
	add(text, "faults may be too low below %s, at a peak of about %s",
	    format_amount(trusted, "frame").text, format_count(peak).text);
	if (command)
		add(text, "; for a finer trace: pagetrace record --engine valgrind -- %s",
		    strlen(command) < PATH_MAX ? command : "COMMAND");
	notice("%s", text);
	advises = command;
	free(command);
	return advises;
}

static void suggest_next(const struct destination *destination)
{
	char *quoted = quote_command((char *const[]){ (char *)destination->path, NULL });
	bool is_default = !strcmp(destination->path, DEFAULT_TRACE);
	const char *gap = is_default ? "" : " ", *trace = is_default ? "" : quoted;

	if (is_default || (quoted && destination->draft.folder >= 0))
		notice("next: pagetrace replay%s%s, or for how much memory it needs: pagetrace size%s%s",
		       gap, trace, gap, trace);
	free(quoted);
}

static void summarise(const struct record_job *job)
{
	const struct recording *recording = &job->recording;
	const struct builder_totals *totals = builder_totals(recording->builder);

	for (uint32_t i = 0; i < totals->notice_count; i++)
		notice("%s", totals->notices[i]);
	if (recording->verbose && recording->run.flags & PT_RUN_REFERENCE &&
	    !recording->run.limit_bytes)
		notice("the kernel took %s, %s of them major%s",
		       format_amount(recording->run.faults, "fault").text,
		       format_count(recording->run.major_faults).text,
		       recording->launch.fixed_addresses ? ", without a limit" : "");
	say_what_was_recorded(job);
	if (!warn_of_coarse_ticks(recording))
		suggest_next(&job->destination);
}

static int make_trace(struct record_job *job, struct pt_error *error)
{
	struct recording *recording = &job->recording;
	struct builder_options options = { .fd = job->destination.draft.fd,
					   .name = job->destination.path,
					   .argv = recording->launch.argv,
					   .pid = recording->pid };
	int status;

	series_observe(job->series, &options);
	status = builder_new(&recording->builder, &options, error);
	if (status < 0)
		return status;
	status = series_prepare(job->series, recording, error);
	if (status < 0)
		return status;
	if (signals_caught())
		return fail(error, EINTR, "interrupted, so nothing was recorded");
	if (!recording->pid && !recording->sampling.rate && !job->quiet && !job->shows_progress &&
	    progress_is_seen())
		notice("recording '%s', which will run more slowly than usual",
		       recording->launch.argv[0]);
	status = recording_run(recording, error);
	progress_clear();
	if (status >= 0)
		recording_note_end(recording);
	return status;
}

static int record(struct record_job *job, struct pt_error *error)
{
	struct recording *recording = &job->recording;
	struct pt_error limits_error;
	int limits_status, status = make_trace(job, error);

	if (status < 0)
		return status;
	destination_commit(&job->destination);
	/* Whatever happens to the later runs, the trace is finished. */
	limits_status = series_run(job->series, recording, &limits_error);
	progress_clear();
	status = builder_finish(recording->builder, error);
	if (status < 0)
		return status;
	status = destination_confirm(&job->destination, error);
	if (status < 0)
		return status;
	if (!job->quiet)
		summarise(job);
	if (limits_status < 0) {
		*error = limits_error;
		return limits_status;
	}
	if (recording->origin.lost_events)
		return fail(error, ENOBUFS, "the trace is not whole: %s lost%s",
			    format_amount(recording->origin.lost_events, "event").text,
			    recording->engine == &engine_bpf ? "; record again on a quieter machine"
							     : "");
	return 0;
}

static void tell_of_kept_file(const struct destination *destination)
{
	char text[2 * PATH_MAX];

	if (!*destination->draft.kept_as || destination->draft.displaced == OCCUPANT_OUTPUT)
		return;
	draft_describe_kept(&destination->draft, destination->path, text, sizeof(text));
	notice("%s", text);
}

/* In "record ./hello -o h.pgt" the -o is hello's. It may be meant so, which makes this no error. */
static void hint_at_late_output(char *const *argv)
{
	for (size_t i = 1; argv[i] && argv[i + 1]; i++) {
		const char *suffix = strrchr(argv[i + 1], '.');
		char *name, *before, *after;

		if ((strcmp(argv[i], "-o") != 0 && strcmp(argv[i], "--output") != 0) || !suffix ||
		    strcmp(suffix, ".pgt") != 0)
			continue;
		name = quote_words(argv + i + 1, 1);
		before = quote_words(argv, i);
		after = quote_command(argv + i + 2);
		if (name && before && after)
			notice("'%s %s' came after the command, so it went to '%s'; to name the "
			       "trace, write: pagetrace record -o %s -- %s%s%s",
			       argv[i], name, argv[0], name, before, *after ? " " : "", after);
		free(name);
		free(before);
		free(after);
		return;
	}
}

/* Opening a FIFO waits for its reader, and a signal must be able to end that wait. */
static int open_and_catch_signals(struct record_job *job, const char *path, struct pt_error *error)
{
	struct stat file;
	bool waits = !stat(path, &file) && S_ISFIFO(file.st_mode);
	int status;

	if (!waits)
		signals_catch();
	status = destination_open(&job->destination, path, job->recording.launch.argv, error);
	if (waits)
		signals_catch();
	return status;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	const char *path = flag_text(arguments, "output");
	struct record_job job = { .recording = { .started = started, .progress = show_progress },
				  .quiet = flag_text(arguments, "quiet") };
	struct recording *recording = &job.recording;
	int status;

	if (flags_exclude(arguments, "quiet", "progress", error) ||
	    flags_exclude(arguments, "quiet", "verbose", error) ||
	    flags_exclude(arguments, "memory", "cgroup", error) ||
	    flags_exclude(arguments, "memory", "follow-daemons", error))
		return -EINVAL;
	recording->context = &job;
	recording->verbose = flag_text(arguments, "verbose") ? notice : NULL;
	status = recording_from_flags(recording, arguments, error);
	if (status < 0)
		return status;
	status = series_from_flags(&job.series, arguments, error);
	if (status < 0)
		return status;
	job.shows_progress =
		flag_text(arguments, "progress") || (!job.quiet && !shares_terminal(recording));
	status = open_and_catch_signals(&job, path ? path : DEFAULT_TRACE, error);
	if (status >= 0)
		status = record(&job, error);
	status = series_free(job.series, status, error);
	builder_free(recording->builder);
	destination_close(&job.destination);
	tell_of_kept_file(&job.destination);
	if (!path && !recording->pid && recording->began && !job.quiet)
		hint_at_late_output(recording->launch.argv);
	signals_release();
	return recording_conclude(recording, status, error);
}

static const struct flag flags[] = {
	{ "output", 'o', "FILE", "write the trace here (default: " DEFAULT_TRACE ")" },
	LIMIT_FLAGS,
	RECORDING_FLAGS,
	{ "quiet", 'q', NULL, "print only errors and warnings" },
	{ "progress", 0, NULL,
	  "show a running count, even where it may overwrite the program's output" },
	{ "verbose", 'v', NULL, "say what the recorder decides, and why" },
	{ 0 },
};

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
