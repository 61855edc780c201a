/* SPDX-License-Identifier: MIT */
/* SHIM: callers should list their fields for a printer of fields.h. */
#ifndef VIEW_TEXT_DATA_H
#define VIEW_TEXT_DATA_H

#include <jansson.h>
#include <stdio.h>

#include "view/text/fields.h"

/* Writes one field: quoted where needed, and never as something that a spreadsheet would run. */
void csv_text(FILE *out, const char *text);
/* Write the keys, or the values, of a flat object as a line of CSV. null is an empty field. */
void csv_header(FILE *out, json_t *object);
void csv_row(FILE *out, json_t *object);

/* A JSON string from any bytes, made printable; null for NULL. */
json_t *json_text(const char *text);
json_t *json_count(uint64_t count);

struct json_member {
	const char *key;
	json_t *value;
};

/* An object that takes over the values, in order; NULL if any of them is NULL. */
json_t *json_members(const struct json_member *members, size_t count);
/* The "trace" object that the commands' JSON shares. */
json_t *json_trace(const struct pt_trace_info *info);
/* The sample that a trace is, or null. */
json_t *json_sample(const struct pt_trace_info *info);

/* Prints value and releases it. NULL, which Jansson gives for want of memory, is an error. */
int json_print(FILE *out, json_t *value, struct pt_error *error);

/* What is put to the printer that the first returns, as a tree. */
struct printer *capture_json(void);
json_t *captured_json(struct printer *printer);

#endif
