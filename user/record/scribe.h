/* SPDX-License-Identifier: MIT */
/*
 * A trace's writer with a thread of its own, so that neither compression nor a slow disk makes a
 * tick late. Entries collect in a backlog, and the thread takes all of it whenever it is free.
 */
#ifndef RECORD_SCRIBE_H
#define RECORD_SCRIBE_H

#include "pagetrace/trace.h"

/* A call to the writer. Strings are not copied, and must last until scribe_free(). */
struct entry {
	enum entry_kind {
		ENTRY_SPACE,
		ENTRY_REGION,
		ENTRY_NOTICE,
		ENTRY_FLUSH, /* with the origin as it is now */
	} kind;
	union {
		struct pt_space space;
		struct pt_region region;
		const char *notice;
		struct pt_origin origin;
	};
};

struct scribe;

int scribe_new(struct scribe **result, int fd, const char *name, const struct pt_origin *origin,
	       struct pt_error *error);
/* Drops what has not been written. NULL is allowed. */
void scribe_free(struct scribe *scribe);

int scribe_entry(struct scribe *scribe, const struct entry *entry, struct pt_error *error);
int scribe_page(struct scribe *scribe, const struct pt_page *page, struct pt_error *error);
/* Also hands the backlog over, and reports an earlier failure to write. count may be 0. */
int scribe_events(struct scribe *scribe, const pt_event *events, size_t count,
		  struct pt_error *error);
uint64_t scribe_bytes(const struct scribe *scribe);

/* Waits until all is written. The writer is then the caller's to use until the next entry. */
int scribe_settle(struct scribe *scribe, struct pt_writer **writer, struct pt_error *error);

#endif
