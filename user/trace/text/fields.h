/* SPDX-License-Identifier: MIT */
/* Formats whose lines are a fixed row of fields, one of them a hexadecimal address. */
#ifndef TRACE_TEXT_FIELDS_H
#define TRACE_TEXT_FIELDS_H

#include "trace/text/parser.h"

#define MAX_FIELDS 5

enum field_kind {
	FIELD_NONE,
	FIELD_ADDRESS,
	FIELD_OPERATION,
	/* The rest are checked, and not used. */
	FIELD_INSTRUCTION, /* hexadecimal, with a colon after it */
	FIELD_SIZE,	   /* hexadecimal */
	FIELD_COUNT,	   /* decimal */
	FIELD_ANY,
};

struct field_list {
	enum field_kind kinds[MAX_FIELDS];
	size_t required;
	/* For a read, a write and a fetch; any more are reads. NULL means R, W and their words. */
	const char *letters;
};

/* The parse() and the settle() of such a format. */
enum verdict parse_fields(struct parser *parser, const struct line *line);
enum fit settle_columns(struct parser *parser);

#endif
