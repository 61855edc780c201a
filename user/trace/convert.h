/* SPDX-License-Identifier: MIT */
/* Writing a trace to a file, in any format that can be written. */
#ifndef TRACE_CONVERT_H
#define TRACE_CONVERT_H

#include "pagetrace/trace.h"

#define WRITTEN_FORMATS "pgt|pages|memsim|pitt|dinero|oracle"

struct conversion {
	const char *path;   /* "-" is standard output, and text for a name in .gz is gzipped */
	const char *format; /* NULL goes by the name's ending, else to pages; set to the choice */
	void (*progress)(const struct pt_trace *trace); /* called after each block; may be NULL */
};

/*
 * Writes a trace that has not been read yet. The file is replaced only if all goes well. What the
 * format cannot hold is added to the trace's notices. Causes are kept if it was opened with them.
 */
int convert_trace(struct pt_trace *trace, struct conversion *conversion, struct pt_error *error);

/* Gives up to PT_BLOCK_EVENTS references, whose operands are page numbers, or 0 at the end. */
typedef size_t event_generator(void *context, pt_event *events);

/* A trace of what a generator gives. Converting it streams. */
int trace_open_generator(struct pt_trace **trace, const struct pt_origin *origin,
			 event_generator *generate, void *context, struct pt_error *error);
bool conversion_is_to_pgt(const struct conversion *conversion);

#endif
