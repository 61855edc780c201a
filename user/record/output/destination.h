/* SPDX-License-Identifier: MIT */
/*
 * The file that a recording goes to. It takes its name once the program runs, so a failed start
 * leaves an earlier trace alone, and a recorder that is killed leaves a trace. If the program may
 * want a file of that name itself, the trace takes the name only at the end.
 *
 * Under sudo the file belongs to the invoking user. Root's rights are used only for a path without
 * any symbolic link, so a planted link leads nowhere that the user could not have written.
 */
#ifndef RECORD_OUTPUT_DESTINATION_H
#define RECORD_OUTPUT_DESTINATION_H

#include <pthread.h>
#include <semaphore.h>

#include "util/draft.h"
#include "util/error.h"
#include "util/xalloc.h"

struct destination {
	struct draft draft;
	const char *path;
	bool as_invoker;
	bool named_late;
	bool has_whole_run; /* so the draft stays even if memory runs out */
	bool committed, has_renamer;
	pthread_t renamer;
	sem_t decided; /* to commit, or not to */
	int rename_error;
	struct undo undo;
};

/*
 * argv is the command to be recorded, or NULL. The struct must not move afterwards. Call
 * destination_close() also after a failure.
 */
int destination_open(struct destination *destination, const char *path, char *const *argv,
		     struct pt_error *error);
/* Starts giving the trace its name, unless that has been done or must wait. */
void destination_commit(struct destination *destination);
/* Gives the trace its name in any case, and waits to tell how that went. */
int destination_confirm(struct destination *destination, struct pt_error *error);
/* Removes a draft that was never committed. */
void destination_close(struct destination *destination);

#endif
