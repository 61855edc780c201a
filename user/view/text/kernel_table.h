/* SPDX-License-Identifier: MIT */
/* How the kernel did against the policies, in words and as JSON. */
#ifndef VIEW_TEXT_KERNEL_TABLE_H
#define VIEW_TEXT_KERNEL_TABLE_H

#include "analysis/compare.h"
#include "view/text/fields.h"
#include "view/text/prose.h"

/* A row of the kernel's that is not compared: without a limit, killed, or at other frames. */
struct prose prose_lone_run(const struct pt_trace_info *info, const struct row *kernel);
/* A run's setting, its victims and the closest policy. */
struct prose prose_verdict(const struct comparison *comparison);
struct prose prose_fetching(const struct comparison *comparison);
/* The run's own figures, and their spread over its repeats. */
struct prose prose_run_details(const struct comparison *comparison);
/* What its losses against opt come to, or why there are none to list. */
struct prose prose_losses(const struct comparison *comparison);

/* The verdict on each run, in a few lines. */
void print_verdicts(FILE *out, const struct comparisons *comparisons);
/* The same, with each policy's agreement and the regions, symbols and moments of the losses. */
void print_kernel_losses(FILE *out, const struct comparisons *comparisons, struct pt_trace *trace);
/* "comparisons": all of that, for JSON. */
void put_comparisons(struct printer *printer, const struct comparisons *comparisons,
		     struct pt_trace *trace);

#endif
