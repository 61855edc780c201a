/* SPDX-License-Identifier: MIT */
/* Cutting a stream into lines, which may end in LF, CRLF, CR or nothing. */
#ifndef TRACE_TEXT_LINES_H
#define TRACE_TEXT_LINES_H

#include "trace/batch.h"
#include "trace/stream.h"

#define MAX_LINE (STREAM_WINDOW / 2)
/* A list has no limit: a longer line of one comes in pieces, which are cut between words. */
#define MAX_PIECE (2 * (size_t)BATCH_SIZE)

struct line {
	const char *text; /* terminated, with typographic spaces and quotes made plain */
	uint64_t number;  /* counted from 1 */
	bool resumed;	  /* a piece of the line came before this one */
	bool continues;	  /* and another follows */
	bool binary;	  /* it holds a zero byte, and the text stops there */
};

/* The first lines of a text, less the empty ones, from which its format is recognised. */
struct opening {
	struct line *lines;
	size_t count;
};

/* Just past the last line that is sure to be whole in the stream's window. */
const char *end_of_whole_lines(const struct stream *stream);

/*
 * Copies the line at *at, or its first piece of at most limit bytes, to copy, which needs room for
 * limit + 1, and advances *at. Unless end is the input's, limit + 2 bytes must precede it, or the
 * whole line. On entry, *line is the line or piece before.
 */
void take_line(const char **at, const char *end, size_t limit, char *copy, struct line *line);

/* Past the end of line at text, or NULL if there is none there. */
static inline const char *skip_line_end(const char *text)
{
	if (likely(text[0] == '\n'))
		return text + 1;
	if (text[0] != '\r')
		return NULL;
	return text + 1 + (text[1] == '\n');
}

#endif
