/* SPDX-License-Identifier: MIT */
/* What replay counted, as a table, as CSV and as JSON. */
#ifndef VIEW_TEXT_RESULTS_H
#define VIEW_TEXT_RESULTS_H

#include "analysis/rows.h"
#include "view/text/fields.h"

/* What was read and how it was understood, and a blank line. */
void print_trace_heading(FILE *out, const struct pt_trace_info *info);
/* That for a table, and "trace" for JSON. end_object() ends the output. */
void begin_output(struct printer *printer, const struct pt_trace_info *info);

/* "results". A table has the best first at each size; with_costs says that the user gave costs. */
void put_results(struct printer *printer, const struct rows *rows, bool with_costs);
/* The flags that are worth trying next: -a all, --by-line and --why. */
struct offers {
	bool all, lines, why;
};

/* What a reader needs to know of that table. */
void print_result_notes(FILE *out, const struct rows *rows, bool with_costs, struct offers offers);
/* Tells of Belady's anomaly, if the rows show it. */
void notice_anomalies(const struct rows *rows);
/* For output that has no notes to carry them. */
void notice_plan_doubts(const struct pt_trace *trace, const struct pt_plan *plan);
/* Only if there is much of it. The trace's name is NULL where there is only one. */
void notice_left_out_cache(const struct pt_trace_info *info, const char *name);

/* A line of the list of faults, as a fault_function whose context is the stream. */
void print_fault(void *out, const char *page);

#endif
