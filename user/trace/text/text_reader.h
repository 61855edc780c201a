/* SPDX-License-Identifier: MIT */
/* Reading a text format: the lines, the fast path, and what the user is told about either. */
#ifndef TRACE_TEXT_TEXT_READER_H
#define TRACE_TEXT_TEXT_READER_H

#include "trace/text/parser.h"

#define LONGEST_HEADER 1024 /* in a comment */
#define COUNTING_LINES 3    /* at the start, one of which may count the references */

struct text_reader {
	struct parser parser;
	struct stream *stream;
	const char *whole_end; /* of the lines in the window that are known to be whole */
	struct line line;
	char comment[LONGEST_HEADER];
	uint64_t dividers, skipped;
	size_t opening_lines;
	uint64_t title_line;
	char title[EXCERPT_SIZE];
	char title_word[EXCERPT_SIZE]; /* that the format stopped at */
	char table_notice[TABLE_NOTICE_SIZE];
	/* The first lines of a list, for as long as each has one number. */
	struct lone_number {
		uint64_t line, value;
	} lone[COUNTING_LINES];
	size_t lone_count;
	char copy[MAX_LINE + 1]; /* of the line */
};

/* Set the stream, and the parser as for detect_format(). */
int text_open(struct text_reader *reader, const struct pt_trace_options *options,
	      struct pt_error *error);
/* Fills the parser's batch, which stays empty at the end. */
int text_read(struct text_reader *reader, struct pt_error *error);
/* At the end: adds the notices about all that was skipped. */
int text_finish(struct text_reader *reader, struct pt_trace *trace, struct pt_error *error);

#endif
