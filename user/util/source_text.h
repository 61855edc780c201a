/* SPDX-License-Identifier: MIT */
/*
 * The lines of a source file. A trace holds none of their text, but a hash of each line that it
 * names. So a line can be found again after it has moved, and is not shown once it has changed.
 */
#ifndef UTIL_SOURCE_TEXT_H
#define UTIL_SOURCE_TEXT_H

#include "util/base.h"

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
