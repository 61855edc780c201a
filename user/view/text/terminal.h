/* SPDX-License-Identifier: MIT */
/* Talking to a terminal, or to whatever stands in its place. All text is made printable here. */
#ifndef VIEW_TEXT_TERMINAL_H
#define VIEW_TEXT_TERMINAL_H

#include <stdarg.h>
#include <stdio.h>

#include "util/xalloc.h"

enum style {
	STYLE_PLAIN,
	STYLE_BOLD,
	STYLE_DIM,
	STYLE_RED,
	STYLE_GREEN,
	STYLE_CYAN
};

/* $COLUMNS, else the terminal's width; 0 for a file or a pipe, which has none. */
size_t terminal_width(FILE *out);
/* The width to wrap prose at: the terminal's, within reason. */
size_t prose_width(FILE *out);
/* Whether out is a terminal that takes colour, and NO_COLOR allows it. */
bool terminal_has_colour(FILE *out);
/* Whether the locale can show characters beyond ASCII. */
bool terminal_has_unicode(void);

void print_styled(FILE *out, enum style style, const char *text);
/* The same as a line of its own, which is not wrapped. */
void print_styled_line(FILE *out, enum style style, const char *format, ...) PRINTF_LIKE(3);
/* Wraps text to lines indented by indent, from a cursor that is at column, and ends the line. */
void print_wrapped(FILE *out, size_t column, size_t indent, const char *text);
/* The same at a given width. Returns the lines that it takes, and only counts if out is NULL. */
size_t print_within(FILE *out, size_t width, size_t column, size_t indent, const char *text);
void print_paragraph(FILE *out, const char *format, ...) PRINTF_LIKE(2);
/* Ends printable text after the last whole character that fits in so many columns. */
void cut_to_width(char *printable, size_t width);
/*
 * Printable copies of at most so many columns, with "..." for what is left out. The caller frees
 * them. A name loses its start, since its end has the line's number or the function's own part.
 */
char *shorten_end(const char *text, size_t width);
char *shorten_start(const char *name, size_t width);
/* Prints a command to type, indented and on one line however long, so that it can be copied. */
void print_command(FILE *out, const char *command);

/* One line on standard error that starts "pagetrace: ". */
void notice(const char *format, ...) PRINTF_LIKE(1);

/* A line on standard error that each call overwrites: on a terminal only, and not too often. */
void progress_show(const char *format, ...) PRINTF_LIKE(1);
bool progress_is_seen(void);
void progress_clear(void);

/* In a function whose arguments end with format and "...": allocates the text that they make. */
#define FORMAT_ARGUMENTS(text, format)                         \
	do {                                                   \
		va_list arguments;                             \
		va_start(arguments, format);                   \
		if (vasprintf(&(text), format, arguments) < 0) \
			out_of_memory();                       \
		va_end(arguments);                             \
	} while (0)

#endif
