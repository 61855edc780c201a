// SPDX-License-Identifier: MIT
#include "record/output/writer_thread.h"

#include <semaphore.h>
#include <unistd.h>

#include "record/output/kernel_settings.h"
#include "record/process/signals.h"
#include "trace/source.h"
#include "util/error.h"
#include "util/xalloc.h"

#define WAKE_AT 8192		   /* events; waking the thread for fewer is a waste */
#define MOST_EVENTS (64 * 1000000) /* beyond this the recorder waits for the disk */

struct writer_thread {
	struct trace_queue queue;
	pthread_t id;
	bool running;
	sem_t work, idle;
	_Atomic uint64_t bytes;

	/* These are the thread's from when work is posted until idle is. */
	struct pt_writer *writer;
	bool closing;
	int status;
	struct pt_error error;
};

static int write_entry(struct pt_writer *writer, const struct queued_entry *entry,
		       struct pt_error *error)
{
	if (entry->kind == ENTRY_SPACE)
		return pt_writer_space(writer, &entry->space, error);
	if (entry->kind == ENTRY_REGION)
		return pt_writer_region(writer, &entry->region, error);
	if (entry->kind == ENTRY_NOTICE)
		return pt_writer_notice(writer, entry->notice, error);
	if (entry->kind == ENTRY_NOTE)
		return writer_note(writer, &entry->note, error);
	if (entry->kind == ENTRY_SAMPLE)
		return writer_sample(writer, &entry->sample, error);
	if (entry->kind == ENTRY_CAUSE)
		return writer_cause(writer, &entry->cause, error);
	return pt_writer_origin(writer, &entry->origin, error);
}

static void write_queue(struct writer_thread *thread)
{
	const struct backlog *backlog = queue_take(&thread->queue);
	struct pt_writer *writer = thread->writer;
	struct pt_error *error = &thread->error;
	int status = thread->status;

	for (size_t i = 0; status >= 0 && i < backlog->entry_count; i++)
		status = write_entry(writer, &backlog->entries[i], error);
	for (size_t i = 0; status >= 0 && i < backlog->page_count; i++)
		status = pt_writer_page(writer, &backlog->pages[i], error);
	if (status >= 0 && backlog->event_count)
		status = writer_caused_events(writer, backlog->events, backlog->causes,
					      backlog->event_count, error);
	if (status >= 0 && backlog->flush)
		status = pt_writer_flush(writer, error);
	thread->status = status;
	thread->bytes = pt_writer_bytes(writer);
}

static void await(sem_t *semaphore)
{
	TEMP_FAILURE_RETRY(sem_wait(semaphore));
}

static void *work(void *context)
{
	struct writer_thread *thread = context;

	for (await(&thread->work); !thread->closing; await(&thread->work)) {
		write_queue(thread);
		sem_post(&thread->idle);
	}
	return NULL;
}

int writer_thread_new(struct writer_thread **result, int fd, const char *name,
		      const struct pt_origin *origin, struct pt_error *error)
{
	struct writer_thread *thread = *result = xcalloc(1, sizeof(*thread));
	struct pt_kernel_settings settings = kernel_settings();
	int status;

	queue_init(&thread->queue, SIZE_MAX);
	sem_init(&thread->work, 0, 0);
	sem_init(&thread->idle, 0, 1);
	status = pt_writer_new(&thread->writer, fd, name, origin, error);
	if (status >= 0)
		status = writer_settings(thread->writer, &settings, error);
	if (status < 0)
		return status;
	errno = signals_start_thread(&thread->id, work, thread);
	thread->running = !errno;
	return thread->running ? 0 : fail_errno(error, "cannot start a thread");
}

void writer_thread_free(struct writer_thread *thread)
{
	if (!thread)
		return;
	if (thread->running) {
		await(&thread->idle);
		thread->closing = true;
		sem_post(&thread->work);
		pthread_join(thread->id, NULL);
	}
	pt_writer_free(thread->writer);
	queue_clear(&thread->queue);
	free(thread);
}

struct trace_queue *writer_thread_queue(struct writer_thread *thread)
{
	return &thread->queue;
}

/* Having taken idle: sets the thread to work, or gives idle back. Returns the thread's status. */
static int hand_over(struct writer_thread *thread, bool has_work, struct pt_error *error)
{
	int status = thread->status;

	if (status < 0)
		*error = thread->error;
	sem_post(has_work && status >= 0 ? &thread->work : &thread->idle);
	return status;
}

int writer_thread_wake(struct writer_thread *thread, uint64_t *bytes, struct pt_error *error)
{
	bool flush;
	size_t length = queue_length(&thread->queue, &flush);

	*bytes = thread->bytes;
	if (length >= MOST_EVENTS)
		await(&thread->idle);
	else if (sem_trywait(&thread->idle))
		return 0;
	return hand_over(thread, flush || length >= WAKE_AT, error);
}

int writer_thread_settle(struct writer_thread *thread, struct pt_writer **writer,
			 struct pt_error *error)
{
	*writer = thread->writer;
	await(&thread->idle);
	write_queue(thread);
	return hand_over(thread, false, error);
}
