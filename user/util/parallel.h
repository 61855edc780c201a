/* SPDX-License-Identifier: MIT */
/* Spreading independent pieces of work over threads. */
#ifndef UTIL_PARALLEL_H
#define UTIL_PARALLEL_H

#include "pagetrace/error.h"
#include "util/base.h"

#define MAX_THREADS 256

typedef int piece_function(void *context, size_t index, struct pt_error *error);

/* The processors that this process may run on. */
unsigned int processor_count(void);

/* Does pieces 0 to count - 1, starting them in order. After a failure no more are started. */
int parallel_for(size_t count, unsigned int threads, piece_function *piece, void *context,
		 struct pt_error *error);

#endif
