/* SPDX-License-Identifier: MIT */
/* SHIM: callers should list their fields for a printer of fields.h. */
#ifndef VIEW_TEXT_DATA_H
#define VIEW_TEXT_DATA_H

#include <jansson.h>
#include <stdio.h>

#include "view/text/fields.h"

/* Prints value and releases it. NULL, which Jansson gives for want of memory, is an error. */
int json_print(FILE *out, json_t *value, struct pt_error *error);

/* What is put to the printer that the first returns, as a tree. */
struct printer *capture_json(void);
json_t *captured_json(struct printer *printer);

#endif
