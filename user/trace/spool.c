// SPDX-License-Identifier: MIT
/*
 * The events of an input that can be read only once, kept for further passes: the first million
 * in memory, and the rest in a temporary file.
 */
#include "trace/spool.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trace/stream.h"

#define EVENTS_IN_MEMORY (16 * (size_t)PT_BLOCK_EVENTS)

struct spool {
	size_t in_memory;
	int fd;
	pt_event memory[]; /* with room for one block more */
};

ssize_t spool_events(const struct spool *spool, const struct pt_trace *trace, pt_event *events,
		     struct pt_error *error)
{
	uint64_t at = trace->position;
	size_t count = MIN(trace->info.events - at, PT_BLOCK_EVENTS);

	if (at < spool->in_memory) {
		count = MIN(count, spool->in_memory - at);
		memcpy(events, spool->memory + at, count * sizeof(*events));
	} else if (!read_at(spool->fd, events, count * sizeof(*events),
			    (at - spool->in_memory) * sizeof(*events))) {
		return fail_errno(error, "cannot read the temporary copy of %s", trace->subject);
	}
	return (ssize_t)count;
}

static ssize_t spool_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	return spool_events(trace->state, trace, events, error);
}

static int spool_rewind(struct pt_trace *trace, struct pt_error *error)
{
	return 0; /* the trace's position is all the state there is */
}

static void spool_close(void *state)
{
	struct spool *spool = state;

	if (spool->fd >= 0)
		close(spool->fd);
}

void spool_free(struct spool *spool)
{
	if (spool)
		spool_close(spool);
	free(spool);
}

const struct source spool_source = { .read = spool_read,
				     .rewind = spool_rewind,
				     .close = spool_close };

struct spool *spool_new(void)
{
	struct spool *spool =
		malloc(sizeof(*spool) + (EVENTS_IN_MEMORY + PT_BLOCK_EVENTS) * sizeof(pt_event));

	if (spool)
		*spool = (struct spool){ .fd = -1 };
	return spool;
}

pt_event *spool_room(struct spool *spool)
{
	return spool->memory + spool->in_memory;
}

int spool_keep(struct spool *spool, size_t count, struct pt_error *error)
{
	if (spool->fd >= 0 || spool->in_memory + count > EVENTS_IN_MEMORY)
		return scratch_append(&spool->fd, spool_room(spool), count * sizeof(pt_event),
				      error);
	spool->in_memory += count;
	return 0;
}
