/* SPDX-License-Identifier: MIT */
/* The user who ran pagetrace through sudo, doas or pkexec, and working with their rights. */
#ifndef RECORD_PROCESS_INVOKER_H
#define RECORD_PROCESS_INVOKER_H

#include <limits.h>
#include <sys/stat.h>

#include "util/error.h"

#define MAX_GROUPS 1024

struct invoker {
	uid_t uid;
	gid_t gid;
	gid_t groups[MAX_GROUPS];
	int group_count;
	/* HOME, USER and LOGNAME as NAME=value; empty for a user without an account. */
	char variables[3][PATH_MAX];
};

/* NULL unless pagetrace is root on behalf of someone else. */
const struct invoker *invoker_get(void);
/* Fails if the environment names an invoker who cannot be found. */
int invoker_check(struct pt_error *error);
/* Gives up root for good. Safe between fork and exec. False with errno set. */
bool invoker_become(const struct invoker *invoker);

/*
 * Leaves this thread with the invoker's rights only, if there is an invoker. False with errno set:
 * the thread is then still root, and must not go on with what it meant to do.
 */
bool invoker_borrow(void) __attribute__((warn_unused_result));
/* Makes the thread root again, and keeps errno. */
void invoker_return(void);

/*
 * Opens a path that a traced program supplied, with the invoker's rights, and fills in file. Only a
 * regular file is opened, and nothing is waited for. If pid is not 0, the path is looked up from
 * that process's root folder. flags is O_RDONLY, or O_PATH to look only. Returns -1 on failure.
 */
int invoker_open(const char *path, pid_t pid, int flags, struct stat *file);

#endif
