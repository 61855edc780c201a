/* SPDX-License-Identifier: MIT */
/*
 * Every file that pagetrace writes starts as a draft, and takes its name in one step.
 *
 * If a file has that name already, it is replaced only when it is pagetrace's own earlier output
 * and is not being read. Any other file is renamed to the first free name among NAME.old,
 * NAME.old.1, NAME.old.2 and so on, and is never replaced there.
 */
#ifndef UTIL_DRAFT_H
#define UTIL_DRAFT_H

#include <limits.h>

#include "util/error.h"

/* Marks a chart or a report as pagetrace's on a file system without extended attributes. */
#define DRAFT_MARK "<!-- written by pagetrace -->"

enum draft_flags {
	/* Only its owner may read it, it outlives a crash, and earlier output becomes NAME.old. */
	DRAFT_RECORDING = 1,
	/* The path must lead to a regular file or to nothing, through no symbolic link (ELOOP). */
	DRAFT_NO_LINKS = 2
};

/* What has the name that a draft is to take. */
enum occupant {
	OCCUPANT_NONE, /* or an empty file */
	OCCUPANT_OUTPUT,
	OCCUPANT_INPUT,
	OCCUPANT_FOREIGN
};

struct draft {
	int fd;
	int folder; /* -1 for a device or a pipe, which is written directly */
	unsigned int flags;
	char name[NAME_MAX + 1];
	char temporary[64];   /* its name for now; empty while it has none */
	bool name_is_input;   /* set if this process has the file open; the caller may set it too */
	bool name_is_planted; /* draft_open() refused another user's link, FIFO or device */
	/* These are set by draft_commit(). */
	enum occupant displaced;
	char kept_as[NAME_MAX + 1]; /* empty if nothing was kept */
};

/* This and draft_commit() return false with errno set. Call draft_close() also after a failure. */
bool draft_open(struct draft *draft, const char *path, unsigned int flags);
/* Fills in why draft_open() has just failed, and returns the negative errno. */
int draft_open_error(const struct draft *draft, const char *path, struct pt_error *error);
enum occupant draft_occupant(const struct draft *draft);
/* Gives the draft its name. Only a recording may be written to afterwards. */
bool draft_commit(struct draft *draft);
/* Says in a sentence which file was kept under which name. path is as given to draft_open(). */
void draft_describe_kept(const struct draft *draft, const char *path, char *text, size_t size);
/* Removes a draft that was not committed. */
void draft_close(struct draft *draft);

#endif
