/* SPDX-License-Identifier: MIT */
/*
 * Finding where an output's path leads, without being led astray by another user.
 *
 * In a shared folder such as /tmp, anyone can take a name before we do. What has the name is
 * "planted" unless it is ours, root's, or the folder's owner's. A planted link is not followed, and
 * a planted FIFO or device is refused. In a planted folder, all that is not ours or root's counts
 * as planted too.
 *
 * The kernel has a rule like this one (fs.protected_symlinks), but it may be off, and it does not
 * say in which folder a link ends. So the path is walked here, a name at a time. Each step is held
 * open, so that nobody can swap what has been checked.
 */
#ifndef UTIL_LOOKUP_H
#define UTIL_LOOKUP_H

#include <limits.h>
#include <sys/stat.h>

#include "util/base.h"

enum follow {
	FOLLOW_NONE,	/* a link to a folder on the way fails with ELOOP */
	FOLLOW_FOLDERS, /* a link at the end is itself the result */
	FOLLOW_ALL
};

struct lookup {
	int folder, handle; /* opened with O_PATH */
	char name[NAME_MAX + 1];
	struct stat file; /* all zero if the name is free */
	bool planted;
	bool through_proc; /* the path had a link of /proc, as /dev/stdout has */

	/* The walk's own. */
	enum follow follow;
	unsigned int links;
	bool in_planted_folder;
};

/*
 * Finds the folder and the name in it. The name may be free, except with FOLLOW_ALL. False with
 * errno set; if that is for something planted, name says what. Call lookup_close() in any case.
 */
bool lookup_path(struct lookup *found, const char *path, enum follow follow);
/* Opens the FIFO or device that was found, for writing. Returns -1 with errno set. */
int lookup_open(const struct lookup *found);
/* Keeps errno. */
void lookup_close(struct lookup *found);

#endif
