/* SPDX-License-Identifier: MIT */
/* A foreign format is one file that ends in a struct format, and a row in format.c. */
#ifndef TRACE_FORMATS_FORMAT_H
#define TRACE_FORMATS_FORMAT_H

#include <string.h>

#include "trace/text/parser.h"

#define LONGEST_OUTPUT 80 /* for one reference */
#define MAX_FIELDS 5
#define KIND_BIT(kind) (1U << (kind))

/* A reference on its way out. */
struct outgoing {
	enum pt_kind kind; /* one that the format keeps */
	uint64_t value;	   /* the page's number or address */
	const char *name;  /* where pages have names; else NULL */
	uint64_t index;	   /* counted from 0 */
	uint64_t next_use; /* the index of the page's next reference plus one, or 0 for none */
};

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

/* The lines of some formats are a fixed row of fields, one of them a hexadecimal address. */
struct field_list {
	enum field_kind kinds[MAX_FIELDS];
	size_t required;
	/* For a read, a write and a fetch; any more are reads. NULL means R, W and their words. */
	const char *letters;
};

struct format {
	const char *name;
	const char *description; /* NULL where it depends on the notation */
	const char *endings;	 /* of file names that mean this format: "a|b", in lower case */
	uint32_t trace_flags;
	bool by_name_only;
	bool has_addresses; /* for text that is read, settle() decides instead */

	/* Text. */
	const char *expected;	   /* completes "found 'x', but expected" */
	const char *skipped_lines; /* completes "skipped 3 lines" */
	const char *landmarks;	   /* optional: a line of it has one of these characters */
	bool is_list;		   /* its lines may be of any length, and may start with a mark */
	struct field_list fields;  /* for parse_fields() */
	enum verdict (*parse)(struct parser *parser, const struct line *line);
	/* Called once the opening has been parsed, to fix the notation. */
	enum fit (*settle)(struct parser *parser);
	/* Optional: takes whole lines of one reference each, and returns where it stopped. */
	const char *(*scan)(struct parser *parser, const char *at, const char *end);
	/* Optional: called at the end of the input. */
	int (*finish)(struct parser *parser, struct pt_trace *trace, struct pt_error *error);

	/* Binary. Returns how many records it took, which is fewer if the next is malformed. */
	size_t record_size;
	size_t (*unpack)(struct batch *batch, const char *records, size_t count);
	/* Whether the first records of a file could be this format's. */
	bool (*is_plausible)(const char *records, size_t count);

	/* Output, if the format can be written. Returns the end of what it wrote. */
	char *(*write)(char *out, const struct outgoing *reference);
	uint32_t kinds_kept; /* KIND_BITs, beside reads */
	bool needs_next_use;
};

extern const struct format format_addresses, format_byu, format_csv, format_dinero,
	format_dinero_extended, format_lackey, format_memsim, format_oracle, format_pages,
	format_perf, format_pid_page, format_pin, format_pitt;

/* Ends with NULL. Of two that suit a file equally, the earlier is chosen. */
extern const struct format *const formats[];

/* The parse() and the settle() of a format with fields. */
enum verdict parse_fields(struct parser *parser, const struct line *line);
enum fit settle_columns(struct parser *parser);

const struct format *format_named(const char *name);
/* The format that a file's name stands for, even if .bin, .gz or the like follows; or NULL. */
const struct format *format_of_path(const char *path);
/* Whether the name ends in a dot and one of "a|b", whatever its case. */
bool path_ends_in(const char *path, const char *endings);

/* These return the end of what they wrote. Addresses have eight digits at least. */
static inline char *write_decimal(char *out, uint64_t value)
{
	char digits[40] = { 0 }, *const end = digits + 20;
	char *first = end;

	do
		*--first = (char)('0' + value % 10);
	while (value /= 10);
	memcpy(out, first, 20); /* a fixed size is the quicker copy */
	return out + (end - first);
}

static inline char *write_address(char *out, uint64_t address)
{
	int digits = address >> 32 ? 16 - __builtin_clzll(address) / 4 : 8;

	while (digits--)
		*out++ = "0123456789abcdef"[address >> 4 * digits & 15];
	return out;
}

#endif
