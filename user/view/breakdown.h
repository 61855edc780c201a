/* SPDX-License-Identifier: MIT */
/* Faults by region, as a table and as records. */
#ifndef VIEW_BREAKDOWN_H
#define VIEW_BREAKDOWN_H

#include "replay/breakdown.h"
#include "view/data.h"

int print_breakdown(FILE *out, const struct breakdown *breakdown, struct pt_error *error);
/* An array of flat objects. */
json_t *json_breakdown(const struct breakdown *breakdown);

#endif
