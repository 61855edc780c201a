/* SPDX-License-Identifier: MIT */
/* Keeps the events of an input that can be read only once. */
#ifndef TRACE_SPOOL_H
#define TRACE_SPOOL_H

#include "trace/source.h"

/* Reads the events back. Its state is a spool. */
extern const struct source spool_source;

/* NULL when out of memory. */
struct spool *spool_new(void);
void spool_free(struct spool *spool); /* NULL is allowed */
/* Put up to a block of events in the room, and then keep them, always with causes or with NULL. */
pt_event *spool_room(struct spool *spool);
int spool_keep(struct spool *spool, const uint32_t *causes, size_t count, struct pt_error *error);
/* Reads a block from the position of the counted trace whose events these are, with causes. */
ssize_t spool_events(const struct spool *spool, const struct pt_trace *trace, pt_event *events,
		     struct pt_error *error);

#endif
