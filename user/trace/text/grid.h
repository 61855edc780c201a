/* SPDX-License-Identifier: MIT */
/*
 * An opening whose rows are equally wide, but for a few optional cells at their end, with a profile
 * of each column. It may be a table, or only a list that was wrapped: detect.c decides which.
 */
#ifndef TRACE_TEXT_GRID_H
#define TRACE_TEXT_GRID_H

#include "trace/text/parser.h"

#define GRID_ROWS 200
#define GRID_COLUMNS 48
#define USUAL_WIDTH 5 /* of a table of numbers; lists are mostly wrapped wider */

enum cell_kind {
	CELL_NUMBER,
	CELL_OPERATION,
	CELL_NAME, /* as a page may have: A, P1 */
	CELL_TEXT, /* anything else, fractions included */
	CELL_EMPTY,
	CELL_MIXED /* of a column in which no kind prevails */
};

struct grid_column {
	enum cell_kind kind;
	struct word cells[GRID_ROWS];
	/* The rest is of numbers. */
	uint64_t values[GRID_ROWS];
	uint64_t least, most;
	size_t distinct, prefixed, lettered;
	size_t rises, falls, steps; /* from row to row; a step is a rise by one */
};

struct text_grid {
	size_t rows, width;
	size_t optional_cells; /* the most that a row has beyond the width */
	size_t distinct_rows;
	const struct line *lines[GRID_ROWS];
	const struct line *above; /* the last line without a number before them, or NULL */
	char delimiter;
	bool has_header;	      /* a line above has a name for each column */
	bool last_row_short;	      /* as in a wrapped list */
	size_t kinds[CELL_MIXED + 1]; /* how many columns there are of each */
	struct grid_column columns[];
};

/*
 * The mark that most lines have between their cells, or BETWEEN_WORDS. *even says whether they
 * have it equally often.
 */
char opening_delimiter(const struct opening *opening, bool *even);
/* *grid is NULL if the rows are not even. The caller frees it. comment may be NULL. */
int grid_survey(struct text_grid **grid, const struct opening *opening, const char *comment,
		struct pt_error *error);

#endif
