/* SPDX-License-Identifier: MIT */
/* What a text format is given to parse a line with, and how it answers. */
#ifndef TRACE_TEXT_PARSER_H
#define TRACE_TEXT_PARSER_H

#include "trace/batch.h"
#include "trace/text/columns.h"
#include "trace/text/lines.h"
#include "trace/text/notation.h"

#define OPENING_LINES 1000
#define MAX_TITLES 100
#define WATCHED_COLUMNS 32
#define HEAD_ROWS 8
#define TABLE_NOTICE_SIZE 320

enum verdict {
	LINE_READ,	/* understood, whether or not it held a reference */
	LINE_FOREIGN,	/* not this format's: a title if it comes first, and otherwise an error */
	LINE_MALFORMED, /* this format's, and wrong */
	LINE_SKIPPED,	/* to be counted in a notice */
};

/* How well an opening suits a format, beyond the number of lines that parse. */
enum fit {
	FIT_NONE,
	FIT_WEAK, /* a list that reads as many lines is likelier */
	FIT_LIST,
	FIT_STRICT,  /* likelier than a list, even if half the lines are wrong */
	FIT_CERTAIN, /* whatever the lines are */
};

/* What the opening showed of a list. */
struct list_shape {
	size_t rows, pairs, grouped, ragged, last_width;
	size_t words, operations;
	size_t turns;	   /* from a number to a letter, or back */
	size_t labels;	   /* that pages follow */
	size_t long_words; /* that could be several pages without spaces between them */
	size_t short_words;
	uint32_t letters; /* a bit for each that stands alone, from A up */
	bool last_was_letter;
	bool operation_follows, says_addresses, hyphenated;
	bool has_operations;
};

/* The first rows of a list. Course files often start with a row of frames or counts. */
struct head {
	size_t count;
	size_t like_first; /* the rows after these that have as many words as the first */
	struct head_row {
		uint64_t line;
		uint16_t words, first_length;
	} rows[HEAD_ROWS];
};

/* Where a list is, between lines and between the pieces of one. */
struct list_state {
	bool in_comment, wants_frames, after_frames;
	bool ended; /* by a -1 */
	bool holds_page, holds_operation;
	uint64_t page;
	enum pt_kind kind;
	size_t words, operations; /* pages in this line, and the words R and W */
};

/* What is known of a table before it is read. */
struct table_shape {
	struct columns given; /* by --columns; without it, the count is 0 */
	char delimiter;	      /* for those */
	bool lines_up;	      /* runs of that delimiter seem to be mere padding */
	const char *comment;  /* above the data, without its mark, or NULL */
	uint64_t comment_line;
	/* By column: the cells that are reads or writes, less those that are no operations. */
	int16_t operation_votes[WATCHED_COLUMNS];
};

struct csv_state {
	struct columns columns; /* the count is 0 until they are known */
	char delimiter;
	bool tried_comment, leaves_pages_out;
};

/* What the opening showed of a format with fixed columns. */
struct fixed_shape {
	uint64_t sizes, smallest_size, largest_size;
	uint64_t reads;
	uint64_t as_printed, others; /* Lackey's: lines in its very layout, and lines not its own */
};

struct pid_page_state {
	uint64_t largest_page;
	bool has_operations;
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
	uint64_t page_size; /* for addresses */

	/* Learnt from the opening, and settled before the real reading starts. */
	struct notation notation;
	struct list_shape shape;
	struct table_shape table;
	struct fixed_shape fixed;
	struct head head;
	bool opening_has_data;
	bool signed_by_tool; /* a line says which tool wrote the file */
	bool addresses;
	const char *doubt;  /* why the format must be named before it is used */
	const char *caveat; /* a notice that names another way to read the file */

	/* This starts afresh with each reading. */
	struct progress {
		uint64_t data_lines, titles;
		uint64_t unknown_label; /* the line that had one */
		uint32_t frames;
		struct page_run run; /* what is left of the last line */
		union {
			struct list_state list;
			struct csv_state csv;
			struct perf_state perf;
			struct pid_page_state pid_page;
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

/*
 * Readies a parser from an opening. Set the batch, the page size and the table first, and the
 * format if it is known. Fails if the opening is evidently not what the best format takes it for.
 * If it might be a table, the notice says so. Returns whether any line looked like data; a parser
 * is readied either way.
 */
int detect_format(struct parser *parser, const struct opening *opening, const char *subject,
		  char notice[TABLE_NOTICE_SIZE], struct pt_error *error);

/* Keeps the first rows, and only counts the others. */
void head_add(struct head *head, const struct line *line, size_t words, size_t first_length);
/* The last line of the first rows if they are shaped unlike the rest, or else 0. */
uint64_t head_last_odd_line(const struct head *head, bool addresses);

#endif
