/* SPDX-License-Identifier: MIT */
/* Writes a queue to a .pgt file on a thread of its own, so that the recorder need not wait. */
#ifndef RECORD_OUTPUT_WRITER_THREAD_H
#define RECORD_OUTPUT_WRITER_THREAD_H

#include "record/output/queue.h"

struct writer_thread;

/* Free the result even after a failure. */
int writer_thread_new(struct writer_thread **result, int fd, const char *name,
		      const struct pt_origin *origin, struct pt_error *error);
/* Drops what has not been written. NULL is allowed. */
void writer_thread_free(struct writer_thread *thread);

struct trace_queue *writer_thread_queue(struct writer_thread *thread);
/* Call it after adding to the queue. Gives the file's size, and any earlier failure to write. */
int writer_thread_wake(struct writer_thread *thread, uint64_t *bytes, struct pt_error *error);
/* Waits until all is written. The writer is then the caller's to use until the next wake. */
int writer_thread_settle(struct writer_thread *thread, struct pt_writer **writer,
			 struct pt_error *error);

#endif
