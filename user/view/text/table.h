/* SPDX-License-Identifier: MIT */
/* SHIM: callers should list their fields for a printer of fields.h, which cannot fail. */
#ifndef VIEW_TEXT_TABLE_H
#define VIEW_TEXT_TABLE_H

#include "pagetrace/error.h"
#include "view/text/terminal.h"

#define MAX_COLUMNS 64

struct column {
	const char *title;
	bool left;	    /* text rather than figures */
	uint8_t expendable; /* where the terminal is too narrow, the highest goes first; 0 stays */
};

struct cell {
	char *text;
	enum style style;
};

/* Set columns and column_count, and leave the rest zero. */
struct table {
	const struct column *columns;
	size_t column_count;
	enum style style; /* of the cells added from now on */
	struct cell *cells;
	size_t count, capacity;
	bool out_of_memory;
};

void table_add(struct table *table, const char *format, ...) PRINTF_LIKE(2);
/* Adds a count with its thousands marked. */
void table_add_count(struct table *table, uint64_t count);
/* Leaves a cell empty. A column of nothing but empty cells is not printed. */
void table_skip(struct table *table);
/* Adds a blank line. */
void table_gap(struct table *table);

/* Prints the table and empties it. A last column of text wraps. */
int table_print(struct table *table, FILE *out, struct pt_error *error);

#endif
