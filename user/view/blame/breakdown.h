/* SPDX-License-Identifier: MIT */
/* The faults by line, function, object or region, in each form of output. */
#ifndef VIEW_BLAME_BREAKDOWN_H
#define VIEW_BLAME_BREAKDOWN_H

#include "view/blame/words.h"
#include "view/text/fields.h"

/* What the user left to pagetrace. */
struct left_open {
	bool policy, frames;
};

/* For people: a short table for each result, and the notes on them. */
void print_culprits(FILE *out, const struct blame *blame, struct left_open chosen);
/* For CSV and JSON: "lines", "functions", "objects" or "regions", with every row. */
void put_culprits(struct printer *printer, const struct blame *blame);
/* A profile for KCachegrind and callgrind_annotate, with an event for each result. */
void print_callgrind(FILE *out, const struct blame *blame);
/* For the last two, which have no notes: the doubts, estimates and gaps, on standard error. */
void notice_blame(const struct blame *blame);

#endif
