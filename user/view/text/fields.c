// SPDX-License-Identifier: MIT
#include "view/text/fields.h"

#include <assert.h>
#include <jansson.h>
#include <math.h>
#include <string.h>

#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

#define JSON_INDENTATION "  "
#define REAL_DIGITS 10
#define COMPACT_DIGITS 9 /* enough for the milliseconds of a week */

static bool is_real(const struct field *field)
{
	return field->kind == FIELD_REAL || field->kind == FIELD_PERCENT ||
	       field->kind == FIELD_DURATION;
}

static bool is_absent(const struct field *field)
{
	return field->absent || (field->kind == FIELD_TEXT && !field->text) ||
	       !isfinite(field->real);
}

/* A list of steps has millions of short tokens, for which fprintf() and locking are too slow. */
static void print_token(FILE *out, const char *token)
{
	for (; *token; token++)
		putc_unlocked(*token, out);
}

static void print_decimal(FILE *out, uint64_t number)
{
	char digits[sizeof("18446744073709551615")] = "";
	char *first = digits + sizeof(digits) - 1;

	do {
		*--first = (char)('0' + number % 10);
		number /= 10;
	} while (number);
	print_token(out, first);
}

/* The kinds that CSV and JSON spell alike. Many readers of JSON take only signed integers. */
static void print_whole(FILE *out, const struct field *field)
{
	if (field->kind == FIELD_FLAG)
		print_token(out, field->count ? "true" : "false");
	else if (field->kind == FIELD_NUMBER)
		print_decimal(out, field->count);
	else if (field->kind == FIELD_SIGNED)
		fprintf(out, "%" PRId64, (int64_t)field->count);
	else
		print_decimal(out, MIN(field->count, (uint64_t)INT64_MAX));
}

/* Made printable, with the escape before each of the special characters. */
static void print_escaped(FILE *out, const char *text, const char *specials, char escape)
{
	AUTO_FREE char *copy = text_is_printable(text) ? NULL : xcheck(text_printable(text));

	for (const char *at = copy ?: text; *at; at++) {
		if (strchr(specials, *at))
			putc_unlocked(escape, out);
		putc_unlocked(*at, out);
	}
}

/* Quoted where needed, and never as something that a spreadsheet would run. */
static void print_csv_text(FILE *out, const char *text)
{
	const char *quote = strpbrk(text, ",;\"") ? "\"" : "";

	print_token(out, quote);
	if (strspn(text + strspn(text, " "), "=+-@"))
		print_token(out, "'");
	print_escaped(out, text, "\"", '"');
	print_token(out, quote);
}

static void put_csv(struct printer *printer, const struct field *field)
{
	struct nesting *row = &printer->open[printer->depth];
	FILE *out = printer->first_row ?: printer->out;

	if (printer->first_row)
		fprintf(printer->out, "%s%s", row->has_items ? "," : "", field->key);
	if (row->has_items)
		print_token(out, ",");
	row->has_items = true;
	if (is_absent(field))
		return;
	if (field->kind == FIELD_TEXT)
		print_csv_text(out, field->text);
	else if (is_real(field))
		fprintf(out, "%.*g", REAL_DIGITS, field->real);
	else
		print_whole(out, field);
}

static void end_csv_row(struct printer *printer)
{
	print_token(printer->out, "\n");
	if (!printer->first_row)
		return;
	if (fclose(printer->first_row))
		out_of_memory();
	fprintf(printer->out, "%s\n", printer->first_values);
	free(printer->first_values);
	printer->first_row = NULL;
	printer->no_header = true;
}

static bool json_breaks_lines(const struct printer *printer)
{
	return !printer->compact && !(printer->one_line_rows && printer->row_depth);
}

static void break_json_line(const struct printer *printer)
{
	print_token(printer->out, "\n");
	for (unsigned int level = 0; level < printer->depth; level++)
		print_token(printer->out, JSON_INDENTATION);
}

/* What goes before a value, in Jansson's layout. */
static void begin_json_item(struct printer *printer, const char *key)
{
	struct nesting *parent = &printer->open[printer->depth];
	FILE *out = printer->out;

	if (!printer->depth)
		return;
	if (parent->has_items)
		print_token(out, ",");
	if (json_breaks_lines(printer))
		break_json_line(printer);
	else if (parent->has_items && !printer->compact)
		print_token(out, " ");
	if (!parent->is_list) {
		assert(key);
		print_token(out, "\"");
		print_token(out, key);
		print_token(out, printer->compact ? "\":" : "\": ");
	}
	parent->has_items = true;
}

static void print_json_real(const struct printer *printer, double real)
{
	size_t digits = printer->compact ? COMPACT_DIGITS : REAL_DIGITS;
	json_t *value = xcheck(json_real(real));

	if (json_dumpf(value, printer->out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits)) &&
	    !ferror(printer->out))
		out_of_memory();
	json_decref(value);
}

static void put_json(struct printer *printer, const struct field *field)
{
	FILE *out = printer->out;

	begin_json_item(printer, field->key);
	if (is_absent(field)) {
		print_token(out, "null");
	} else if (field->kind == FIELD_TEXT) {
		print_token(out, "\"");
		print_escaped(out, field->text, "\"\\", '\\');
		print_token(out, "\"");
	} else if (is_real(field)) {
		print_json_real(printer, field->real);
	} else {
		print_whole(out, field);
	}
}

static const char *cell_text(struct printer *printer, const struct field *field)
{
	if (field->hidden)
		return "";
	if (is_absent(field))
		return field->otherwise ?: "";
	if (field->shown)
		return field->shown;
	switch (field->kind) {
	case FIELD_COUNT:
		return formatted(printer, "%s", format_count(field->count).text);
	case FIELD_SIZE:
		return formatted(printer, "%s", format_size(field->count).text);
	case FIELD_NUMBER:
		return formatted(printer, "%" PRIu64, field->count);
	case FIELD_SIGNED:
		return formatted(printer, "%" PRId64, (int64_t)field->count);
	case FIELD_REAL:
		return formatted(printer, "%.*f", field->decimals, field->real);
	case FIELD_PERCENT:
		return formatted(printer, "%.*f%%", field->decimals, 100 * field->real);
	case FIELD_DURATION:
		return formatted(printer, "%s", format_duration(field->real).text);
	case FIELD_FLAG:
		return field->count ? "yes" : "no";
	default:
		return field->text;
	}
}

/* The first column with the field's title that the row has not filled, or else a new one. */
static struct grid_column *column_of(struct printer *printer, const struct field *field)
{
	struct grid *table = &printer->table;
	size_t line = table->lines - 1, at = 0;
	struct grid_column *column;

	for (size_t i = 0; i < table->columns; i++) {
		column = &table->stored[i];
		if (!strcmp(column->cells->text, field->title) &&
		    (line >= column->capacity || !column->cells[line].text))
			return column;
		at += column->place <= field->place;
	}
	XRESERVE(table->stored, printer->column_capacity, table->columns + 1);
	column = &table->stored[at];
	memmove(column + 1, column, (table->columns++ - at) * sizeof(*column));
	*column = (struct grid_column){
		.right = field->kind != FIELD_TEXT || field->right,
		.place = field->place,
		.expendable = field->expendable,
	};
	XRESERVE(column->cells, column->capacity, 1);
	*column->cells = (struct grid_cell){ xstrdup(field->title), STYLE_BOLD };
	return column;
}

static void put_cell(struct printer *printer, const struct field *field)
{
	struct grid_column *column = column_of(printer, field);

	XRESERVE(column->cells, column->capacity, printer->table.lines);
	column->cells[printer->table.lines - 1] =
		(struct grid_cell){ xcheck(text_printable(cell_text(printer, field))),
				    field->style ?: printer->style };
}

static void print_cell(struct printer *printer, const struct field *field)
{
	struct nesting *row = &printer->open[printer->depth];
	const char *text = printer->titles_only ? field->title : cell_text(printer, field);
	int padding = MAX(field->width - (int)text_width(text), 0);

	fprintf(printer->out, "%*s", padding + row->has_items, "");
	print_styled(printer->out, STYLE_PLAIN, text);
	row->has_items = true;
}

static void print_table(struct printer *printer)
{
	struct grid *table = &printer->table;

	if (table->columns)
		print_grid(&(struct document){ printer->out }, table);
	for (size_t i = 0; i < table->columns; i++) {
		for (size_t line = 0; line < table->stored[i].capacity; line++)
			free(table->stored[i].cells[line].text);
		free(table->stored[i].cells);
	}
	free(table->stored);
	*table = (struct grid){ 0 };
	printer->column_capacity = 0;
}

void put_field(struct printer *printer, const struct field *field)
{
	bool in_row = printer->row_depth && printer->depth == printer->row_depth;

	if (printer->format == FORMAT_JSON && (field->key || printer->open[printer->depth].is_list))
		put_json(printer, field);
	if (printer->format == FORMAT_CSV && in_row && field->key)
		put_csv(printer, field);
	if (printer->format == FORMAT_TABLE && in_row && field->title) {
		if (field->width)
			print_cell(printer, field);
		else
			put_cell(printer, field);
	}
	free(printer->scratch);
	printer->scratch = NULL;
}

const char *formatted(struct printer *printer, const char *format, ...)
{
	char *text;

	FORMAT_ARGUMENTS(text, format);
	free(printer->scratch);
	printer->scratch = text;
	return text;
}

static void begin_nesting(struct printer *printer, const char *key, bool is_list)
{
	assert(printer->depth + 1 < DEEPEST_NESTING);
	if (printer->format == FORMAT_JSON) {
		begin_json_item(printer, key);
		print_token(printer->out, is_list ? "[" : "{");
	}
	printer->open[++printer->depth] = (struct nesting){ is_list };
}

static void end_nesting(struct printer *printer)
{
	struct nesting ended = printer->open[printer->depth--];

	if (printer->format != FORMAT_JSON)
		return;
	if (ended.has_items && json_breaks_lines(printer))
		break_json_line(printer);
	print_token(printer->out, ended.is_list ? "]" : "}");
	if (!printer->depth)
		fputc('\n', printer->out);
}

void begin_object(struct printer *printer, const char *key)
{
	begin_nesting(printer, key, false);
}

void end_object(struct printer *printer)
{
	end_nesting(printer);
}

void begin_list(struct printer *printer, const char *key)
{
	begin_nesting(printer, key, true);
}

void end_list(struct printer *printer)
{
	end_nesting(printer);
	if (!printer->row_depth)
		print_table(printer);
}

void begin_row(struct printer *printer)
{
	begin_nesting(printer, NULL, false);
	if (printer->row_depth)
		return;
	printer->row_depth = printer->depth;
	printer->style = STYLE_PLAIN;
	if (printer->format == FORMAT_TABLE)
		printer->table.lines = MAX(printer->table.lines, 1) + 1; /* the heading is one */
	if (printer->format == FORMAT_CSV && !printer->no_header)
		printer->first_row =
			xcheck(open_memstream(&printer->first_values, &printer->first_size));
}

void end_row(struct printer *printer)
{
	bool printed = printer->open[printer->depth].has_items;

	end_nesting(printer);
	if (printer->depth >= printer->row_depth)
		return;
	printer->row_depth = 0;
	if (printer->format == FORMAT_CSV)
		end_csv_row(printer);
	if (printer->format == FORMAT_TABLE && printed)
		fputc('\n', printer->out);
}

void put_gap(struct printer *printer)
{
	if (printer->table.lines)
		printer->table.lines++;
}
