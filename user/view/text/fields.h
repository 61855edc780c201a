/* SPDX-License-Identifier: MIT */
/*
 * Printing a result. One function lists the fields of a row, and a printer makes a table, CSV or
 * JSON of them. A field gives its key for programs, its title for people, and its value; the macro
 * gives its kind. Any other member of struct field may follow by name.
 *
 *	struct printer printer = { stdout, format };
 *
 *	begin_object(&printer, NULL);
 *	put_trace(&printer, info);
 *	begin_list(&printer, "results");
 *	for (each row) {
 *		begin_row(&printer);
 *		PUT_TEXT(&printer, "policy", "policy", row->policy);
 *		PUT_COUNT(&printer, "hits", "hits", row->hits, .absent = !row->has_hits);
 *		PUT_PERCENT(&printer, "miss_ratio", "miss ratio", row->misses, .decimals = 2);
 *		PUT_SIZE(&printer, NULL, "memory", row->bytes, .expendable = 1);
 *		end_row(&printer);
 *	}
 *	end_list(&printer);
 *	end_object(&printer);
 *
 * JSON has every field with a key, and those without one that stand directly in a list. CSV and
 * tables have only the rows, less whatever is nested in them: CSV the fields with a key, and a
 * table those with a title. Every row of CSV must put the same keys, and new ones go at the end.
 *
 * CSV and JSON are written as they come. A table is printed by end_list(), which also releases it;
 * a column of empty cells is left out, and a last column of text wraps. Foreign text is made
 * printable. Nothing here fails: a failed write is left in the stream's error flag. The stream is
 * not locked, so no other thread may use it meanwhile.
 */
#ifndef VIEW_TEXT_FIELDS_H
#define VIEW_TEXT_FIELDS_H

#include "view/text/document.h"

/* In the order of --format's choices. */
enum output_format {
	FORMAT_TABLE,
	FORMAT_CSV,
	FORMAT_JSON
};
#define OUTPUT_FORMATS "table|csv|json"

/* With how a table shows each. Programs get the bare value. */
enum field_kind {
	FIELD_COUNT,	/* 1,234 */
	FIELD_SIZE,	/* 1.5 MiB, of bytes */
	FIELD_NUMBER,	/* 1234: an id or an address, which may use all 64 bits */
	FIELD_SIGNED,	/* -12 */
	FIELD_REAL,	/* 0.25 */
	FIELD_PERCENT,	/* 25%, of 0.25 */
	FIELD_DURATION, /* 1.2 ms, of a real number of nanoseconds */
	FIELD_TEXT,
	FIELD_FLAG, /* yes */
};

struct field {
	const char *key, *title; /* either may be NULL */
	enum field_kind kind;
	uint64_t count;
	double real;
	const char *text;
	bool absent; /* null, or an empty cell. So is NULL text, and a real that is not finite. */

	/* The rest is for tables alone. */
	bool hidden;	       /* the cell is empty, though programs get the value */
	const char *shown;     /* the cell, where the kind does not say it well */
	const char *otherwise; /* the cell, where the value is absent */
	uint8_t decimals;      /* of a real or a percentage */
	enum style style;      /* in place of the row's */
	bool right;	       /* text that is aligned as figures are */
	int8_t place;	       /* the lowest is leftmost; equal ones keep the order of the fields */
	uint8_t width; /* if the fields have one, each row is printed at once, and nothing wraps */
	uint8_t expendable; /* where the terminal is too narrow, the highest goes first; 0 stays */
};

#define DEEPEST_NESTING 12

/* Set out and format, and any of the next five. */
struct printer {
	FILE *out;
	enum output_format format;
	bool no_header;	    /* CSV: the line of keys is not wanted, or has been printed */
	bool titles_only;   /* a table with widths: a row gives the titles in place of the cells */
	bool one_line_rows; /* JSON: a row takes one line, and not one for each field */
	bool compact;	    /* JSON: all is on one line, without blanks */
	enum style style;   /* of the row that has been begun */

	struct nesting {
		bool is_list, has_items;
	} open[DEEPEST_NESTING];
	unsigned int depth, row_depth; /* the second is 0 outside a row */
	FILE *first_row;	       /* its values wait here while its keys are printed */
	char *first_values, *scratch;
	size_t first_size;
	struct grid table; /* the rows so far */
	size_t column_capacity;
};

/* The key is NULL at the top and in a list. */
void begin_object(struct printer *printer, const char *key);
void end_object(struct printer *printer);
void begin_list(struct printer *printer, const char *key);
void end_list(struct printer *printer);
void begin_row(struct printer *printer);
void end_row(struct printer *printer);
/* A blank line between two rows of a table. Before the first row it does nothing. */
void put_gap(struct printer *printer);

void put_field(struct printer *printer, const struct field *field);

#define PUT_FIELD(printer, ...) put_field(printer, &(struct field){ __VA_ARGS__ })
#define PUT_COUNT(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_COUNT, .count = __VA_ARGS__)
#define PUT_SIZE(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_SIZE, .count = __VA_ARGS__)
#define PUT_NUMBER(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_NUMBER, .count = __VA_ARGS__)
#define PUT_SIGNED(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_SIGNED, .count = __VA_ARGS__)
#define PUT_REAL(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_REAL, .real = __VA_ARGS__)
#define PUT_PERCENT(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_PERCENT, .real = __VA_ARGS__)
#define PUT_DURATION(p, key, title, ...) \
	PUT_FIELD(p, key, title, FIELD_DURATION, .real = __VA_ARGS__)
#define PUT_TEXT(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_TEXT, .text = __VA_ARGS__)
#define PUT_FLAG(p, key, title, ...) PUT_FIELD(p, key, title, FIELD_FLAG, .count = __VA_ARGS__)
#define PUT_NULL(p, key) PUT_FIELD(p, key, .absent = true)

/* Text for the value or the cell of the next field, and one only for each. */
const char *formatted(struct printer *printer, const char *format, ...) PRINTF_LIKE(2);

#endif
