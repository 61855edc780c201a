// SPDX-License-Identifier: MIT
/*
 * A table with one row for each access. Either --columns says what its columns hold, or a header
 * does: one that names a page or an address, and perhaps an operation and a process. The header
 * may stand behind a comment mark. It also shows what parts the cells.
 */
#include <string.h>

#include "trace/formats/format.h"

#define DELIMITERS ",;\t|"
#ifndef MOST_ROW_PAGES /* the fuzzers shrink it */
#define MOST_ROW_PAGES (UINT64_C(1) << 24)
#endif

/* A column full of operations is one, whatever its name. */
static void elect_operation(struct columns *columns, const int16_t *votes)
{
	int most = 0;

	for (int i = 0; i < (int)MIN(columns->count, WATCHED_COLUMNS); i++) {
		if (i != columns->place && votes[i] > most) {
			most = votes[i];
			columns->operation = i;
		}
	}
}

static bool read_header(struct parser *parser, const char *text, char delimiter)
{
	struct csv_state *csv = &parser->progress.csv;

	if (!columns_from_header(&csv->columns, text, delimiter, parser->page_size_given))
		return false;
	csv->delimiter = delimiter;
	if (parser->notation.settled && csv->columns.operation_is_vague)
		elect_operation(&csv->columns, parser->table.operation_votes);
	return true;
}

static bool find_header(struct parser *parser, const char *text)
{
	if (parser->progress.csv.delimiter &&
	    read_header(parser, text, parser->progress.csv.delimiter))
		return true;
	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++)
		if (strchr(text, *delimiter) && read_header(parser, text, *delimiter))
			return true;
	return read_header(parser, text, ',') || read_header(parser, text, ' ');
}

/* The comment above the first row is a header if it has a name for each of the row's cells. */
static bool take_comment_as_header(struct parser *parser, const char *row)
{
	struct csv_state *csv = &parser->progress.csv;
	struct word cells[MAX_COLUMNS];

	if (!parser->table.comment || !find_header(parser, parser->table.comment))
		return false;
	split_cells(parser->table.comment, csv->delimiter, cells, csv->columns.count);
	if (csv->columns.count > 1 && look_like_names(cells, csv->columns.count)) {
		for (const char *delimiter = DELIMITERS " "; *delimiter; delimiter++) {
			csv->delimiter = *delimiter;
			if (split_cells(row, *delimiter, NULL, 0) == csv->columns.count)
				return true;
		}
	}
	*csv = (struct csv_state){ 0 };
	return false;
}

static bool read_operation(const struct columns *columns, struct word cell, enum pt_kind *kind)
{
	if (!cell.length || word_operation(cell, kind))
		return true;
	if ((columns->operation_is_flag && word_among(cell, "y|t|x|n|f")) ||
	    word_among(cell, "1|true|yes|0|false|no")) {
		*kind = word_among(cell, "1|true|yes|y|t|x") ? PT_WRITE : PT_READ;
		return true;
	}
	*kind = PT_FETCH;
	return word_among(cell, "2") || cell_operation(cell, kind);
}

static bool read_amount(struct word cell, uint64_t *amount)
{
	char copy[LONGEST_CELL];

	if (has_hex_prefix(cell))
		return word_hexadecimal(cell, amount);
	return word_decimal(without_grouping(without_zero_fraction(cell), copy), amount);
}

/* A process is a number, perhaps after a letter: 11, P1. */
static bool read_pid(struct word cell, uint32_t *pid)
{
	uint64_t number;

	if (cell.length && to_lower(cell.text[0]) == 'p')
		cell = word_after(cell, 1);
	if (!read_amount(cell, &number) || number > UINT32_MAX)
		return false;
	*pid = (uint32_t)number;
	return true;
}

/* How many pages a row's length covers from the run's start. False if that is absurd. */
static bool count_pages(const struct parser *parser, struct word cell, struct page_run *run)
{
	const struct columns *columns = &parser->progress.csv.columns;
	uint64_t length, reach;

	if (!read_amount(cell, &length) || (columns->length_role == COLUMN_SECTORS &&
					    __builtin_mul_overflow(length, SECTOR_SIZE, &length)))
		return false;
	run->step = columns->place_role == COLUMN_PAGE ? 1 : parser->page_size;
	run->left = length;
	if (!length)
		return true;
	if (__builtin_mul_overflow(length - 1, columns->length_role == COLUMN_COUNT ? run->step : 1,
				   &reach) ||
	    __builtin_add_overflow(run->value, reach, &reach))
		return false;
	run->left = reach / run->step - run->value / run->step + 1;
	return run->left - 1 < MOST_ROW_PAGES && !(parser->notation.named && run->left > 1);
}

static void survey_cells(struct table_shape *table, const struct word *cells, size_t count)
{
	for (size_t i = 0; i < MIN(count, WATCHED_COLUMNS); i++) {
		enum pt_kind kind;

		if (!cell_operation(cells[i], &kind))
			table->operation_votes[i] -= cells[i].length > 0;
		else /* F and M may stand for a fault and a miss */
			table->operation_votes[i] += kind != PT_FETCH && !word_among(cells[i], "m");
	}
}

static enum verdict read_cells(struct parser *parser, const struct word *cells,
			       struct page_run *run)
{
	static const char *const lengths[] = {
		[COLUMN_COUNT] = "a count of pages, of at most 16,777,216",
		[COLUMN_SIZE] = "a size in bytes, of at most 16,777,216 pages",
		[COLUMN_SECTORS] = "a number of sectors, of at most 16,777,216 pages",
	};
	const struct csv_state *csv = &parser->progress.csv;
	const struct columns *columns = &csv->columns;
	struct word place = cells[columns->place];
	char copy[LONGEST_CELL];

	if (!notation_read(&parser->notation, without_grouping(place, copy), &run->value,
			   &run->kind) ||
	    (columns->place_role == COLUMN_SECTOR &&
	     __builtin_mul_overflow(run->value, SECTOR_SIZE, &run->value)))
		return reject(parser, LINE_FOREIGN,
			      columns->place_role == COLUMN_PAGE
				      ? "a page like the others in its column"
				      : "an address like the others in its column",
			      place);
	if (columns->operation >= 0 &&
	    !read_operation(columns, cells[columns->operation], &run->kind))
		return reject(
			parser, LINE_MALFORMED,
			"an operation such as R, W, read, write, load, store or fetch (--columns "
			"can skip a column that holds something else)",
			cells[columns->operation]);
	run->has_pid = columns->pid >= 0;
	if (run->has_pid && !read_pid(cells[columns->pid], &run->pid))
		return reject(parser, LINE_MALFORMED, "the number of a process",
			      cells[columns->pid]);
	if (columns->length >= 0 && !count_pages(parser, cells[columns->length], run))
		return reject(parser, LINE_MALFORMED, lengths[columns->length_role],
			      cells[columns->length]);
	return LINE_READ;
}

static enum verdict take_row(struct parser *parser, const struct word *cells)
{
	const struct columns *columns = &parser->progress.csv.columns;
	struct page_run run = { .kind = PT_READ, .left = 1, .step = 1 }, whole;
	enum verdict verdict = read_cells(parser, cells, &run);

	if (verdict != LINE_READ)
		return verdict;
	if (!run.left)
		return LINE_SKIPPED;
	whole = run;
	if (columns->unused_length >= 0 && !parser->progress.csv.leaves_pages_out &&
	    parser->progress.data_lines < OPENING_LINES)
		parser->progress.csv.leaves_pages_out =
			count_pages(parser, cells[columns->unused_length], &whole) &&
			whole.left > 1;
	batch_add_next(parser->batch, &run);
	if (run.left)
		parser->progress.run = run;
	return LINE_READ;
}

static enum verdict parse_row(struct parser *parser, const char *text)
{
	const struct csv_state *csv = &parser->progress.csv;
	struct word cells[MAX_COLUMNS];

	if (has_open_quote(text, csv->delimiter))
		return reject(parser, LINE_FOREIGN, "each quote to be closed on its own line",
			      (struct word){ 0 });
	if (split_cells(text, csv->delimiter, cells, csv->columns.count) > csv->columns.count)
		return reject(parser, LINE_FOREIGN, "no more cells than the header has",
			      (struct word){ 0 });
	if (!parser->notation.settled && csv->columns.operation_is_vague &&
	    (is_digit(cells[csv->columns.place].text[0]) ||
	     !is_column_name(cells[csv->columns.place])))
		survey_cells(&parser->table, cells, csv->columns.count);
	return take_row(parser, cells);
}

static bool is_sep_line(const char *text, char *delimiter)
{
	text += text[0] == '"';
	if (!word_among((struct word){ text, strnlen(text, 4) }, "sep=") || !text[4])
		return false;
	*delimiter = text[4];
	return true;
}

static enum verdict parse_under_header(struct parser *parser, const struct line *line)
{
	const char *text = line->text;
	struct csv_state *csv = &parser->progress.csv, before;
	enum verdict verdict;

	if (!csv->columns.count) {
		if (is_sep_line(text, &csv->delimiter) || find_header(parser, text))
			return LINE_READ;
		if (line->number < parser->table.comment_line)
			return LINE_FOREIGN;
		if (csv->tried_comment || !take_comment_as_header(parser, text)) {
			csv->tried_comment = true;
			return LINE_FOREIGN;
		}
	}
	verdict = parse_row(parser, text);
	if (verdict == LINE_READ)
		return verdict;
	before = *csv;
	if (!read_header(parser, text, csv->delimiter))
		return verdict;
	/* Files that were joined repeat their header. Above the data, the first was a title. */
	if (!parser->progress.data_lines || (csv->columns.place_role == before.columns.place_role &&
					     (csv->columns.pid < 0) == (before.columns.pid < 0)))
		return LINE_READ;
	*csv = before;
	return verdict;
}

/* With --columns, a header says nothing, but it is no mistake either. */
static bool is_spare_header(const struct parser *parser, const struct word *cells, size_t count)
{
	const struct csv_state *csv = &parser->progress.csv;
	bool named = is_place_name(cells[csv->columns.place]);

	for (size_t i = 0; i < count; i++)
		if (cells[i].length && is_digit(cells[i].text[0]))
			return false;
	return named || (csv->delimiter && count > 1 && count == csv->columns.count &&
			 !parser->progress.data_lines);
}

static enum verdict parse_named_columns(struct parser *parser, const struct line *line)
{
	struct csv_state *csv = &parser->progress.csv;
	const struct columns *columns = &parser->table.given;
	struct word cells[MAX_COLUMNS];
	enum verdict verdict;
	size_t count;

	if (!parser->progress.data_lines && is_sep_line(line->text, &csv->delimiter))
		return LINE_READ;
	csv->columns = *columns;
	csv->delimiter = parser->table.delimiter;
	if (csv->delimiter && has_open_quote(line->text, csv->delimiter))
		return reject(parser, LINE_FOREIGN, "each quote to be closed on its own line",
			      (struct word){ 0 });
	count = split_cells(line->text, csv->delimiter, cells, columns->count);
	for (size_t i = 0; i < columns->count; i++)
		cells[i] = cell_value(cells[i]);
	/* Several tabs in a row may only line the columns up: then the cells are the words. */
	if (csv->delimiter == '\t' && columns->operation >= 0 &&
	    !cells[columns->operation].length && count > (size_t)columns->operation &&
	    !parser->notation.settled)
		parser->table.lines_up = true;
	verdict = take_row(parser, cells);
	if (verdict == LINE_READ && !parser->notation.settled)
		head_add(&parser->head, line, count, 0);
	if (verdict == LINE_READ || verdict == LINE_SKIPPED)
		return verdict;
	if (is_spare_header(parser, cells, MIN(count, columns->count)))
		return LINE_READ;
	if (count < columns->count && !parser->found.length)
		return reject(parser, LINE_FOREIGN, "a cell for each name in --columns",
			      (struct word){ 0 });
	/* A first row with a mistake in it must not pass for a title. */
	return is_digit(line->text[0]) ? LINE_MALFORMED : verdict;
}

static enum verdict parse(struct parser *parser, const struct line *line)
{
	if (parser->table.given.count)
		return parse_named_columns(parser, line);
	return parse_under_header(parser, line);
}

static enum fit settle(struct parser *parser)
{
	const struct csv_state *csv = &parser->progress.csv;
	const struct columns *columns =
		parser->table.given.count ? &parser->table.given : &csv->columns;
	struct notation *notation = &parser->notation;

	/* Where the last cells are optional, short rows at the top are rows like any other. */
	if (parser->head.like_first > 1)
		parser->head = (struct head){ 0 };
	parser->addresses = columns->place_role != COLUMN_PAGE;
	notation->prefix_allowed = true;
	notation->named = !parser->addresses && !columns->hexadecimal &&
			  notation->lettered <= notation->names && notation_looks_named(notation);
	notation->hexadecimal =
		!notation->named && (columns->hexadecimal ||
				     (columns->place_role == COLUMN_ADDRESS && notation->padded) ||
				     (notation_looks_hexadecimal(notation) &&
				      (parser->addresses || notation->lettered >= 2)));
	if (!columns->count || parser->table.lines_up)
		return FIT_NONE;
	/* A header of one column is also a label that a list may have. */
	if (columns->count == 1 || parser->table.given.count)
		return FIT_LIST;
	return csv->delimiter == ' ' ? FIT_STRICT : FIT_CERTAIN;
}

static int finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error)
{
	struct columns columns = parser->progress.csv.columns;
	char list[400];

	if (!parser->progress.csv.leaves_pages_out)
		return 0;
	columns.length = columns.unused_length;
	columns_spell(list, sizeof(list), &columns);
	return catalogue_add_notice(
		trace, error,
		"%s: each row was read as one reference, though by their %s some "
		"cover several pages; --columns %s counts every page",
		trace->subject, column_role_name(columns.length_role), list);
}

const struct format format_csv = {
	.name = "csv",
	.expected =
		"a header that names a 'page' or an 'address' column; without one, give --columns",
	.skipped_lines = "with a count or a size of 0",
	.parse = parse,
	.settle = settle,
	.finish = finish,
};
