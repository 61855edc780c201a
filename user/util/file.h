/* SPDX-License-Identifier: MIT */
/* Files: whole writes, small kernel files, scratch space, and output that loses nothing. */
#ifndef UTIL_FILE_H
#define UTIL_FILE_H

#include <stdio.h>

#include "pagetrace/error.h"
#include "util/draft.h"

/* These three return false with errno set. */
bool write_all(int fd, const void *data, size_t size);
/* Reads the start of a file such as those of /proc into a string; the path is a format. */
bool read_small_file(char *text, size_t size, const char *path, ...) PRINTF_LIKE(3);
/* Writes to a file that exists, such as those of /proc; the path is a format. */
bool write_small_file(const char *text, const char *path, ...) PRINTF_LIKE(2);
/* The number after a label such as "\nVmPTE:" in such a file, or 0. */
uint64_t labelled_number(const char *text, const char *label);

/* $TMPDIR, or /tmp. */
const char *scratch_directory(void);
/* Returns the descriptor of a file there that has no name, and so cannot be left behind. */
int scratch_file(struct pt_error *error);

/* A file that takes its name only when it is whole, as a draft does. "-" is standard output. */
struct output {
	FILE *file;
	const char *name; /* for messages */
	struct draft draft;
};

/* Names the function that tells the user when an output has moved another file out of its way. */
void output_notify(void (*tell)(const char *format, ...) PRINTF_LIKE(1));
/* Call it while the input is still open, so that the input is known and kept. */
int output_open(struct output *output, const char *path, struct pt_error *error);
/* Keeps the output if status is not negative, and drops it otherwise. Returns the final status. */
int output_close(struct output *output, int status, struct pt_error *error);

/*
 * Finds a part of pagetrace beside the running program: at built below the build folder, or at
 * installed below the prefix. The caller frees the path; NULL if it is in neither place.
 */
char *find_part(const char *built, const char *installed);

#endif
