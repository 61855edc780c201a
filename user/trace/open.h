/* SPDX-License-Identifier: MIT */
/* What pt_trace_open() and pt_trace_open_string() have in common. */
#ifndef TRACE_OPEN_H
#define TRACE_OPEN_H

#include "pagetrace/trace.h"

struct trace_input {
	const char *path; /* NULL for a reference string */
	const char *text;
	struct pt_trace_options options;
	bool never_regroups; /* the page size is for addresses only, and a .pgt keeps its own */
	bool as_stored; /* a whole recording keeps its pages by process, and its notes on sharing */
	bool with_causes;	 /* see trace/causes/cause.h */
	bool with_stored_causes; /* if there are any, and without making up the others */
};

int trace_open(struct pt_trace **trace, const struct trace_input *input, struct pt_error *error);

#endif
