/* SPDX-License-Identifier: MIT */
/* What the columns of a table hold, as --columns or a header says. */
#ifndef TRACE_TEXT_COLUMNS_H
#define TRACE_TEXT_COLUMNS_H

#include "trace/text/cells.h"
#include "util/error.h"

#define SECTOR_SIZE 512
#define COLUMN_NAMES "page, address, sector, op, pid, count, size, sectors and skip"
#define TWO_COLUMN_FORMATS                                                                  \
	"--input-format pid-page reads a process and a page, and --input-format dinero an " \
	"operation and a hexadecimal address."

/* In the order of COLUMN_NAMES. */
enum column_role {
	COLUMN_PAGE,
	COLUMN_ADDRESS,
	COLUMN_SECTOR,
	COLUMN_OPERATION,
	COLUMN_PID,
	COLUMN_COUNT,
	COLUMN_SIZE,
	COLUMN_SECTORS,
	COLUMN_SKIP
};

struct columns {
	size_t count;
	enum column_role place_role;	   /* page, address or sector */
	enum column_role length_role;	   /* count, size or sectors */
	int place, operation, pid, length; /* which column each is in, or -1 */

	/* Only a header says these. */
	int unused_length;	 /* it is named size or count, but only --columns makes it one */
	bool hexadecimal;	 /* the places are */
	bool operation_is_flag;	 /* as under "dirty" */
	bool operation_is_vague; /* as under "type", which could be anything */
};

const char *column_role_name(enum column_role role);
/* Writes the value of --columns that means the same. */
void columns_spell(char *list, size_t size, const struct columns *columns);
/* Reads the value of --columns. */
int columns_parse(struct columns *columns, const char *list, struct pt_error *error);
/* False unless the line is a header that names a page or an address. */
bool columns_from_header(struct columns *columns, const char *text, char delimiter,
			 bool prefers_address);
/* Whether headers use this name: for the column of pages, addresses or the like, or for any. */
bool is_place_name(struct word name);
bool is_column_name(struct word name);
/* Whether cells could be the names of columns, rather than a sentence with commas in it. */
bool look_like_names(const struct word *cells, size_t count);

#endif
