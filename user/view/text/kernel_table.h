/* SPDX-License-Identifier: MIT */
/* How the kernel did against the policies, in words and as JSON. */
#ifndef VIEW_TEXT_KERNEL_TABLE_H
#define VIEW_TEXT_KERNEL_TABLE_H

#include "analysis/compare.h"
#include "view/text/data.h"

/* The verdict on each run, in a few lines. */
void print_verdicts(FILE *out, const struct comparisons *comparisons);
/* The same, with each policy's agreement and the regions, symbols and moments of the losses. */
void print_kernel_losses(FILE *out, const struct comparisons *comparisons, struct pt_trace *trace);
/* "comparisons": all of that, for JSON. */
void put_comparisons(struct printer *printer, const struct comparisons *comparisons,
		     struct pt_trace *trace);

/* SHIM: callers should use the two above. This header then needs only fields.h. */
#define print_losses(out, comparisons, trace, error) \
	(print_kernel_losses(out, comparisons, trace), 0)
static inline json_t *json_comparisons(const struct comparisons *comparisons,
				       struct pt_trace *trace)
{
	struct printer *printer = capture_json();

	put_comparisons(printer, comparisons, trace);
	return captured_json(printer);
}

#endif
