// SPDX-License-Identifier: MIT
#include "view/screen/draw.h"

#define NCURSES_WIDECHAR 1
#include <ctype.h>
#include <curses.h>
#include <string.h>
#include <unistr.h>
#include <wchar.h>

#include "util/text.h"
#include "util/xalloc.h"
#include "view/text/terminal.h"

#define LONGEST_TEXT 1024
#define NO_COLOUR (-1)

/* Each ink's colour pair has the ink's own number. Nothing is told by colour alone. */
static const struct {
	attr_t attributes;
	short colour;
	enum style style; /* the nearest, off the screen */
} inks[] = {
	[INK_PLAIN] = { A_NORMAL, NO_COLOUR, STYLE_PLAIN },
	[INK_BOLD] = { A_BOLD, NO_COLOUR, STYLE_BOLD },
	[INK_DIM] = { A_DIM, NO_COLOUR, STYLE_DIM },
	[INK_BAR] = { A_REVERSE, NO_COLOUR, STYLE_BOLD },
	[INK_ACCENT] = { A_NORMAL, COLOR_CYAN, STYLE_CYAN },
	[INK_GOOD] = { A_NORMAL, COLOR_GREEN, STYLE_GREEN },
	[INK_WARNING] = { A_NORMAL, COLOR_YELLOW, STYLE_PLAIN },
	[INK_BAD] = { A_BOLD, COLOR_RED, STYLE_RED },
	[INK_GOOD_BAR] = { A_REVERSE, COLOR_GREEN, STYLE_GREEN },
	[INK_BAD_BAR] = { A_REVERSE | A_BOLD, COLOR_RED, STYLE_RED },
};

static bool coloured;

void draw_prepare(void)
{
	coloured = terminal_has_colour(stdout) && has_colors() && start_color() == OK &&
		   use_default_colors() == OK;
	for (short ink = 1; coloured && ink < (short)ARRAY_SIZE(inks); ink++)
		init_pair(ink, inks[ink].colour, NO_COLOUR);
}

const char *glyph(const char *unicode, const char *ascii)
{
	return terminal_has_unicode() ? unicode : ascii;
}

struct area draw_begin(void)
{
	erase();
	return (struct area){ .height = LINES, .width = COLS };
}

void draw_show(void)
{
	refresh();
}

struct area area_take(struct area *area, int rows)
{
	struct area part = *area;

	part.height = MAX(MIN(rows, area->height), 0);
	area->top += part.height;
	area->height -= part.height;
	return part;
}

struct area area_take_last(struct area *area, int rows)
{
	struct area part = *area;

	*area = area_take(&part, part.height - rows);
	return part;
}

struct area area_columns(struct area area, int column, int width)
{
	area.left += column;
	area.width = MAX(MIN(width, area.width - column), 0);
	return area;
}

/* Gives printable wide characters, with ? for those that the locale lacks. */
static void widen(wchar_t wide[LONGEST_TEXT], const char *text)
{
	AUTO_FREE char *printable = xcheck(text_printable(text));
	const uint8_t *at = (const uint8_t *)printable;
	size_t count = 0;
	ucs4_t code;

	while (count < LONGEST_TEXT - 1 && (at = u8_next(&code, at))) {
		bool shown = (isascii((int)code) || terminal_has_unicode()) &&
			     wcwidth((wchar_t)code) >= 0;

		wide[count++] = shown ? (wchar_t)code : L'?';
	}
	wide[count] = L'\0';
}

/* How many of the characters fit in so many columns. */
static int fitting(const wchar_t *wide, int columns)
{
	int count = 0;

	while (wide[count] && (columns -= wcwidth(wide[count])) >= 0)
		count++;
	return count;
}

static int put(struct area area, int row, int column, enum ink ink, const wchar_t *wide)
{
	int width = wcswidth(wide, LONGEST_TEXT), room = area.width - column;

	if (row < 0 || row >= area.height || column < 0 || room <= 0)
		return column + width;
	attr_set(inks[ink].attributes, (short)(coloured ? ink : 0), NULL);
	mvaddnwstr(area.top + row, area.left + column, wide, fitting(wide, room - (width > room)));
	if (width > room)
		addstr(glyph("…", "~"));
	return column + width;
}

int draw_text(struct area area, int row, int column, enum ink ink, const char *format, ...)
{
	wchar_t wide[LONGEST_TEXT];
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	widen(wide, text);
	return put(area, row, column, ink, wide);
}

void draw_right(struct area area, int row, int column, enum ink ink, const char *format, ...)
{
	wchar_t wide[LONGEST_TEXT];
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	widen(wide, text);
	put(area, row, MAX(column - wcswidth(wide, LONGEST_TEXT), 0), ink, wide);
}

int draw_wrapped(struct area area, enum ink ink, const char *text)
{
	wchar_t wide[LONGEST_TEXT], *line = wide;
	int row = 0;

	widen(wide, text);
	for (; *line; row++) {
		int most = MAX(fitting(line, area.width), 1), end = most;
		wchar_t next;

		while (end && line[end] && line[end] != L' ')
			end--;
		/* The last row takes all the rest, so that it shows that it was cut. */
		if (row == area.height - 1)
			put(area, row, 0, ink, line);
		end = end ? end : most;
		next = line[end];
		line[end] = L'\0';
		put(area, row, 0, ink, line);
		line[end] = next;
		line += end + (next == L' ');
	}
	return row;
}

void draw_title(struct area area, const char *command, const char *subject, const char *status)
{
	struct area left = area_columns(area, 0, area.width - (int)text_width(status) - 3);

	for (int column = 0; column < area.width; column++)
		draw_text(area, 0, column, INK_BAR, " ");
	draw_text(left, 0, 1, INK_BAR, "pagetrace %s: %s", command, subject);
	draw_right(area, 0, area.width - 1, INK_BAR, "%s", status);
}

void draw_keys(struct area area, const char *const *keys)
{
	for (int column = 0; *keys; keys += 2) {
		if (column &&
		    column + (int)(text_width(keys[0]) + text_width(keys[1])) >= area.width)
			return;
		column = draw_text(area, 0, column, INK_ACCENT, "%s ", keys[0]);
		column = draw_text(area, 0, column, INK_PLAIN, "%s", keys[1]) + 2;
	}
}

/* Reads a cell of the picture as text, and returns the columns that it covers. */
static int read_cell(int row, int column, char *text, size_t size, enum style *style)
{
	wchar_t wide[CCHARW_MAX + 1] = L" ";
	attr_t attributes = 0;
	short pair = 0;
	cchar_t cell;

	if (mvin_wch(row, column, &cell) == OK)
		getcchar(&cell, wide, &attributes, &pair, NULL);
	*style = inks[(size_t)pair % ARRAY_SIZE(inks)].style;
	snprintf(text, size, "%ls", wide);
	return MAX(wcwidth(*wide), 1);
}

void draw_as_lines(FILE *out)
{
	int blank_rows = 0;

	for (int row = 0; row < LINES; row++, blank_rows++) {
		int blanks = 0;

		for (int column = 0; column < COLS;) {
			char text[CCHARW_MAX * 4 + 1];
			enum style style;

			column += read_cell(row, column, text, sizeof(text), &style);
			if (!strcmp(text, " ")) {
				blanks++;
				continue;
			}
			fprintf(out, "%.*s%*s", MIN(blank_rows, 2), "\n\n", blanks, "");
			print_styled(out, style, text);
			blank_rows = blanks = 0;
		}
	}
	fputc('\n', out);
	fflush(out);
}
