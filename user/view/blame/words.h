/* SPDX-License-Identifier: MIT */
/* What stands beside the names of lines, functions and objects, wherever they are shown. */
#ifndef VIEW_BLAME_WORDS_H
#define VIEW_BLAME_WORDS_H

#include "analysis/blame.h"
#include "view/text/prose.h"

/*
 * The text of a cause's line, printable and without the blanks around it. NULL if it has no line,
 * the file is not at hand, or the line has changed. The caller frees it.
 */
char *cause_source(const struct cause *cause, const struct pt_trace_info *info);

/* Whether the faults of each row are estimates, even where their total is exact. */
bool blame_is_estimate(const struct blame *blame);
/* Says so, or that a part of them is. It leaves a sample to the doubts. It may be empty. */
struct prose prose_blame_estimate(const struct blame *blame);
/* What the trace cannot name, and how to get that: with -g, or a new recording. It may be empty. */
struct prose prose_blame_gaps(const struct blame *blame);

#endif
