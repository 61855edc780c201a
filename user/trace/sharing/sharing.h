/* SPDX-License-Identifier: MIT */
/*
 * Turns the events of a recording, whose pages are each of one process, into events over the
 * kernel's pages:
 *
 * - A file's page is one page, whoever maps it or reads it.
 * - After a fork, parent and child share each private page until one of them writes to it.
 * - A private page of a file becomes the process's own when it is written.
 * - A page is freed when its last user lets go. Shared memory and the page cache count as users
 *   until a note drops their pages.
 *
 * The same input always gives the same ids. No call fails: after one that ran out of memory the
 * others do nothing, and sharing_status() tells.
 */
#ifndef TRACE_SHARING_SHARING_H
#define TRACE_SHARING_SHARING_H

#include "trace/sharing/note.h"

struct sharing_options {
	uint64_t page_size;
	bool cache; /* references by system calls come out too */
	/* Says what a recorded page is, or returns false to leave it out. */
	bool (*describe)(void *context, uint32_t id, struct pt_page *page);
	void *context;
	uint32_t sample_rate; /* above 1, pages outside that sample are left out */
};

struct kernel_page {
	uint32_t first_user; /* a recorded page */
	uint32_t next_spare;
	bool file_backed;
};

struct sharing_result {
	pt_event *events; /* the caller takes them, and sets the count to 0 */
	size_t event_count;
	struct kernel_page *pages;
	uint32_t page_count;
	uint64_t resident, anonymous; /* now; the footprint has the peaks */
	uint64_t shared;	      /* the shared memory among those */
	struct pt_footprint footprint;
};

struct sharing;

/* NULL without memory. */
struct sharing *sharing_new(const struct sharing_options *options);
/* NULL is allowed. */
void sharing_free(struct sharing *sharing);
struct sharing_result *sharing_result(struct sharing *sharing);
int sharing_status(const struct sharing *sharing, struct pt_error *error);

/* Give each region, in order, before the notes and events that need it. */
void sharing_add_region(struct sharing *sharing, const struct pt_region *region);
void sharing_note(struct sharing *sharing, const struct sharing_note *note);
/* Every page among the events is below page_count. */
void sharing_feed(struct sharing *sharing, const pt_event *events, size_t count,
		  uint32_t page_count);
/* While hidden, which is only at the start, nothing comes out or counts towards the footprint. */
void sharing_hide(struct sharing *sharing, bool hidden);
/* The kernel's page that a recorded page referred to last, or PT_NONE. */
uint32_t sharing_latest(const struct sharing *sharing, uint32_t page);

#endif
