/* SPDX-License-Identifier: MIT */
/* Compiling a policy's source against the header that the program carries inside itself. */
#ifndef LAB_COMPILE_H
#define LAB_COMPILE_H

#include "pagetrace/error.h"

/* The text of pagetrace/policy.h, and of a policy to start from. */
extern const char policy_header[], policy_template[];

/*
 * Runs $CC, or cc, with its messages going to messages_fd, and returns the descriptor of a shared
 * library that has no name. Gives -ENOEXEC if the compiler refused the source.
 */
int compile_policy(const char *source, int messages_fd, struct pt_error *error);

#endif
