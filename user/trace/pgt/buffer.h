/* SPDX-License-Identifier: MIT */
/*
 * Putting varints and strings into a buffer, and taking them from a cursor. A failure of either
 * sticks, so that a whole record is checked once, at its end.
 */
#ifndef TRACE_PGT_BUFFER_H
#define TRACE_PGT_BUFFER_H

#include "util/base.h"

/* This many bytes past a buffer's end may be loaded or stored. */
#define BUFFER_SLACK 32

/* A zeroed struct is an empty buffer. */
struct buffer {
	uint8_t *data;
	size_t size, capacity;
	bool failed; /* memory ran out */
};

/* Adds size bytes for the caller to fill, or returns NULL. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size);
void put_bytes(struct buffer *buffer, const void *data, size_t size);
void put_varint(struct buffer *buffer, uint64_t value);
/* NULL is the empty string. */
void put_string(struct buffer *buffer, const char *text);
void buffer_free(struct buffer *buffer);

struct cursor {
	const uint8_t *at, *end;
	bool failed; /* the data ran out, or a value was out of range */
};

/* After a failure these give NULL, 0 and "". */
const uint8_t *take_bytes(struct cursor *cursor, size_t size);
uint64_t take_varint(struct cursor *cursor);
uint32_t take_below(struct cursor *cursor, uint64_t limit);
uint32_t take_u32(struct cursor *cursor);
const char *take_string(struct cursor *cursor);

static inline struct cursor cursor_over(const uint8_t *data, size_t size)
{
	return (struct cursor){ .at = data, .end = data + size };
}

static inline bool cursor_has_more(const struct cursor *cursor)
{
	return !cursor->failed && cursor->at < cursor->end;
}

static inline bool cursor_ended_well(const struct cursor *cursor)
{
	return !cursor->failed && cursor->at == cursor->end;
}

/* Differences that are small either way become small numbers. */
static inline uint64_t zigzag(uint64_t difference)
{
	return difference << 1 ^ -(difference >> 63);
}

static inline uint64_t unzigzag(uint64_t value)
{
	return value >> 1 ^ -(value & 1);
}

#endif
