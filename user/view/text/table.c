// SPDX-License-Identifier: MIT
#include "view/text/table.h"

#include <stdarg.h>
#include <stdlib.h>

#include "util/array.h"
#include "util/error.h"
#include "util/number.h"
#include "util/text.h"

#define GAP 2
#define NARROWEST_WRAP 24

struct layout {
	size_t widths[MAX_COLUMNS]; /* 0 for a column that is left out */
	bool wraps;
};

void table_add(struct table *table, const char *format, ...)
{
	struct cell cell = { .style = table->style };
	struct pt_error error;
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) >= 0) {
		cell.text = text_printable(text);
		free(text);
	}
	va_end(arguments);
	if (cell.text && !ARRAY_RESERVE(table->cells, table->capacity, table->count + 1, &error)) {
		table->cells[table->count++] = cell;
		return;
	}
	free(cell.text);
	table->out_of_memory = true;
}

void table_add_count(struct table *table, uint64_t count)
{
	table_add(table, "%s", format_count(count).text);
}

void table_skip(struct table *table)
{
	table_add(table, "%s", "");
}

void table_gap(struct table *table)
{
	for (size_t i = 0; i < table->column_count; i++)
		table_skip(table);
}

/* Leaves out the most expendable column that is still shown. */
static bool drop_column(const struct table *table, struct layout *layout)
{
	size_t chosen = 0;
	uint8_t highest = 0;

	for (size_t i = 0; i < table->column_count; i++) {
		if (layout->widths[i] && table->columns[i].expendable > highest) {
			highest = table->columns[i].expendable;
			chosen = i;
		}
	}
	if (highest)
		layout->widths[chosen] = 0;
	return highest;
}

static size_t least_width(const struct table *table, const struct layout *layout)
{
	size_t last = layout->widths[table->column_count - 1], total = 0;

	for (size_t i = 0; i < table->column_count; i++)
		if (layout->widths[i])
			total += layout->widths[i] + (total ? GAP : 0);
	return layout->wraps && last > NARROWEST_WRAP ? total - last + NARROWEST_WRAP : total;
}

static void lay_out(const struct table *table, size_t room, struct layout *layout)
{
	layout->wraps = room && table->columns[table->column_count - 1].left;
	for (size_t i = 0; i < table->count; i++) {
		size_t column = i % table->column_count;
		size_t width = text_width(table->cells[i].text);

		if (width)
			width = MAX(width, text_width(table->columns[column].title));
		layout->widths[column] = MAX(layout->widths[column], width);
	}
	while (room && least_width(table, layout) > room && drop_column(table, layout))
		continue;
}

/* Prints the titles where cells is NULL. */
static void print_row(const struct table *table, const struct layout *layout,
		      const struct cell *cells, FILE *out)
{
	size_t cursor = 0, start = 0;

	for (size_t i = 0; i < table->column_count; i++) {
		const char *text = cells ? cells[i].text : table->columns[i].title;
		size_t width = text_width(text), at;

		if (!layout->widths[i])
			continue;
		if (i + 1 == table->column_count && layout->wraps &&
		    start + width > terminal_width(out)) {
			print_wrapped(out, cursor, start, text);
			return;
		}
		at = table->columns[i].left ? start : start + layout->widths[i] - width;
		start += layout->widths[i] + GAP;
		if (!width)
			continue;
		fprintf(out, "%*s", (int)(at - cursor), "");
		print_styled(out, cells ? cells[i].style : STYLE_BOLD, text);
		cursor = at + width;
	}
	fputc('\n', out);
}

int table_print(struct table *table, FILE *out, struct pt_error *error)
{
	bool whole = !table->out_of_memory, titled = false;
	struct layout layout = { 0 };

	for (size_t i = 0; i < table->column_count; i++)
		titled |= *table->columns[i].title != '\0';
	if (whole && table->count && table->column_count) {
		lay_out(table, terminal_width(out), &layout);
		if (titled)
			print_row(table, &layout, NULL, out);
		for (size_t i = 0; i + table->column_count <= table->count;
		     i += table->column_count)
			print_row(table, &layout, table->cells + i, out);
	}
	for (size_t i = 0; i < table->count; i++)
		free(table->cells[i].text);
	free(table->cells);
	*table = (struct table){ .columns = table->columns, .column_count = table->column_count };
	return whole ? 0 : fail_memory(error);
}
