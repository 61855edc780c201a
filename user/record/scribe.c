// SPDX-License-Identifier: MIT
#include "record/scribe.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "util/array.h"
#include "util/error.h"

#define HAND_OVER_AT 8192	   /* events; waking the thread for fewer is a waste */
#define MOST_EVENTS (64 * 1000000) /* beyond this the caller waits for the disk */

/* Written in this order, so that each thing comes after those that it refers to. */
struct backlog {
	struct entry *entries;
	struct pt_page *pages;
	pt_event *events;
	size_t entry_count, page_count, event_count;
	size_t entry_capacity, page_capacity, event_capacity;
	bool flush;
};

struct scribe {
	struct backlog waiting;
	pthread_t thread;
	bool running;
	sem_t work, idle;
	_Atomic uint64_t bytes;

	/* These are the thread's from when work is posted until idle is. */
	struct pt_writer *writer;
	struct backlog taken;
	bool closing;
	int status;
	struct pt_error error;
};

static int write_entry(struct pt_writer *writer, const struct entry *entry, struct pt_error *error)
{
	if (entry->kind == ENTRY_SPACE)
		return pt_writer_space(writer, &entry->space, error);
	if (entry->kind == ENTRY_REGION)
		return pt_writer_region(writer, &entry->region, error);
	if (entry->kind == ENTRY_NOTICE)
		return pt_writer_notice(writer, entry->notice, error);
	return pt_writer_origin(writer, &entry->origin, error);
}

static int write_backlog(struct pt_writer *writer, struct backlog *backlog, struct pt_error *error)
{
	int status = 0;

	for (size_t i = 0; status >= 0 && i < backlog->entry_count; i++)
		status = write_entry(writer, &backlog->entries[i], error);
	for (size_t i = 0; status >= 0 && i < backlog->page_count; i++)
		status = pt_writer_page(writer, &backlog->pages[i], error);
	if (status >= 0 && backlog->event_count)
		status = pt_writer_events(writer, backlog->events, backlog->event_count, error);
	if (status >= 0 && backlog->flush)
		status = pt_writer_flush(writer, error);
	backlog->entry_count = backlog->page_count = backlog->event_count = 0;
	backlog->flush = false;
	return MIN(status, 0);
}

static void await(sem_t *semaphore)
{
	while (sem_wait(semaphore))
		continue;
}

static void *work(void *context)
{
	struct scribe *scribe = context;

	for (await(&scribe->work); !scribe->closing; await(&scribe->work)) {
		scribe->status = write_backlog(scribe->writer, &scribe->taken, &scribe->error);
		scribe->bytes = pt_writer_bytes(scribe->writer);
		sem_post(&scribe->idle);
	}
	return NULL;
}

int scribe_new(struct scribe **result, int fd, const char *name, const struct pt_origin *origin,
	       struct pt_error *error)
{
	struct scribe *scribe = calloc(1, sizeof(*scribe));
	sigset_t all_signals, ours;
	int status;

	*result = NULL;
	if (!scribe)
		return fail_memory(error);
	sem_init(&scribe->work, 0, 0);
	sem_init(&scribe->idle, 0, 1);
	status = pt_writer_new(&scribe->writer, fd, name, origin, error);
	if (status >= 0) {
		sigfillset(&all_signals);
		pthread_sigmask(SIG_BLOCK, &all_signals, &ours);
		errno = pthread_create(&scribe->thread, NULL, work, scribe);
		scribe->running = !errno;
		status = errno ? fail_errno(error, "cannot start a thread") : 0;
		pthread_sigmask(SIG_SETMASK, &ours, NULL);
	}
	if (status < 0)
		scribe_free(scribe);
	else
		*result = scribe;
	return status;
}

static void free_backlog(struct backlog *backlog)
{
	free(backlog->entries);
	free(backlog->pages);
	free(backlog->events);
}

void scribe_free(struct scribe *scribe)
{
	if (!scribe)
		return;
	if (scribe->running) {
		await(&scribe->idle);
		scribe->closing = true;
		sem_post(&scribe->work);
		pthread_join(scribe->thread, NULL);
	}
	pt_writer_free(scribe->writer);
	free_backlog(&scribe->waiting);
	free_backlog(&scribe->taken);
	free(scribe);
}

int scribe_entry(struct scribe *scribe, const struct entry *entry, struct pt_error *error)
{
	struct backlog *backlog = &scribe->waiting;
	int status = ARRAY_RESERVE(backlog->entries, backlog->entry_capacity,
				   backlog->entry_count + 1, error);

	if (status >= 0)
		backlog->entries[backlog->entry_count++] = *entry;
	backlog->flush |= entry->kind == ENTRY_FLUSH;
	return status;
}

int scribe_page(struct scribe *scribe, const struct pt_page *page, struct pt_error *error)
{
	struct backlog *backlog = &scribe->waiting;
	int status = ARRAY_RESERVE(backlog->pages, backlog->page_capacity, backlog->page_count + 1,
				   error);

	if (status >= 0)
		backlog->pages[backlog->page_count++] = *page;
	return status;
}

/* Having taken idle: gives it back, or with go sets the thread to work. Returns how it has fared.
 */
static int pass_on(struct scribe *scribe, bool go, struct pt_error *error)
{
	struct backlog emptied = scribe->taken;
	int status = scribe->status;

	if (status < 0)
		*error = scribe->error;
	if (status < 0 || !go) {
		sem_post(&scribe->idle);
		return status;
	}
	scribe->taken = scribe->waiting;
	scribe->waiting = emptied;
	sem_post(&scribe->work);
	return 0;
}

int scribe_events(struct scribe *scribe, const pt_event *events, size_t count,
		  struct pt_error *error)
{
	struct backlog *backlog = &scribe->waiting;
	int status = ARRAY_RESERVE(backlog->events, backlog->event_capacity,
				   backlog->event_count + count, error);

	if (status < 0)
		return status;
	if (count)
		memcpy(backlog->events + backlog->event_count, events, count * sizeof(*events));
	backlog->event_count += count;
	if (backlog->event_count >= MOST_EVENTS)
		await(&scribe->idle);
	else if (sem_trywait(&scribe->idle))
		return 0;
	return pass_on(scribe, backlog->flush || backlog->event_count >= HAND_OVER_AT, error);
}

uint64_t scribe_bytes(const struct scribe *scribe)
{
	return scribe->bytes;
}

int scribe_settle(struct scribe *scribe, struct pt_writer **writer, struct pt_error *error)
{
	*writer = scribe->writer;
	await(&scribe->idle);
	if (scribe->status >= 0)
		scribe->status = write_backlog(scribe->writer, &scribe->waiting, &scribe->error);
	return pass_on(scribe, false, error);
}
