/* SPDX-License-Identifier: MIT */
/*
 * Where an engine puts what it sees. The sink numbers pages, gives each its region, counts, and
 * hands the events to a .pgt file, an observer or both.
 *
 * Feeding it never fails: after the first error it drops what follows, and sink_status() tells.
 * An engine should then stop recording and let the program finish. One thread at a time.
 */
#ifndef RECORD_SINK_H
#define RECORD_SINK_H

#include "pagetrace/trace.h"
#include "util/error.h"

#define SINK_PAGE_SHIFT 12
#define SINK_PAGE_SIZE (UINT64_C(1) << SINK_PAGE_SHIFT)

/* All that the sink knows. The arrays move as they grow, so keep the struct and not them. */
struct sink_totals {
	struct pt_origin origin;
	uint64_t references, ticks, file_bytes;
	uint32_t live_pages, peak_live_pages; /* referenced, and not freed since */
	uint32_t page_count, space_count, region_count, notice_count;
	struct pt_page *pages;
	struct pt_space *spaces;
	struct pt_region *regions;
	char **notices;
};

struct sink_options {
	int fd;		   /* the caller's to close; negative for no file */
	const char *name;  /* of the file, for messages */
	char *const *argv; /* the command, for the trace's header */
	pid_t pid;	   /* without argv: the process whose command line goes there */
	/* Gets every event, in batches that end at each tick if not before. May be NULL. */
	void (*observe)(void *context, const struct sink_totals *totals, const pt_event *events,
			size_t count);
	void *context;
};

struct sink;

int sink_new(struct sink **result, const struct sink_options *options, struct pt_error *error);
/* NULL is allowed. */
void sink_free(struct sink *sink);
const struct sink_totals *sink_totals(const struct sink *sink);
int sink_status(const struct sink *sink, struct pt_error *error);

/* Replaces the origin, except for its command, kernel and page size. Strings must last. */
void sink_set_origin(struct sink *sink, const struct pt_origin *origin);
/* Adds a sentence for the closing summary and for every later reader of the trace. */
void sink_notice(struct sink *sink, const char *format, ...) PRINTF_LIKE(2);

/* Starts an address space and returns its index. A forked one has its parent's mappings. */
uint32_t sink_space(struct sink *sink, const struct pt_space *space, bool forked);
/*
 * Says what lies at region->start..end of region->space from now on. It frees nothing, and saying
 * it again is cheap. A region enters the trace with its first page; pages outside all mappings
 * count as anonymous.
 */
void sink_map(struct sink *sink, const struct pt_region *region);
void sink_reference(struct sink *sink, uint32_t space, uint64_t address, enum pt_kind kind);
/* Frees the live pages from start up to end. The cost follows the pages, not the range. */
void sink_discard(struct sink *sink, uint32_t space, uint64_t start, uint64_t end);
/* Frees all of a space, at exit or exec. */
void sink_end_space(struct sink *sink, uint32_t space);
void sink_tick(struct sink *sink, uint64_t length_ns);
/* Flushes the file unless that was done lately, so that a recorder that is killed loses little. */
void sink_keep(struct sink *sink);

/* The id of a page, or PT_NONE. Spaces that have ended keep theirs. */
uint32_t sink_find_page(const struct sink *sink, uint32_t space, uint64_t address);
/* Stores what the kernel did in a run, and flushes. */
void sink_run(struct sink *sink, const struct pt_run *run, const struct pt_run_event *events,
	      size_t count);
/* Names the symbols on each page and writes the end mark. */
int sink_finish(struct sink *sink, struct pt_error *error);

#endif
