/* SPDX-License-Identifier: MIT */
/* Where the lines of one recording's source stand in another's, after an edit. */
#ifndef ANALYSIS_LINE_PAIRS_H
#define ANALYSIS_LINE_PAIRS_H

#include "trace/causes/cause.h"

struct place {
	const char *file; /* NULL for a line that is gone */
	uint32_t line;
};

struct paired_line {
	const struct cause *cause;
	const struct paired_line *partner; /* the line with the same text, on the other side */
	uint32_t family;    /* a line is paired only with one of its own family of files */
	uint32_t same_text; /* the index of the next line with its family and its hash */
};

/* Each line that a table of causes names, by file and number. */
struct line_list {
	struct paired_line *lines;
	size_t count;
};

struct line_pairs {
	struct line_list before, after;
};

/* The tables must outlive the result. */
struct line_pairs line_pairs_make(const struct cause *before, uint32_t before_count,
				  const struct cause *after, uint32_t after_count);
void line_pairs_free(struct line_pairs *pairs);

/* The later place of an earlier line, which no cause need name. Its file may be a path's end. */
struct place place_after(const struct line_pairs *pairs, struct place before);

#endif
