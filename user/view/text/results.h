/* SPDX-License-Identifier: MIT */
/* What replay counted, as a table, as CSV and as JSON. */
#ifndef VIEW_TEXT_RESULTS_H
#define VIEW_TEXT_RESULTS_H

#include "analysis/breakdown.h"
#include "analysis/rows.h"
#include "view/text/fields.h"

/* What was read and how it was understood, and a blank line. */
void print_trace_heading(FILE *out, const struct pt_trace_info *info);

/* "results". A table has the best first at each size; with_costs says that the user gave costs. */
void put_results(struct printer *printer, const struct rows *rows, bool with_costs);
/* What a reader needs to know of that table, after a blank line. False if there was nothing. */
bool print_result_notes(FILE *out, const struct rows *rows, bool with_costs);

/* "regions": the faults by region. */
void put_breakdown(struct printer *printer, const struct breakdown *breakdown);

#endif
