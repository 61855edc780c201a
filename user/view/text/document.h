/* SPDX-License-Identifier: MIT */
/* Headings, paragraphs, lists and grids, written as plain text, Markdown or LaTeX. */
#ifndef VIEW_TEXT_DOCUMENT_H
#define VIEW_TEXT_DOCUMENT_H

#include "view/text/terminal.h"

#define GRID_CELL_SIZE 256

/* In the order of NOTATIONS. */
enum notation {
	NOTATION_TEXT,
	NOTATION_MARKDOWN,
	NOTATION_LATEX
};
#define NOTATIONS "text|markdown|latex"

/* Set the first three fields. No text that is given to a document is taken for markup. */
struct document {
	FILE *out;
	enum notation notation;
	bool fragment; /* LaTeX to go inside another document: no preamble, and no packages */
	bool started, in_list;
};

void document_heading(struct document *document, const char *format, ...) PRINTF_LIKE(2);
void document_paragraph(struct document *document, const char *format, ...) PRINTF_LIKE(2);
/* An item of a list, which ends at whatever comes next. */
void document_item(struct document *document, const char *format, ...) PRINTF_LIKE(2);
/* A line that is set off in a typewriter font, such as a reference string. */
void document_literal(struct document *document, const char *text);
void document_new_page(struct document *document);
void document_end(struct document *document);

struct grid_cell {
	char *text; /* printable, or NULL for none */
	enum style style;
};

struct grid_column {
	struct grid_cell *cells; /* by line; the lines beyond the capacity are empty */
	size_t capacity;
	bool right;   /* aligned as figures are */
	int8_t place; /* this and the next are as in struct field */
	uint8_t expendable;
};

/*
 * Line 0 is the heading. The cells come from one of two sources.
 *
 * A function suits a grid of very many columns. One that is too wide is cut into bands, each with
 * column 0.
 *
 * A table of results has its columns stored. It leaves out those that are empty, and a heading
 * that is. Where the terminal is too narrow, expendable columns go, and a last one of text wraps.
 */
struct grid {
	size_t lines, columns;
	const void *context;
	/* text starts empty. A heading that starts with a blank stands closer to its neighbour. */
	enum style (*cell)(const void *context, size_t line, size_t column,
			   char text[GRID_CELL_SIZE]);
	struct grid_column *stored;
	bool to_fill_in; /* ruled, with room to write in the empty cells */
};

void print_grid(struct document *document, const struct grid *grid);

#endif
