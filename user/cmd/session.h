/* SPDX-License-Identifier: MIT */
/* From flags to a finished recording, for the commands that run a program or attach to one. */
#ifndef CMD_SESSION_H
#define CMD_SESSION_H

#include "cmd/command.h"
#include "record/limits/run_series.h"
#include "record/output/destination.h"
#include "view/text/exposition.h"

/* clang-format off */
#define RECORDING_FLAGS(session) \
	{ "pid", 'p', "PID", "attach to a running process and its descendants", COUNT((session).pid, 1, INT_MAX), .excludes = { &(session).recording.launch.keep_root } }, \
	{ "no-children", 0, NULL, "with --pid, leave out the children that it has already", SWITCH((session).recording.without_children), .needs = { &(session).pid } }, \
	{ "cgroup", 0, "PATH", "attach to a cgroup, such as a container or a service, and to what joins it later", TEXT((session).recording.cgroup), \
	  .excludes = { &(session).pid, &(session).recording.launch.keep_root, &(session).recording.launch.follow_daemons } }, \
	{ "follow-daemons", 0, NULL, "go on until the last process has ended, for a command that starts a daemon", SWITCH((session).recording.launch.follow_daemons) }, \
	{ "duration", 0, "SECONDS", "stop after this long; a command is then ended", DURATION((session).recording.duration_ns, NS_PER_S), .least = 1 }, \
	{ "engine", 0, "auto|bpf|valgrind", "default: eBPF where it is allowed, else Valgrind", CHOICE((session).engine) }, \
	{ "resolution", 0, "PAGES|PCT%|off", "the most distinct pages in a tick (default: with eBPF, 10% of the most pages in use at once so far, and at least 32; with Valgrind, 4 to 64 by the program's size); off records faults only", \
	  MEMBER(struct resolution, (session).recording.resolution), .read = read_resolution }, \
	{ "sample", 0, "auto|1/N|off", "follow one page in N, which costs the program little; auto picks N", MEMBER(struct sampling, (session).sample.pages), .read = read_sampling }, \
	{ "overhead", 0, "PCT", "the share of a processor that sampling may take (default: 3% with auto, else 25%)", REAL((session).sample.overhead, 0.1, 100) }, \
	{ "keep-root", 0, NULL, "under sudo, run the command as root, not as the invoking user", SWITCH((session).recording.launch.keep_root) }
#define LABEL_FLAG(labels) \
	{ "label", 0, "NAME=VALUE", "with --format prometheus, put this label on every series; give it once for each label", \
	  MEMBER(struct metric_labels, labels), .read = read_label, .repeats = true }
/* clang-format on */

int read_label(const struct flag *flag, const char *text, struct pt_error *error);
int read_sampling(const struct flag *flag, const char *text, struct pt_error *error);
int read_resolution(const struct flag *flag, const char *text, struct pt_error *error);

struct session {
	/* Set what is wanted of these, and of the recording's callbacks. */
	const char *command; /* pagetrace's own */
	bool quiet;
	bool samples_by_default;       /* a running target, and a command once it is large */
	bool prints_data;	       /* so the program's output goes to standard error */
	const struct flag *comparison; /* that asks for runs under limits, if it was given */

	/* The flags set these, and parts of the recording. */
	uint32_t pid;
	unsigned int engine;
	struct {
		struct sampling pages; /* the rate, or that it adapts */
		double overhead;       /* in percent */
	} sample;

	/* These are for session_record(). */
	const char *path; /* NULL for a temporary file */
	struct series_options runs;
	bool shows_progress;
	bool forgives_timeout; /* the trace calls it a success if --duration ended the command */
	bool tells_of_earlier_trace; /* the answer says where a trace of that name went */
	/* Called once the file is whole, even if a run under a limit failed. */
	int (*answer)(struct pt_error *error);

	struct recording recording;
	struct destination destination;
	int fd; /* of the trace */
};

/* Settles the recording's target, engine and sample. Tells of a fallback, and of a high cost. */
int session_prepare(struct session *session, char **operands, struct pt_error *error);
/* Records to a file, makes the runs under limits, and has the command answer. */
int session_record(struct session *session, struct pt_error *error);
/*
 * What a command should return, given the status of its recording: the program's own exit status,
 * unless that would pass a failure off as a success. Call it last, with signals released.
 */
int session_conclude(const struct session *session, int status, const struct pt_error *error);

#endif
