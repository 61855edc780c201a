/* SPDX-License-Identifier: MIT */
/* What a text format is given to parse a line with, and how it answers. */
#ifndef TRACE_TEXT_PARSER_H
#define TRACE_TEXT_PARSER_H

#include "trace/batch.h"
#include "trace/text/lines.h"
#include "trace/text/notation.h"

enum verdict {
	LINE_READ,	/* understood, whether or not it held a reference */
	LINE_FOREIGN,	/* not this format's: a title if it comes first, and otherwise an error */
	LINE_MALFORMED, /* this format's, and wrong */
	LINE_SKIPPED,	/* to be counted in a notice */
};

/* How well a sample suits a format, beyond the number of lines that parse. */
enum fit {
	FIT_NONE,
	FIT_WEAK, /* a list that reads as many lines is likelier */
	FIT_LIST,
	FIT_STRICT,  /* likelier than a list, even if half the lines are wrong */
	FIT_CERTAIN, /* whatever the lines are */
};

/* What the sample showed of a list's rows, to tell a table from a list. */
struct list_shape {
	size_t rows, pairs, grouped, counting, ragged, operations;
	size_t last_width, heading_width;
	uint64_t last_first;
	bool operation_follows, says_addresses;
	bool has_operations;
};

/* Where a list is, between lines and between the pieces of one. */
struct list_state {
	bool in_comment, wants_frames, after_frames;
	bool holds_page, holds_operation;
	uint64_t page;
	enum pt_kind kind;
	size_t words; /* pages in this line */
};

struct csv_state {
	char delimiter;
	bool has_header, has_addresses, says_hexadecimal;
	int value_column, operation_column, pid_column; /* -1 for none */
	size_t columns;
	bool operation_is_flag;
};

struct perf_state {
	uint64_t thread;
	bool many_threads;
};

struct parser {
	const struct format *format;
	struct batch *batch;
	bool by_name; /* the user named the format */
	bool page_size_given;

	/* Learnt from the sample, and settled before the real reading starts. */
	struct notation notation;
	struct list_shape shape;
	bool signed_by_tool; /* a line says which tool wrote the file */
	bool addresses;
	const char *doubt; /* why the format must be named before it is used */

	/* This starts afresh with each reading. */
	struct progress {
		uint64_t data_lines, titles;
		uint32_t frames;
		union {
			struct list_state list;
			struct csv_state csv;
			struct perf_state perf;
		};
	} progress;

	/* After a line is rejected. Where these are unset, the format and the line stand in. */
	const char *expected;
	struct word found;
};

static inline enum verdict reject(struct parser *parser, enum verdict verdict, const char *expected,
				  struct word found)
{
	parser->expected = expected;
	parser->found = found;
	return verdict;
}

/* Reads an address in a format where it is always hexadecimal. */
static inline bool parse_address(struct parser *parser, struct word word, uint64_t *address)
{
	if (!word_hexadecimal(word, address))
		return false;
	if (!parser->notation.settled)
		notation_count(&parser->notation, word);
	return true;
}

enum line_class {
	CLASS_DATA,
	CLASS_NOTHING,
	CLASS_TITLE,
	CLASS_DIVIDER,
	CLASS_SKIPPED,
	CLASS_ERROR
};

/* Gives a line to the format, and deals with what is common to all: comments, titles, dividers. */
enum line_class parse_line(struct parser *parser, const struct line *line);

/* The settle() of a format with fixed columns and hexadecimal addresses. */
enum fit settle_columns(struct parser *parser);

#endif
