/* SPDX-License-Identifier: MIT */
/* Drawing on the open screen. Text is made printable and clipped, so any window is large enough. */
#ifndef VIEW_SCREEN_DRAW_H
#define VIEW_SCREEN_DRAW_H

#include <stdio.h>

#include "util/base.h"

enum ink {
	INK_PLAIN,
	INK_BOLD,
	INK_DIM,
	INK_BAR,
	INK_ACCENT,
	INK_GOOD,
	INK_WARNING,
	INK_BAD,
	INK_GOOD_BAR,
	INK_BAD_BAR,
};

/* A part of the screen. Rows and columns count from its corner. */
struct area {
	int top, left, height, width;
};

/* Starts a blank picture and gives its whole area. draw_show() sends it to the terminal. */
struct area draw_begin(void);
void draw_show(void);

/* Takes rows off the top of an area, or off its bottom, as far as it has them. */
struct area area_take(struct area *area, int rows);
struct area area_take_last(struct area *area, int rows);
/* So many of its columns, as far as it has them. */
struct area area_columns(struct area area, int column, int width);

/* Draws text that starts at column, and returns the column after it. */
int draw_text(struct area area, int row, int column, enum ink ink, const char *format, ...)
	PRINTF_LIKE(5);
/* Draws text that ends before column. */
void draw_right(struct area area, int row, int column, enum ink ink, const char *format, ...)
	PRINTF_LIKE(5);
/* Wraps text from the area's corner on, and returns the rows that all of it would take. */
int draw_wrapped(struct area area, enum ink ink, const char *text);

/* A bar with a command's name, its subject and, on the right, a status. */
void draw_title(struct area area, const char *command, const char *subject, const char *status);
/* As many pairs of keys and their meaning as fit, from a list that ends with NULL. */
void draw_keys(struct area area, const char *const *keys);

/* The one that the locale can show. */
const char *glyph(const char *unicode, const char *ascii);

/* For screen.c: chooses the colours, and prints the last picture as ordinary lines. */
void draw_prepare(void);
void draw_as_lines(FILE *out);

#endif
