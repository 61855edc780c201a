/* SPDX-License-Identifier: MIT */
/* A recording that says what its processes share, read as the kernel's pages. */
#ifndef TRACE_SHARING_SHARED_TRACE_H
#define TRACE_SHARING_SHARED_TRACE_H

#include "trace/source.h"

/*
 * Replaces *result, whose origin has PT_TRACE_SHARING. It applies the options that choose regions,
 * a process and a span of time, and clears them.
 */
int share_trace(struct pt_trace **result, struct pt_trace_options *options, struct pt_error *error);

struct space_use {
	uint64_t pages, references, writes;
};

/*
 * Adds to uses, by space, what each did itself: a shared page counts in each that referenced it.
 * Returns 1, or 0 if share_trace() did not make the trace. Rewind the trace before reading it.
 */
int shared_trace_uses(struct pt_trace *trace, struct space_use *uses, struct pt_error *error);

#endif
