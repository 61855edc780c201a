/* SPDX-License-Identifier: MIT */
/* How the kernel did against the policies, in words and as JSON. */
#ifndef VIEW_COMPARE_H
#define VIEW_COMPARE_H

#include "replay/compare.h"
#include "view/data.h"

int print_comparisons(FILE *out, const struct comparisons *comparisons, struct pt_error *error);
json_t *json_comparisons(const struct comparisons *comparisons);

#endif
