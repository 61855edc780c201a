/* SPDX-License-Identifier: MIT */
/* The difference between two traces at each size: as a table, CSV or JSON. */
#ifndef VIEW_DIFF_SWEEP_H
#define VIEW_DIFF_SWEEP_H

#include "analysis/difference.h"
#include "view/text/fields.h"

/* Opens the output with the verdict, and says which traces it is of. end_object() ends it. */
void begin_difference(struct printer *printer, const struct difference *difference);
/* The fields that programs get first in every row: of the row's own change, or of a part of it. */
void put_change(struct printer *printer, const struct difference_row *row,
		const struct change *change);

/* "results". A table of few sizes has those that the verdict rests on, and notes follow it. */
void put_sweep(struct printer *printer, const struct difference *difference, bool few_sizes,
	       bool with_chart);
/*
 * Under a table, or else on standard error: the doubts of the traces, and of the rows at the sizes
 * that are shown. That has a flag for each of the plan's sizes, or is NULL for all.
 */
void tell_doubts(const struct printer *printer, const struct difference *difference,
		 const bool *shown);

#endif
