/* SPDX-License-Identifier: MIT */
/* Foreign text in SVG and HTML, and the elements of a chart's sheet. */
#ifndef VIEW_CHART_MARKUP_H
#define VIEW_CHART_MARKUP_H

#include "view/chart/plot.h"

#define SVG_WIDTH 930
#define SVG_MARGIN 24

/*
 * Writes text so that it stays text in an element or a quoted attribute. What goes beyond so many
 * characters gives way to an ellipsis.
 */
void markup_text(FILE *out, const char *text, size_t characters);

/* What a picture of a trace is headed with: the recorded command, or else the input's name. */
static inline const char *trace_subject(const struct pt_trace_info *info)
{
	return *info->origin.command ? info->origin.command : info->name;
}

/* The text is cut to fit in room. */
void svg_text(FILE *out, const char *classes, double x, double y, double room, const char *text);
/* Opens the document and writes its heading. */
void svg_begin(FILE *out, double height, const char *title, const char *subject,
	       const char *detail);
void svg_rule(FILE *out, const char *classes, struct point from, struct point to);
void svg_box(FILE *out, const char *classes, double x, double y, double width, double height);
void svg_diamond(FILE *out, struct point at, double size, bool hollow);
/* Upright or level, in the colour of the group around it. */
void svg_error_bar(FILE *out, struct point from, struct point to);

#endif
