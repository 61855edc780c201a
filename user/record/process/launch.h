/* SPDX-License-Identifier: MIT */
/*
 * Starting a command so that it can be watched from its first instruction. The child is held
 * before exec, and then runs as it would have from the shell: as the user who called sudo, with
 * the caller's signal dispositions and descriptors. Only huge pages may be turned off.
 *
 * From launch_start() to launch_end(), SIGINT, SIGQUIT, SIGTERM and SIGHUP do not end pagetrace.
 * They are noted, and passed on to the command unless the terminal has sent them there already.
 */
#ifndef RECORD_PROCESS_LAUNCH_H
#define RECORD_PROCESS_LAUNCH_H

#include <limits.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "record/process/relatives.h"

/* Exit statuses as a shell gives them. */
enum {
	EXIT_CANNOT_RUN = 126,
	EXIT_NOT_FOUND = 127,
	EXIT_SIGNALLED = 128
};

/* Zero in any field but argv means "none" or "as it is". */
struct launch_options {
	char *const *argv;
	char *const *wrapper; /* goes before argv, and is what is executed */
	int inherited_fd;     /* stays open across exec, under the same number */
	int stdin_fd, stdout_fd, stderr_fd;
	bool keep_root;	      /* under sudo, do not go back to the invoking user */
	bool fixed_addresses; /* no address randomisation, so that pages match between runs */
	bool keep_huge_pages;
	bool follow_daemons; /* the command has not ended while any descendant runs */
	uint64_t limit_ns;   /* launch_end() ends a command that has run this long */
	/* Called in pagetrace while the child is held. A failure cancels the launch. */
	int (*prepare)(pid_t pid, void *context, struct pt_error *error);
	void *context;
};

struct launch {
	/* With follow_daemons, these pass from the command to each process that it left behind. */
	pid_t pid;
	int pidfd; /* readable once that process has ended */
	int gate;
	const char *name;
	uint64_t start_ns; /* now_ns() at the release */
	uint64_t limit_ns;
	bool follow_daemons;
	bool is_daemon, told_to_end; /* of pid */
	struct pid_list strangers;   /* children that pagetrace had before */
	bool ended;
	/* These are set once it has ended. */
	int exit_status; /* as a shell reports it */
	int signal;	 /* that killed it, or 0 */
	uint64_t duration_ns;
	struct rusage usage; /* with the descendants that it waited for */
};

/*
 * Looks for a program on the PATH, and gives 0 or an errno. As in a shell, and unlike in execvp(),
 * a folder that may not be searched counts as one that lacks the program.
 */
int find_program(const char *name, char path[PATH_MAX], struct stat *file);

/* Lets pagetrace open as many files as it may. Commands still get the limit that it had before. */
void raise_file_limit(void);

/*
 * Forks and holds the child. After a failure of this or of launch_release() that a shell would
 * also have had, exit_status is 127 (not found) or 126 (cannot be run). Call launch_end() always.
 */
int launch_start(struct launch *launch, const struct launch_options *options,
		 struct pt_error *error);
/* Lets the child go unless a signal was caught, and returns when its exec is over. */
int launch_release(struct launch *launch, struct pt_error *error);
/* Whether the command has ended; never blocks. */
bool launch_poll(struct launch *launch);
/* Waits for a released command to end, or kills one that is still held. Signals are as before. */
void launch_end(struct launch *launch);

#endif
