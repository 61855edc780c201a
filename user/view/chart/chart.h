/* SPDX-License-Identifier: MIT */
/* Figures arranged for drawing: some lines, the kernel's points, and two axes. */
#ifndef VIEW_CHART_CHART_H
#define VIEW_CHART_CHART_H

#include "view/chart/axis.h"
#include "view/chart/plot.h"
#include "view/text/prose.h"

struct chart_point {
	double x, y;
	double least, most;	  /* of y: a sample's 90% interval, or the kernel's repeats */
	const struct pt_run *run; /* only of the kernel's points */
};

struct chart_line {
	char name[320];
	struct look look;
	bool optimal;
	bool unranked;		    /* its size varies, or ticks distort its faults */
	struct chart_point *points; /* from left to right */
	size_t count;
	double height; /* its mean place on the y axis */
};

struct chart {
	const struct rows *rows; /* NULL in a chart of series */
	enum metric metric;
	uint32_t frames; /* the one size that is shown, or 0 if the x axis is frames */
	struct axis x, y;
	struct chart_line *lines;	  /* the highest first */
	const struct chart_line **ranked; /* the best first; the unranked last */
	size_t line_count;
	struct chart_point *kernel;
	size_t kernel_count;
	size_t kernel_omitted;	/* runs too far outside the sweep to show */
	const char *shade_name; /* or NULL if no part of the x axis is shaded */
	double shade_from, shade_to;
	bool has_errors;
	struct chart_point *points; /* the lines' storage */
};

/*
 * Charts the metric against frames, or, if frames is not 0, against the length at that size.
 * The axes get at most about so many ticks. The rows, or the series, may not be empty.
 */
void chart_make(struct chart *chart, const struct rows *rows, enum metric metric, uint32_t frames,
		unsigned int ticks);
void chart_of_series(struct chart *chart, const struct series_plot *plot, unsigned int ticks);
void chart_free(struct chart *chart);

/* Such as "Faults against frames". */
struct prose chart_title(const struct chart *chart);

static inline bool more_is_better(enum metric metric)
{
	return metric == METRIC_HIT_RATIO || metric == METRIC_HITS;
}

#endif
