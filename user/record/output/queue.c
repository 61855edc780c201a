// SPDX-License-Identifier: MIT
#include "record/output/queue.h"

#include <string.h>

#include "util/xalloc.h"

void queue_init(struct trace_queue *queue, size_t most_events)
{
	pthread_mutexattr_t attributes;

	*queue = (struct trace_queue){ .most_events = most_events };
	/* The recorder has real-time priority, and lends it to a reader that holds the lock. */
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&queue->lock, &attributes);
	pthread_mutexattr_destroy(&attributes);
}

static void free_backlog(struct backlog *backlog)
{
	free(backlog->entries);
	free(backlog->pages);
	free(backlog->events);
	free(backlog->causes);
}

void queue_clear(struct trace_queue *queue)
{
	free_backlog(&queue->filling);
	free_backlog(&queue->taken);
	pthread_mutex_destroy(&queue->lock);
}

void queue_entry(struct trace_queue *queue, struct queued_entry entry)
{
	struct backlog *backlog = &queue->filling;

	pthread_mutex_lock(&queue->lock);
	*XAPPEND(backlog->entries, backlog->entry_count, backlog->entry_capacity) = entry;
	backlog->flush |= entry.kind == ENTRY_FLUSH;
	pthread_mutex_unlock(&queue->lock);
}

void queue_page(struct trace_queue *queue, struct pt_page page)
{
	struct backlog *backlog = &queue->filling;

	pthread_mutex_lock(&queue->lock);
	*XAPPEND(backlog->pages, backlog->page_count, backlog->page_capacity) = page;
	pthread_mutex_unlock(&queue->lock);
}

void queue_events(struct trace_queue *queue, const pt_event *events, const uint32_t *causes,
		  size_t count)
{
	struct backlog *backlog = &queue->filling;

	pthread_mutex_lock(&queue->lock);
	if (backlog->event_count >= queue->most_events) {
		queue->dropped_events += count;
	} else if (count) {
		XRESERVE(backlog->events, backlog->event_capacity, backlog->event_count + count);
		memcpy(backlog->events + backlog->event_count, events, count * sizeof(*events));
		if (causes) {
			XRESERVE(backlog->causes, backlog->cause_capacity,
				 backlog->event_count + count);
			memcpy(backlog->causes + backlog->event_count, causes,
			       count * sizeof(*causes));
		}
		backlog->event_count += count;
	}
	pthread_mutex_unlock(&queue->lock);
}

void queue_renew(struct trace_queue *queue)
{
	pthread_mutex_lock(&queue->lock);
	queue->filling.entry_count = queue->filling.page_count = queue->filling.event_count = 0;
	queue->filling.renewed = true;
	pthread_mutex_unlock(&queue->lock);
}

size_t queue_length(struct trace_queue *queue, bool *flush)
{
	size_t length;

	pthread_mutex_lock(&queue->lock);
	length = queue->filling.event_count;
	*flush = queue->filling.flush;
	pthread_mutex_unlock(&queue->lock);
	return length;
}

const struct backlog *queue_take(struct trace_queue *queue)
{
	struct backlog empty = queue->taken;

	empty.entry_count = empty.page_count = empty.event_count = 0;
	empty.flush = empty.renewed = false;
	pthread_mutex_lock(&queue->lock);
	queue->taken = queue->filling;
	queue->filling = empty;
	pthread_mutex_unlock(&queue->lock);
	return &queue->taken;
}
