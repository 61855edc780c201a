// SPDX-License-Identifier: MIT
/*
 * The events of an input that can be read only once, kept for further passes: the first million
 * in memory, and the rest in a temporary file.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trace/source.h"
#include "trace/stream.h"
#include "util/file.h"

#define EVENTS_IN_MEMORY (16 * (size_t)PT_BLOCK_EVENTS)

struct spool {
	pt_event *memory; /* with room for one block more */
	size_t in_memory;
	int fd;
};

static ssize_t spool_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	const struct spool *spool = trace->state;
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

static int spool_rewind(struct pt_trace *trace, struct pt_error *error)
{
	return 0; /* the trace's position is all the state there is */
}

static void spool_free(void *state)
{
	struct spool *spool = state;

	if (spool->fd >= 0)
		close(spool->fd);
	free(spool->memory);
	free(spool);
}

static int fill(struct spool *spool, struct pt_trace *trace, struct pt_error *error)
{
	for (;;) {
		pt_event *events = spool->memory + spool->in_memory;
		ssize_t count = pt_trace_read(trace, events, error);
		int status;

		if (count <= 0)
			return (int)count;
		if (spool->fd < 0 && spool->in_memory + (size_t)count <= EVENTS_IN_MEMORY) {
			spool->in_memory += (size_t)count;
			continue;
		}
		status = scratch_append(&spool->fd, events, (size_t)count * sizeof(*events), error);
		if (status)
			return status;
	}
}

int spool_trace(struct pt_trace *trace, struct pt_error *error)
{
	static const struct source source = { .read = spool_read,
					      .rewind = spool_rewind,
					      .free = spool_free };
	struct spool *spool = calloc(1, sizeof(*spool));
	int status;

	if (!spool)
		return fail_memory(error);
	spool->fd = -1;
	spool->memory = malloc((EVENTS_IN_MEMORY + PT_BLOCK_EVENTS) * sizeof(pt_event));
	status = spool->memory ? fill(spool, trace, error) : fail_memory(error);
	if (status) {
		spool_free(spool);
		return status;
	}
	trace->source->free(trace->state);
	trace->source = &source;
	trace->state = spool;
	return 0;
}
