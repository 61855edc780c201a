/* SPDX-License-Identifier: MIT */
/*
 * Running code that may crash, loop or eat memory, in a child process. That contains mistakes. It
 * is no defence against malice: the child has all the user's rights.
 */
#ifndef LAB_CHILD_H
#define LAB_CHILD_H

#include "pagetrace/error.h"
#include "util/base.h"

struct limits {
	uint64_t time;	 /* nanoseconds spent running or asleep */
	uint64_t memory; /* resident bytes, beyond those that the child starts with */
};

enum ending_kind {
	ENDED_RETURNING,
	ENDED_EXITING,	 /* number is the exit status */
	ENDED_BY_SIGNAL, /* number is the signal */
	ENDED_OVER_TIME,
	ENDED_OVER_MEMORY,
};

struct ending {
	enum ending_kind kind;
	int number;
};

/* Calls work(context) in a child that has no input, and whose output goes to output_fd, a file. */
int child_run(void (*work)(void *context), void *context, struct limits limits, int output_fd,
	      struct ending *ending, struct pt_error *error);

/* Zeroed memory in which a child can leave results, or NULL. */
void *shared_new(size_t size);
void shared_free(void *memory, size_t size);

#endif
