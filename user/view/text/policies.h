/* SPDX-License-Identifier: MIT */
/* The catalogue of built-in policies, with their options and defaults. */
#ifndef VIEW_TEXT_POLICIES_H
#define VIEW_TEXT_POLICIES_H

#include "pagetrace/replay.h"
#include "view/text/fields.h"

/* Each shows one policy, or all if that is NULL. */
void print_policies(FILE *out, const struct pt_policy *only);
void print_policy_names(FILE *out, const struct pt_policy *only);
void put_policies(struct printer *printer, const struct pt_policy *only); /* for JSON */

#endif
