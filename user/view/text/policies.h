/* SPDX-License-Identifier: MIT */
/* The catalogue of built-in policies, with their options and defaults. */
#ifndef VIEW_TEXT_POLICIES_H
#define VIEW_TEXT_POLICIES_H

#include "pagetrace/replay.h"
#include "view/text/data.h"

/* Each shows one policy, or all if that is NULL. */
void print_policies(FILE *out, const struct pt_policy *only);
void print_policy_names(FILE *out, const struct pt_policy *only);
void put_policies(struct printer *printer, const struct pt_policy *only); /* for JSON */

/* SHIM: callers should use put_policies(), and this header then needs only fields.h. */
static inline json_t *json_policies(const struct pt_policy *only)
{
	struct printer *printer = capture_json();

	put_policies(printer, only);
	return captured_json(printer);
}

#endif
