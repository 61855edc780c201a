/* SPDX-License-Identifier: MIT */
#ifndef RECORD_PROCESS_QUOTE_H
#define RECORD_PROCESS_QUOTE_H

#include <sys/types.h>

/*
 * The words as one line of printable text, which bash would split into the same words. The caller
 * frees the line.
 */
char *quote_command(char *const *argv);
/* Likewise for the first few words. */
char *quote_words(char *const *argv, size_t count);
/* Likewise for the command line of a running process; empty if that cannot be read. */
char *quote_process(pid_t pid);

#endif
