// SPDX-License-Identifier: MIT
/*
 * A table as a spreadsheet saves it, under a header that names a page or an address column, and
 * perhaps an operation and a process. The header also shows what parts the cells.
 */
#include <string.h>

#include "trace/formats/format.h"

#define MAX_COLUMNS 256
#define LONGEST_CELL 64
#define DELIMITERS ",;\t| "

/* Column names, without their case, punctuation and anything in brackets. */
#define PAGE_NAMES                                                                               \
	"page|pages|pagenumber|pagenum|pageno|pagenr|pageid|pageindex|pg|vpn|virtualpage|vpage|" \
	"virtualpagenumber|pagereference|pagereferences|pageref|pagereferenced|referencedpage|"  \
	"requestedpage|pagerequest|pageaccessed"
#define VAGUE_PAGE_NAMES "reference|references|ref|referencestring"
#define ADDRESS_NAMES                                                                         \
	"address|addresses|addr|virtualaddress|virtualaddr|virtaddr|vaddr|va|logicaladdress|" \
	"memoryaddress|memaddr|dataaddress|faultaddress|hexaddress|addresshex"
#define OPERATION_NAMES \
	"op|operation|rw|readwrite|readorwrite|access|accesstype|optype|operationtype|accessmode"
#define VAGUE_OPERATION_NAMES "type|mode|kind|action"
#define FLAG_NAMES "write|iswrite|dirty|isdirty|modified|store|isstore"
#define PID_NAMES "pid|process|processid|proc"
#define OTHER_NAMES "time|timestamp|step|index|id|no|seq|tick|size|ip|pc"

static bool is_padding(char c)
{
	return is_blank(c) || c == '"' || c == '\'';
}

/* A cell without its quotes. A quote that is doubled inside stays doubled. */
static const char *take_cell(const char *at, char delimiter, struct word *cell)
{
	const char *end;

	while (is_blank(*at) && (*at != delimiter || delimiter == ' '))
		at++;
	if (*at == '"') {
		for (end = at + 1; *end && (*end != '"' || end[1] == '"');)
			end += *end == '"' ? 2 : 1;
		if (*end)
			end++;
	} else {
		end = at;
	}
	while (*end && *end != delimiter && !(delimiter == ' ' && is_blank(*end)))
		end++;
	*cell = (struct word){ at, (size_t)(end - at) };
	while (cell->length && (is_padding(cell->text[0]) || cell->text[0] == '='))
		*cell = word_after(*cell, 1);
	while (cell->length && is_padding(cell->text[cell->length - 1]))
		cell->length--;
	return *end ? end + 1 : NULL;
}

/* Returns how many cells there are up to the last that is not empty. */
static size_t split_cells(const char *text, char delimiter, struct word *cells, size_t wanted)
{
	size_t count = 0, filled = 0;

	for (; text; count++) {
		struct word cell;

		text = take_cell(text, delimiter, &cell);
		if (count < wanted)
			cells[count] = cell;
		if (cell.length)
			filled = count + 1;
	}
	for (; count < wanted; count++)
		cells[count] = (struct word){ "", 0 };
	return filled;
}

static bool is_named(struct word cell, const char *names)
{
	char name[LONGEST_CELL];
	size_t length = 0;

	for (size_t i = 0; i < cell.length && !strchr("([", cell.text[i]); i++)
		if (length < sizeof(name) && (is_letter(cell.text[i]) || is_digit(cell.text[i])))
			name[length++] = cell.text[i];
	return word_among((struct word){ name, length }, names);
}

static int find_column(const struct word *cells, size_t count, const char *names)
{
	for (size_t i = 0; i < count; i++)
		if (is_named(cells[i], names))
			return (int)i;
	return -1;
}

/* "Page,7,0,1" and "Pages:" belong to a list, and "Page trace of gcc" is a title. */
static bool could_be_header(const struct word *cells, size_t count, char delimiter)
{
	for (size_t i = 0; i < count; i++) {
		if (cells[i].length && (is_digit(cells[i].text[0]) ||
					(count == 1 && cells[i].text[cells[i].length - 1] == ':')))
			return false;
		if (delimiter == ' ' && count > 1 &&
		    !is_named(cells[i], PAGE_NAMES "|" ADDRESS_NAMES "|" OPERATION_NAMES
						   "|" VAGUE_OPERATION_NAMES "|" FLAG_NAMES
						   "|" PID_NAMES "|" OTHER_NAMES))
			return false;
	}
	return true;
}

static bool read_header(struct parser *parser, const char *text, char delimiter)
{
	struct word cells[MAX_COLUMNS];
	size_t count = split_cells(text, delimiter, cells, MAX_COLUMNS);
	struct csv_state csv = { .delimiter = delimiter, .has_header = true, .columns = count };
	int page, address;

	if (count > MAX_COLUMNS || !could_be_header(cells, count, delimiter))
		return false;
	page = find_column(cells, count, PAGE_NAMES);
	address = find_column(cells, count, ADDRESS_NAMES);
	if (page < 0 && address < 0)
		page = find_column(cells, count, VAGUE_PAGE_NAMES);
	csv.has_addresses = address >= 0 && (page < 0 || parser->page_size_given);
	csv.value_column = csv.has_addresses ? address : page;
	if (csv.value_column < 0)
		return false;
	csv.says_hexadecimal = word_contains(cells[csv.value_column], "hex");
	csv.pid_column = find_column(cells, count, PID_NAMES);
	csv.operation_column = find_column(cells, count, OPERATION_NAMES);
	if (csv.operation_column < 0) {
		csv.operation_column = find_column(cells, count, FLAG_NAMES);
		csv.operation_is_flag = csv.operation_column >= 0;
	}
	if (csv.operation_column < 0)
		csv.operation_column = find_column(cells, count, VAGUE_OPERATION_NAMES);
	parser->progress.csv = csv;
	return true;
}

static enum verdict parse_header(struct parser *parser, const char *text)
{
	struct csv_state *csv = &parser->progress.csv;
	const char *hint = text + (text[0] == '"');

	if (word_among((struct word){ hint, strnlen(hint, 4) }, "sep=") && hint[4]) {
		csv->delimiter = hint[4];
		return LINE_READ;
	}
	if (csv->delimiter && read_header(parser, text, csv->delimiter))
		return LINE_READ;
	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++)
		if (*delimiter != ' ' && strchr(text, *delimiter) &&
		    read_header(parser, text, *delimiter))
			return LINE_READ;
	if (read_header(parser, text, ',') || read_header(parser, text, ' '))
		return LINE_READ;
	return LINE_FOREIGN;
}

/* Within one cell, "1,234" and "1 234" can only be a number with its thousands set apart. */
static struct word without_grouping(struct word cell, char copy[LONGEST_CELL])
{
	size_t length = 0;

	if (cell.length < 5 || cell.length > LONGEST_CELL || cell.length % 4 == 0)
		return cell;
	for (size_t i = 0; i < cell.length; i++) {
		if ((cell.length - i) % 4 ? !is_digit(cell.text[i]) : !strchr(", '", cell.text[i]))
			return cell;
		if (is_digit(cell.text[i]))
			copy[length++] = cell.text[i];
	}
	return (struct word){ copy, length };
}

static bool read_operation(const struct csv_state *csv, struct word cell, enum pt_kind *kind)
{
	if (!cell.length || word_operation(cell, kind))
		return true;
	if (csv->operation_is_flag && word_among(cell, "1|true|yes|y|t|x|0|false|no|n|f")) {
		*kind = word_among(cell, "1|true|yes|y|t|x") ? PT_WRITE : PT_READ;
		return true;
	}
	if (word_among(cell, "1|s|m|wr|st|rw|modify"))
		*kind = PT_WRITE;
	else if (word_among(cell, "0|l|rd|ld"))
		*kind = PT_READ;
	else if (word_among(cell, "2|i|x|f|fetch|ifetch|exec|execute|instruction"))
		*kind = PT_FETCH;
	else
		return false;
	return true;
}

/* A process is a number, perhaps after a letter: 11, P1. */
static bool read_pid(struct word cell, uint64_t *pid)
{
	char copy[LONGEST_CELL];

	if (cell.length && to_lower(cell.text[0]) == 'p')
		cell = word_after(cell, 1);
	return word_decimal(without_grouping(without_zero_fraction(cell), copy), pid) &&
	       *pid <= UINT32_MAX;
}

/* A cell that went on in the next line would make that line look like a row. */
static bool has_open_quote(const char *text, char delimiter)
{
	bool open = false;

	for (const char *at = strchr(text, '"'); at; at = strchr(at + 1, '"'))
		if (open || at == text || at[-1] == delimiter || at[-1] == '"')
			open = !open;
	return open;
}

static enum verdict parse_row(struct parser *parser, const char *text)
{
	const struct csv_state *csv = &parser->progress.csv;
	struct word cells[MAX_COLUMNS], cell;
	enum pt_kind kind = PT_READ;
	uint64_t value, pid = 0;
	char copy[LONGEST_CELL];

	if (has_open_quote(text, csv->delimiter))
		return reject(parser, LINE_FOREIGN, "each quote to be closed on its own line",
			      (struct word){ 0 });
	if (split_cells(text, csv->delimiter, cells, csv->columns) > csv->columns)
		return reject(parser, LINE_FOREIGN, "no more cells than the header has",
			      (struct word){ 0 });
	cell = cells[csv->value_column];
	if (!notation_read(&parser->notation, without_grouping(cell, copy), &value, &kind))
		return reject(parser, LINE_FOREIGN,
			      csv->has_addresses ? "an address like the others in its column"
						 : "a page like the others in its column",
			      cell);
	if (csv->operation_column >= 0 && !read_operation(csv, cells[csv->operation_column], &kind))
		return reject(parser, LINE_MALFORMED,
			      "an operation such as R, W, read, write, load, store or fetch",
			      cells[csv->operation_column]);
	if (csv->pid_column >= 0 && !read_pid(cells[csv->pid_column], &pid))
		return reject(parser, LINE_MALFORMED, "the number of a process",
			      cells[csv->pid_column]);
	if (csv->pid_column >= 0)
		batch_add_for(parser->batch, (uint32_t)pid, kind, value);
	else
		batch_add(parser->batch, kind, value);
	return LINE_READ;
}

static enum verdict parse(struct parser *parser, const struct line *line)
{
	struct csv_state *csv = &parser->progress.csv, before = *csv;
	enum verdict verdict;

	if (!csv->has_header)
		return parse_header(parser, line->text);
	verdict = parse_row(parser, line->text);
	if (verdict == LINE_READ || !read_header(parser, line->text, csv->delimiter))
		return verdict;
	/* Files that were joined repeat their header. Above the data, the first was a title. */
	if (!parser->progress.data_lines || (csv->has_addresses == before.has_addresses &&
					     (csv->pid_column < 0) == (before.pid_column < 0)))
		return LINE_READ;
	*csv = before;
	return verdict;
}

static enum fit settle(struct parser *parser)
{
	const struct csv_state *csv = &parser->progress.csv;
	struct notation *notation = &parser->notation;

	parser->addresses = csv->has_addresses;
	notation->prefix_allowed = true;
	notation->named = !csv->has_addresses && !csv->says_hexadecimal &&
			  notation->lettered <= notation->names && notation_looks_named(notation);
	notation->hexadecimal =
		!notation->named &&
		(csv->says_hexadecimal || (csv->has_addresses && notation->padded) ||
		 (notation_looks_hexadecimal(notation) &&
		  (csv->has_addresses || notation->lettered >= 2)));
	if (!csv->has_header)
		return FIT_NONE;
	/* A header of one column is also a label that a list may have. */
	if (csv->columns == 1)
		return FIT_LIST;
	return csv->delimiter == ' ' ? FIT_STRICT : FIT_CERTAIN;
}

const struct format format_csv = {
	.name = "csv",
	.expected = "a header that names a 'page' or an 'address' column",
	.parse = parse,
	.settle = settle,
};
