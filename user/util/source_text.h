/* SPDX-License-Identifier: MIT */
/*
 * The lines of a source file. A trace holds none of their text, but a hash of each line that it
 * names. So a line can be found again after it has moved, and is not shown once it has changed.
 */
#ifndef UTIL_SOURCE_TEXT_H
#define UTIL_SOURCE_TEXT_H

#include <time.h>

#include "util/base.h"

#define LARGEST_SOURCE (32 * MIB)

/* A zeroed one has no lines. */
struct source_text {
	char *bytes;
	uint32_t *starts; /* of each line, and of the one after the last */
	uint32_t line_count;
	struct timespec modified;
};

/*
 * The path may be foreign: only a regular file of up to LARGEST_SOURCE bytes is read, and nothing
 * is waited for. Returns 0, or a negative errno and a text without lines.
 */
int source_text_read(struct source_text *source, const char *path);
void source_text_free(struct source_text *source);

/* Counted from 1, without its newline and not ended by a 0. NULL if there is no such line. */
const char *source_text_line(const struct source_text *source, uint32_t number, size_t *length);
/* 0 if there is no such line. */
uint32_t source_text_hash(const struct source_text *source, uint32_t number);
/* The line with this hash that is nearest to number, which may be that one itself; or 0. */
uint32_t source_text_find(const struct source_text *source, uint32_t number, uint32_t hash);

/* Of a line without its white space, wherever that stands. It is never 0. */
static inline uint32_t source_hash(const char *line, size_t length)
{
	uint32_t hash = 0x811c9dc5;

	for (size_t i = 0; i < length; i++)
		if ((unsigned char)line[i] > ' ')
			hash = (hash ^ (unsigned char)line[i]) * 0x01000193;
	return hash ?: 1;
}

#endif
