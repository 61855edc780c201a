// SPDX-License-Identifier: MIT
#include "trace/text/columns.h"

#include <string.h>

#include "util/text.h"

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
#define SIZE_NAMES "size|bytes|length|len|nbytes|iosize|sizebytes"
#define COUNT_NAMES "count|npages|numpages|blocks|nblocks|numblocks"
#define OTHER_NAMES                                                                                 \
	"time|timestamp|ts|step|index|id|no|seq|tick|cycle|cycles|ip|pc|cpu|core|tid|thread|frame|" \
	"fault|hit|result|value|latency|host|hostname|cmd|command|sectors|nsectors|numsectors|nrsectors"
/* These show that a line is a header, but are too uncertain to read a column by. */
#define LIKELY_PLACE_NAMES                                                                        \
	"object|objectid|obj|objid|key|item|block|blockid|blocknumber|blk|pfn|offset|byteoffset|" \
	"physicaladdress|paddr|pa|sector|lba"

const char *column_role_name(enum column_role role)
{
	static const char *const names[] = { "page",  "address", "sector",  "op",  "pid",
					     "count", "size",	 "sectors", "skip" };

	return names[role];
}

void columns_spell(char *list, size_t size, const struct columns *columns)
{
	int last = MAX(MAX(columns->place, columns->length), MAX(columns->operation, columns->pid));

	list[0] = '\0';
	for (int i = 0; i <= last; i++) {
		enum column_role role = COLUMN_SKIP;

		if (i == columns->length)
			role = columns->length_role;
		else if (i == columns->place)
			role = columns->place_role;
		else if (i == columns->operation)
			role = COLUMN_OPERATION;
		else if (i == columns->pid)
			role = COLUMN_PID;
		text_append(list, size, "%s%s", i ? "," : "", column_role_name(role));
	}
}

static int find_role(const char *name, enum column_role *role, struct pt_error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (*role = 0; *role <= COLUMN_SKIP; ++*role) {
		if (!strcasecmp(name, column_role_name(*role)))
			return 0;
		suggestion_offer(&suggestion, "", column_role_name(*role));
	}
	return fail_usage(error, "--columns: unknown name '%s' (there are " COLUMN_NAMES ")%s",
			  name, suggestion.hint);
}

static int assign(struct columns *columns, enum column_role role, struct pt_error *error)
{
	int *column = &columns->length;
	const char *rivals = "count, size or sectors";

	if (role <= COLUMN_SECTOR) {
		columns->place_role = role;
		column = &columns->place;
		rivals = "page, address or sector";
	} else if (role <= COLUMN_PID) {
		column = role == COLUMN_PID ? &columns->pid : &columns->operation;
		rivals = column_role_name(role);
	} else {
		columns->length_role = role;
	}
	if (*column >= 0)
		return fail_usage(error,
				  "--columns: only one column can be %s; call the others skip",
				  rivals);
	*column = (int)columns->count;
	return 0;
}

static const struct columns no_columns = {
	.place = -1, .operation = -1, .pid = -1, .length = -1, .unused_length = -1
};

int columns_parse(struct columns *columns, const char *list, struct pt_error *error)
{
	for (*columns = no_columns; list; columns->count++) {
		char name[LONGEST_CELL];
		enum column_role role;

		if (columns->count == MAX_COLUMNS ||
		    !text_next_item(&list, ',', name, sizeof(name)))
			return fail_usage(error,
					  "--columns takes up to %d of the names " COLUMN_NAMES,
					  MAX_COLUMNS);
		if (find_role(name, &role, error) ||
		    (role != COLUMN_SKIP && assign(columns, role, error)))
			return -EINVAL;
	}
	if (columns->place < 0)
		return fail_usage(error, "--columns: one column must be page, address or sector");
	if (columns->length_role > COLUMN_COUNT && columns->place_role == COLUMN_PAGE)
		return fail_usage(error,
				  "--columns: %s goes with an address or a sector; beside a page, "
				  "use count for a number of pages, or skip",
				  column_role_name(columns->length_role));
	return 0;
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

bool is_place_name(struct word name)
{
	return is_named(name, PAGE_NAMES "|" ADDRESS_NAMES "|" LIKELY_PLACE_NAMES);
}

bool is_column_name(struct word name)
{
	return is_place_name(name) ||
	       is_named(name, OPERATION_NAMES "|" VAGUE_OPERATION_NAMES "|" FLAG_NAMES) ||
	       is_named(name, PID_NAMES "|" COUNT_NAMES "|" SIZE_NAMES "|" OTHER_NAMES);
}

bool look_like_names(const struct word *cells, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (memchr(cells[i].text, ' ', cells[i].length) && !is_column_name(cells[i]))
			return false;
	return true;
}

/* "Page,7,0,1" and "Pages:" belong to a list, and "Page trace of gcc" is a title. */
static bool could_be_header(const struct word *cells, size_t count, char delimiter)
{
	for (size_t i = 0; i < count; i++) {
		if (cells[i].length && (is_digit(cells[i].text[0]) ||
					(count == 1 && cells[i].text[cells[i].length - 1] == ':')))
			return false;
		if (delimiter == ' ' && count > 1 && !is_column_name(cells[i]))
			return false;
	}
	return true;
}

static void find_operation(struct columns *columns, const struct word *cells)
{
	columns->operation = find_column(cells, columns->count, OPERATION_NAMES);
	if (columns->operation >= 0)
		return;
	columns->operation = find_column(cells, columns->count, FLAG_NAMES);
	columns->operation_is_flag = columns->operation >= 0;
	columns->operation_is_vague = columns->operation < 0;
	if (columns->operation_is_vague)
		columns->operation = find_column(cells, columns->count, VAGUE_OPERATION_NAMES);
}

bool columns_from_header(struct columns *columns, const char *text, char delimiter,
			 bool prefers_address)
{
	struct word cells[MAX_COLUMNS];
	size_t count = split_cells(text, delimiter, NULL, 0);
	int page, address;

	if (count > MAX_COLUMNS)
		return false;
	split_cells(text, delimiter, cells, count);
	if (!could_be_header(cells, count, delimiter))
		return false;
	page = find_column(cells, count, PAGE_NAMES);
	address = find_column(cells, count, ADDRESS_NAMES);
	if (page < 0 && address < 0)
		page = find_column(cells, count, VAGUE_PAGE_NAMES);
	if (page < 0 && address < 0)
		return false;
	*columns = no_columns;
	columns->count = count;
	if (address >= 0 && (page < 0 || prefers_address)) {
		columns->place = address;
		columns->place_role = COLUMN_ADDRESS;
		columns->length_role = COLUMN_SIZE;
	} else {
		columns->place = page;
		columns->length_role = COLUMN_COUNT;
	}
	columns->unused_length = find_column(
		cells, count, columns->length_role == COLUMN_SIZE ? SIZE_NAMES : COUNT_NAMES);
	columns->hexadecimal = word_contains(cells[columns->place], "hex");
	columns->pid = find_column(cells, count, PID_NAMES);
	find_operation(columns, cells);
	return true;
}
