/* SPDX-License-Identifier: MIT */
/*
 * Carries a growing trace from the recorder to another thread, which writes or shows it. The two
 * share a lock only to append and to swap two backlogs, so a slow reader cannot make a tick late.
 */
#ifndef RECORD_OUTPUT_QUEUE_H
#define RECORD_OUTPUT_QUEUE_H

#include <pthread.h>

#include "trace/causes/cause.h"
#include "trace/sharing/note.h"

/* Strings are not copied, and must last as long as the queue. */
struct queued_entry {
	enum entry_kind {
		ENTRY_SPACE,
		ENTRY_REGION,
		ENTRY_NOTICE,
		ENTRY_NOTE,
		ENTRY_SAMPLE,
		ENTRY_CAUSE,
		ENTRY_FLUSH, /* with the origin as it is now */
	} kind;
	union {
		struct pt_space space;
		struct pt_region region;
		const char *notice;
		struct sharing_note note;
		struct pt_sample sample;
		struct cause cause;
		struct pt_origin origin;
	};
};

/* Read it in this order, so that each thing comes after those that it refers to. */
struct backlog {
	struct queued_entry *entries;
	struct pt_page *pages;
	pt_event *events;
	uint32_t *causes; /* of the events, or NULL */
	size_t entry_count, page_count, event_count;
	size_t entry_capacity, page_capacity, event_capacity, cause_capacity;
	bool renewed; /* all that came before it is to be forgotten, and ids start again from 0 */
	bool flush;   /* one of the entries asks for it */
};

struct trace_queue {
	pthread_mutex_t lock;
	struct backlog filling, taken;
	size_t most_events; /* further ones are dropped while so many wait */
	_Atomic uint64_t dropped_events;
};

void queue_init(struct trace_queue *queue, size_t most_events);
void queue_clear(struct trace_queue *queue);

void queue_entry(struct trace_queue *queue, struct queued_entry entry);
void queue_page(struct trace_queue *queue, struct pt_page page);
/* causes is NULL either always or never. */
void queue_events(struct trace_queue *queue, const pt_event *events, const uint32_t *causes,
		  size_t count);

/* Drops what waits, and marks the next backlog as renewed. */
void queue_renew(struct trace_queue *queue);

/* The events that wait. Sets *flush if an entry asks for one. */
size_t queue_length(struct trace_queue *queue, bool *flush);
/* All that has been added since the last call. It lasts until the next. One reader at a time. */
const struct backlog *queue_take(struct trace_queue *queue);

#endif
