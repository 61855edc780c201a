/* SPDX-License-Identifier: MIT */
/* What the SVG charts are drawn with: the sheet, text and lines. */
#ifndef VIEW_CHART_SVG_H
#define VIEW_CHART_SVG_H

#include "view/chart/chart.h"

#define SVG_WIDTH 930
#define SVG_MARGIN 24

/* Where a chart's data go on the sheet. */
struct panel {
	FILE *out;
	const struct chart *chart;
	double left, top, width, height;
};

/* Opens the document and writes its heading. */
void svg_begin(FILE *out, double height, const char *title, const char *subject,
	       const char *detail);
void svg_end(FILE *out);

/* classes are those of the style sheet in svg.c. text is cut to fit in room. */
void svg_text(FILE *out, const char *classes, struct point at, double room, const char *text);
void svg_rule(FILE *out, const char *classes, struct point from, struct point to);
void svg_box(FILE *out, const char *classes, struct point corner, double width, double height);
void svg_diamond(FILE *out, struct point at, double size, bool hollow);
/* Upright or level, in the colour of the group around it. */
void svg_error_bar(FILE *out, struct point from, struct point to);

/* A short piece of a policy's line, for a legend. */
void svg_swatch(FILE *out, const struct chart_line *line, struct point left, double width);

struct point panel_place(const struct panel *panel, double x, double y);
/* Draws each policy's line in its own look, with its name as a tooltip. */
void panel_lines(const struct panel *panel);
/* Draws one bare line in the given classes. */
void panel_trace(const struct panel *panel, const struct chart_line *line, const char *classes);

#endif
