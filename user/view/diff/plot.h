/* SPDX-License-Identifier: MIT */
/* The faults of two traces against frames, as a chart. */
#ifndef VIEW_DIFF_PLOT_H
#define VIEW_DIFF_PLOT_H

#include <stdio.h>

#include "analysis/difference.h"

/* For a terminal, and only of the policy that differs most. */
void plot_difference_text(FILE *out, const struct difference *difference);
/* Writes a whole SVG document. title may be NULL. */
void plot_difference_svg(FILE *out, const struct difference *difference, const char *title);

#endif
