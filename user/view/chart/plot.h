/* SPDX-License-Identifier: MIT */
/* Charts of a sweep of policies, and of any other figures. */
#ifndef VIEW_CHART_PLOT_H
#define VIEW_CHART_PLOT_H

#include <stdio.h>

#include "analysis/rows.h"
#include "view/chart/axis.h"
#include "view/chart/look.h"

/* In the order of --metric's choices. */
enum metric {
	METRIC_FAULTS,
	METRIC_HIT_RATIO,
	METRIC_MISS_RATIO,
	METRIC_WRITEBACKS,
	METRIC_ACCESS_TIME,
	METRIC_TIME, /* needs a timed plan */
	METRIC_HITS,
	METRIC_EVICTIONS,
	METRIC_TOTAL_TIME, /* needs a timed plan */
};
#define METRICS "faults|hit-ratio|miss-ratio|writebacks|access-time|time|hits|evictions|total-time"

struct point {
	double x, y; /* neither is negative */
};

struct series {
	const char *name;
	struct look look;
	const struct point *points; /* from left to right; at least one */
	size_t count;
};

struct series_plot {
	const char *title, *subject, *detail; /* the heading's three lines */
	const char *x_title, *y_title;
	enum unit y_unit;
	const struct series *series;
	size_t count;		     /* at least one */
	const char *shade_name;	     /* if not NULL, a part of the x axis is shaded */
	double shade_from, shade_to; /* the second is 0 for the right edge */
	bool is_low; /* on a terminal, it leaves room for a table on the same screen */
};

/*
 * Writes a whole SVG document: against the trace's length if the plan has several, and else against
 * frames. A single size and length gives a bar for each policy. title may be NULL.
 */
void plot_rows_svg(FILE *out, const struct rows *rows, enum metric metric, const char *title);
/* Writes a whole SVG document, with a line for each series. */
void plot_series_svg(FILE *out, const struct series_plot *plot);

/* Each draws a small chart for a terminal, or nothing if there are too few points for one. */
void plot_text(FILE *out, const struct rows *rows, enum metric metric);
void plot_series_text(FILE *out, const struct series_plot *plot);

#endif
