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
	struct spool *causes; /* holds the events' causes as if they were events; or NULL */
	pt_event memory[];    /* with room for one block more */
};

static ssize_t take_block(const struct spool *spool, const struct pt_trace *trace, pt_event *events,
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

ssize_t spool_events(const struct spool *spool, const struct pt_trace *trace, pt_event *events,
		     struct pt_error *error)
{
	ssize_t count = take_block(spool, trace, events, error);

	if (count < 0 || !spool->causes)
		return count;
	return take_block(spool->causes, trace, trace->event_causes, error);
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
	spool_free(spool->causes);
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

static int keep_room(struct spool *spool, size_t count, struct pt_error *error)
{
	if (spool->fd >= 0 || spool->in_memory + count > EVENTS_IN_MEMORY)
		return scratch_append(&spool->fd, spool_room(spool), count * sizeof(pt_event),
				      error);
	spool->in_memory += count;
	return 0;
}

int spool_keep(struct spool *spool, const uint32_t *causes, size_t count, struct pt_error *error)
{
	int status = keep_room(spool, count, error);

	if (status || !causes)
		return status;
	if (!spool->causes)
		spool->causes = spool_new();
	if (!spool->causes)
		return fail_memory(error);
	memcpy(spool_room(spool->causes), causes, count * sizeof(*causes));
	return keep_room(spool->causes, count, error);
}
