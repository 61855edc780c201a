/* SPDX-License-Identifier: MIT */
/*
 * The cause of a reference: the code that made it, and the object that it reached. A recording
 * stores a table of causes, and an index into that with each reference. So the faults of any policy
 * at any size can be charged to lines, functions and objects, without the program's files.
 */
#ifndef TRACE_CAUSES_CAUSE_H
#define TRACE_CAUSES_CAUSE_H

#include "pagetrace/trace.h"
#include "util/base.h"

enum object_kind {
	OBJECT_MAPPING, /* nothing finer is known, so it is named by mapping_name() */
	OBJECT_VARIABLE,
	OBJECT_STACK,
	OBJECT_ALLOCATION, /* all that one place allocated, as in "calloc at matmul.c:5" */
	OBJECT_KINDS
};

/* No string is NULL, and what is unknown is empty or 0. All are foreign text. */
struct cause {
	const char *object;
	enum object_kind kind;
	/*
	 * The innermost place in the program's own code. Without debug information it has only a
	 * function, and without symbols that is the name of the code's mapping.
	 */
	const char *function;
	const char *file; /* the whole path, where the compiler gave it */
	uint32_t line;
	uint32_t text_hash;  /* see source_hash() */
	const char *library; /* the function that has the instruction, if it is not the program's */
};

/* A table's first entry, and the index of ticks, frees and references of which nothing is known. */
#define NO_CAUSE 0

static inline bool event_has_cause(pt_event event)
{
	return pt_event_kind(event) <= PT_MARK;
}

/*
 * These two are for a trace that was opened with trace_input.with_causes. There every reference and
 * mark has a cause with an object: where none was stored, it is what the page's region and symbols
 * tell. The first gives the table, which is whole from the start. Entries may be alike, or unused.
 */
const struct cause *trace_causes(const struct pt_trace *trace, uint32_t *count);
/* An index for each event of the last pt_trace_read(). They last until the next. */
const uint32_t *trace_event_causes(const struct pt_trace *trace);
/* For any trace: how many causes its file holds. Their indices count from 1, before all others. */
uint32_t trace_stored_causes(const struct pt_trace *trace);

/* Adds to the table, and returns the index, which is 1 the first time. */
int writer_cause(struct pt_writer *writer, const struct cause *cause, struct pt_error *error);
/* pt_writer_events(), with an index for each event. causes may be NULL. */
int writer_caused_events(struct pt_writer *writer, const pt_event *events, const uint32_t *causes,
			 size_t count, struct pt_error *error);

/*
 * Such as "heap", "libc.so.6 text" or "anonymous 0x7f3a1c000000 (64 MiB)". It has no comma that the
 * path lacks, so that --region can take it. Returns name.
 */
#define MAPPING_NAME_SIZE 320
const char *mapping_name(const struct pt_region *region, char name[MAPPING_NAME_SIZE]);
/* Whether the region goes by its file's name. */
bool region_has_file(const struct pt_region *region);

#endif
