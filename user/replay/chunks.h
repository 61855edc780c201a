/* SPDX-License-Identifier: MIT */
/* One pass over a trace, or over its first references, in chunks of many blocks. */
#ifndef REPLAY_CHUNKS_H
#define REPLAY_CHUNKS_H

#include "pagetrace/replay.h"

struct chunk {
	pt_event *events;
	size_t capacity;  /* at least PT_BLOCK_EVENTS */
	uint32_t *causes; /* room for that of each event, or NULL if they are not wanted */
	size_t count;
	uint64_t first; /* the index in the trace of the first event */
	uint32_t pages; /* all are below this */
	size_t warm_at; /* the index here at which the warm-up ends, or SIZE_MAX */
	bool last;
};

struct chunk_reader {
	struct pt_trace *trace;
	uint64_t length, warmup; /* in references; 0 for none */
	uint64_t events, references;
};

/* Rewinds the trace if it is counted; otherwise it must be unread. */
int chunk_reader_start(struct chunk_reader *reader, struct pt_trace *trace, uint64_t length,
		       uint64_t warmup, struct pt_error *error);
/* Fills a chunk. The last one may be empty. */
int chunk_read(struct chunk_reader *reader, struct chunk *chunk, struct pt_error *error);

/* Counts the trace if it is not yet counted, in which case it must be unread. */
int trace_count(struct pt_trace *trace, struct pt_error *error);

/*
 * Reads all the events up to a length into memory, or says beforehand that they will not fit; who
 * is the subject of that sentence. The caller frees whole->events, also after a failure.
 */
int trace_load(struct pt_trace *trace, uint64_t length, const char *who, struct chunk *whole,
	       struct pt_error *error);

/* pt_next_uses() up to a length, in four bytes an event. The caller frees *next always. */
int trace_future(struct pt_trace *trace, uint64_t length, uint32_t **next, struct pt_error *error);

/* Which pages have no file behind them; NULL if that is all. The caller frees *anonymous. */
int trace_anonymous(struct pt_trace *trace, bool **anonymous, struct pt_error *error);

#endif
