/* SPDX-License-Identifier: MIT */
/* SHIM: callers should list their fields for a printer of fields.h. */
#ifndef VIEW_TEXT_DATA_H
#define VIEW_TEXT_DATA_H

#include <jansson.h>
#include <stdio.h>

#include "view/text/fields.h"

/* What is put to the printer that the first returns, as a tree. */
struct printer *capture_json(void);
json_t *captured_json(struct printer *printer);

#endif
