// SPDX-License-Identifier: MIT
#include "record/output/destination.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "record/process/signals.h"

static bool is_argument(const char *path, char *const *argv)
{
	struct stat file, other;

	if (stat(path, &file))
		return false;
	for (; argv && *argv; argv++)
		if (!stat(*argv, &other) && other.st_dev == file.st_dev &&
		    other.st_ino == file.st_ino)
			return true;
	return false;
}

/* As in "-oNAME", "of=NAME" or a shell's "sort >NAME". A false alarm only delays the name. */
static bool is_mentioned(const char *name, char *const *argv)
{
	for (; argv && *argv; argv++)
		if (strstr(*argv, name))
			return true;
	return false;
}

static bool open_draft(struct destination *destination, char *const *argv, unsigned int flags)
{
	struct draft *draft = &destination->draft;

	if (!draft_open(draft, destination->path, DRAFT_RECORDING | flags))
		return false;
	if (draft->folder < 0)
		return true;
	draft->name_is_input |= is_argument(destination->path, argv);
	destination->named_late = draft->name_is_input || is_mentioned(draft->name, argv) ||
				  draft_occupant(draft) == OCCUPANT_FOREIGN;
	return true;
}

static int open_as_root(struct destination *destination, char *const *argv,
			const struct invoker *invoker, struct pt_error *error)
{
	const char *path = destination->path;

	draft_close(&destination->draft);
	destination->as_invoker = false;
	if (open_draft(destination, argv, DRAFT_NO_LINKS)) {
		if (fchown(destination->draft.fd, invoker->uid, invoker->gid))
			return fail_errno(error, "cannot give '%s' to user %u", path, invoker->uid);
		return 0;
	}
	if (errno != ELOOP)
		return draft_open_error(&destination->draft, path, error);
	return fail(error, EACCES,
		    "cannot write '%s': a symbolic link leads to where user %u may not write", path,
		    invoker->uid);
}

static int open_file(struct destination *destination, char *const *argv, struct pt_error *error)
{
	const struct invoker *invoker = invoker_get();
	const char *path = destination->path;
	bool opened;

	if (!strcmp(path, "-"))
		return fail_usage(error, "standard output is the command's; give -o a file's name");
	if (!invoker_borrow())
		return fail_errno(error, "cannot give up root to write '%s'", path);
	opened = open_draft(destination, argv, 0);
	invoker_return();
	if (!opened && errno == EACCES && invoker)
		return open_as_root(destination, argv, invoker, error);
	return opened ? 0 : draft_open_error(&destination->draft, path, error);
}

static void rename_draft(struct destination *destination)
{
	if ((destination->as_invoker && !invoker_borrow()) || !draft_commit(&destination->draft))
		destination->rename_error = errno;
	invoker_return();
}

/*
 * A rename can wait long for the disk, and the recorder has ticks to keep. The thread starts early,
 * since that takes locks which the pauses at the program's start need too.
 */
static void *run_renamer(void *context)
{
	struct destination *destination = context;

	TEMP_FAILURE_RETRY(sem_wait(&destination->decided));
	if (destination->committed)
		rename_draft(destination);
	return NULL;
}

static void await_rename(struct destination *destination)
{
	if (!destination->has_renamer)
		return;
	sem_post(&destination->decided);
	pthread_join(destination->renamer, NULL);
	destination->has_renamer = false;
}

/* A trace that has its name stays, as after SIGKILL. Another thread may still be writing to it. */
static void undo_draft(void *context)
{
	struct destination *destination = context;
	const struct draft *draft = &destination->draft;

	await_rename(destination);
	if (!*draft->temporary)
		return;
	if (destination->has_whole_run || destination->rename_error)
		fprintf(stderr, "pagetrace: the trace is left in '%s'\n", draft->temporary);
	else
		unlinkat(draft->folder, draft->temporary, 0);
}

int destination_open(struct destination *destination, const char *path, char *const *argv,
		     struct pt_error *error)
{
	int status;

	*destination = (struct destination){ .draft = { .fd = -1, .folder = -1 },
					     .path = path,
					     .as_invoker = invoker_get() };
	status = open_file(destination, argv, error);
	undo_remember(&destination->undo, undo_draft, destination);
	sem_init(&destination->decided, 0, 0);
	destination->has_renamer = status >= 0 && !signals_start_thread(&destination->renamer,
									run_renamer, destination);
	return status;
}

void destination_commit(struct destination *destination)
{
	if (destination->committed || destination->named_late)
		return;
	destination->committed = true;
	if (destination->has_renamer)
		sem_post(&destination->decided);
	else
		rename_draft(destination);
}

int destination_confirm(struct destination *destination, struct pt_error *error)
{
	destination->named_late = false;
	destination_commit(destination);
	await_rename(destination);
	errno = destination->rename_error;
	if (!errno)
		return 0;
	return fail_errno(error, "the trace is left in '%s', since '%s' cannot be replaced",
			  destination->draft.temporary, destination->path);
}

void destination_close(struct destination *destination)
{
	undo_forget(&destination->undo);
	await_rename(destination);
	if (destination->rename_error)
		*destination->draft.temporary = '\0';
	draft_close(&destination->draft);
}
