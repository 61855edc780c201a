// SPDX-License-Identifier: MIT
/*
 * Lays a sweep out on a sheet, which takes one of three forms:
 *
 *	several sizes     one chart; with many policies, also a small one for each
 *	several lengths   a chart for each size, one below the other
 *	neither           a bar for each policy
 */
#include <math.h>
#include <string.h>

#include "util/xalloc.h"
#include "view/chart/chart.h"
#include "view/chart/markup.h"

#define MARKER_GAP 90 /* pixels between a line's markers, where its points are dense */
#define TICKS 8
#define HEADING_HEIGHT 100
#define PLOT_LEFT 104
#define PLOT_WIDTH 590
#define PLOT_HEIGHT 360
#define AXIS_HEIGHT 64 /* below a chart, for its ticks and title */
#define LEGEND_LEFT (PLOT_LEFT + PLOT_WIDTH + 20)
#define LEGEND_STEP 17
#define SWATCH_WIDTH 28
#define LABEL_REACH 32 /* half the width of a kernel run's label */
#define CROWD 8	       /* more lines than this cannot be followed in one chart */
#define SMALL_COLUMNS 6
#define SMALL_STEP 108
#define BAR_STEP 22
#define BAR_LEFT 180
#define BAR_WIDTH 590
#define MAX_PANELS 8

/* Where a chart's data go on the sheet. */
struct panel {
	FILE *out;
	const struct chart *chart;
	double left, top, width, height;
};

static void begin_look(FILE *out, const char *role, const struct chart_line *line)
{
	fprintf(out, "<g class=\"%s %s\" stroke-dasharray=\"%s\"><title>", role, line->look.colour,
		line->look.dash);
	markup_text(out, line->name, SIZE_MAX);
	fputs("</title>\n", out);
}

static void draw_marker(FILE *out, const struct chart_line *line, struct point at)
{
	if (*line->look.marker)
		fprintf(out, "<path class=\"solid\" d=\"M%.1f %.1f%s\"/>\n", at.x, at.y,
			line->look.marker);
}

static struct point panel_place(const struct panel *panel, double x, double y)
{
	return (struct point){
		panel->left + panel->width * axis_share(&panel->chart->x, x),
		panel->top + panel->height * (1 - axis_share(&panel->chart->y, y)),
	};
}

static void panel_trace(const struct panel *panel, const struct chart_line *line,
			const char *classes)
{
	struct point drawn = { 0 };

	fprintf(panel->out, "<polyline class=\"%s\" points=\"", classes);
	for (size_t i = 0; i < line->count; i++) {
		struct point at = panel_place(panel, line->points[i].x, line->points[i].y);

		/* A long sweep has far more points than the panel has pixels. */
		if (i + 1 < line->count && hypot(at.x - drawn.x, at.y - drawn.y) < 1.5)
			continue;
		fprintf(panel->out, "%s%.1f,%.1f", i ? " " : "", at.x, at.y);
		drawn = at;
	}
	fputs("\"/>\n", panel->out);
}

static void draw_line(const struct panel *panel, const struct chart_line *line)
{
	const struct chart_point *end = line->points + line->count;
	bool dense = panel->width / (double)line->count < 30;
	/* Staggered, so that lines which coincide each show some of their markers. */
	double due = panel->left + fmod((double)line->look.index * 0.382, 1) * MARKER_GAP;

	begin_look(panel->out, "policy", line);
	panel_trace(panel, line, "line");
	for (const struct chart_point *at = line->points; panel->chart->has_errors && at < end;
	     at++)
		svg_error_bar(panel->out, panel_place(panel, at->x, at->least),
			      panel_place(panel, at->x, at->most));
	for (size_t i = 0; i < line->count; i++) {
		struct point at = panel_place(panel, line->points[i].x, line->points[i].y);

		if (dense && at.x < due)
			continue;
		draw_marker(panel->out, line, at);
		due = at.x + MARKER_GAP;
	}
	fputs("</g>\n", panel->out);
}

/* Solid lines go underneath, where they still show through a dashed one that coincides. */
static void panel_lines(const struct panel *panel)
{
	for (int dashed = 0; dashed <= 1; dashed++)
		for (size_t i = 0; i < panel->chart->line_count; i++)
			if ((strcmp(panel->chart->lines[i].look.dash, "none") != 0) == dashed)
				draw_line(panel, &panel->chart->lines[i]);
}

static double plot_height(const struct chart *chart)
{
	size_t legend_rows =
		chart->line_count + (chart->kernel_count ? 2 : 0) + !!chart->shade_name;

	return fmax(PLOT_HEIGHT, (double)legend_rows * LEGEND_STEP - AXIS_HEIGHT / 2.0);
}

static bool counts_hits(enum metric metric)
{
	return more_is_better(metric) || metric == METRIC_MISS_RATIO ||
	       metric == METRIC_ACCESS_TIME;
}

static void begin_sheet(FILE *out, const struct chart *chart, double height, const char *title,
			const char *remark)
{
	const struct pt_trace_info *info = chart->rows->info;
	doubt_set doubts = doubts_of_trace(info);
	struct prose detail =
		prose_of("%s to %s", format_amount(trace_totals(info).references, "reference").text,
			 format_amount(trace_totals(info).pages, "page").text);

	if (info->origin.page_size)
		say(detail, " of %s", format_size(info->origin.page_size).text);
	if (info->sample)
		say(detail, "; from 1 page in %s%s", format_count(info->sample->rate).text,
		    chart->has_errors ? ", with 90% intervals" : "");
	if (doubts & DOUBT(ONLY_FAULTS))
		say(detail, "; faults only, which cannot rank policies");
	else if (chart->metric == METRIC_WRITEBACKS && doubts & DOUBT(FIRST_WRITES))
		say(detail, "; write-backs are a lower bound");
	else if (doubts & DOUBT(TICKS) && counts_hits(chart->metric))
		say(detail, "; the recording leaves out most hits, so compare faults instead");
	if (chart->metric == METRIC_TOTAL_TIME)
		say(detail, "; a fault costs %s and a write-back %s",
		    format_duration(chart->rows->costs.fault).text,
		    format_duration(chart->rows->costs.writeback).text);
	if (chart->kernel_omitted)
		say(detail, "; the kernel also ran at other sizes");
	say(detail, "%s", remark);
	svg_begin(out, HEADING_HEIGHT + height, title, trace_subject(info), detail.text);
}

static const char *scale_note(const struct axis *axis)
{
	return axis->scale == SCALE_LINEAR ? "" : " (log scale)";
}

static void draw_x_title(const struct panel *panel)
{
	const struct chart *chart = panel->chart;
	uint64_t page_size = chart->rows ? chart->rows->info->origin.page_size : 0;
	struct prose title = prose_of("%s", chart->x.title);

	if (chart->frames)
		say(title, " in references, at %s", format_amount(chart->frames, "frame").text);
	else if (page_size)
		say(title, " of %s", format_size(page_size).text);
	say(title, "%s", scale_note(&chart->x));
	svg_text(panel->out, "strong middle", panel->left + panel->width / 2,
		 panel->top + panel->height + 42, panel->width, title.text);
}

static void draw_axes(const struct panel *panel)
{
	const struct axis *x = &panel->chart->x, *y = &panel->chart->y;
	double right = panel->left + panel->width, bottom = panel->top + panel->height;
	FILE *out = panel->out;

	for (size_t i = 0; i < y->tick_count; i++) {
		struct point at = panel_place(panel, 0, y->ticks[i]);

		svg_rule(out, "grid", at, (struct point){ right, at.y });
		svg_text(out, "muted end y-tick", at.x - 8, at.y + 4, SVG_WIDTH,
			 axis_label(y, y->ticks[i]).text);
	}
	for (size_t i = 0; i < x->tick_count; i++) {
		struct point at = panel_place(panel, x->ticks[i], 0);

		svg_rule(out, "grid", at, (struct point){ at.x, panel->top });
		svg_rule(out, "edge", at, (struct point){ at.x, bottom + 5 });
		svg_text(out, "muted middle x-tick", at.x, bottom + 19, SVG_WIDTH,
			 axis_label(x, x->ticks[i]).text);
	}
	svg_rule(out, "edge", (struct point){ panel->left, bottom },
		 (struct point){ right, bottom });
	draw_x_title(panel);
	fprintf(out,
		"<text class=\"strong middle\" transform=\"translate(%d %.1f) rotate(-90)\">"
		"%s%s</text>\n",
		SVG_MARGIN, panel->top + panel->height / 2, y->title, scale_note(y));
}

static void draw_shade(const struct panel *panel)
{
	const struct chart *chart = panel->chart;
	double left = panel_place(panel, chart->shade_from, 0).x;

	if (chart->shade_name)
		svg_box(panel->out, "untrusted", left, panel->top,
			panel_place(panel, chart->shade_to, 0).x - left, panel->height);
}

static struct prose kernel_name(const struct pt_run *run, const char *prefix)
{
	return prose_of("%s%s%s", prefix,
			run->limit_bytes ? format_size(run->limit_bytes).text : "no limit",
			run->flags & PT_RUN_DISTURBED ? ", disturbed" : "");
}

/* Below the lines that pass a point, where a label hides nothing; above it if there is no room. */
static double label_height(const struct panel *panel, struct point at)
{
	const struct chart *chart = panel->chart;
	double lowest = at.y;

	for (const struct chart_line *line = chart->lines; line < chart->lines + chart->line_count;
	     line++) {
		for (size_t i = 0; i < line->count; i++) {
			struct point other =
				panel_place(panel, line->points[i].x, line->points[i].y);

			if (fabs(other.x - at.x) < LABEL_REACH)
				lowest = fmax(lowest, other.y);
		}
	}
	return lowest + 28 < panel->top + panel->height ? lowest + 24 : at.y - 14;
}

static void draw_kernel(const struct panel *panel, const struct chart_point *point)
{
	struct point at = panel_place(panel, point->x, point->y);
	struct point label = { fmin(at.x, LEGEND_LEFT - LABEL_REACH), label_height(panel, at) };
	struct prose name = kernel_name(point->run, "");

	fprintf(panel->out, "<g class=\"run\"><title>kernel, %s: %s at %s</title>\n", name.text,
		axis_label(&panel->chart->y, point->y).text,
		format_amount((uint64_t)point->x, "frame").text);
	svg_rule(panel->out, "edge", at, (struct point){ at.x, fmax(label.y - 13, at.y) });
	svg_rule(panel->out, "whisker", panel_place(panel, point->x, point->least),
		 panel_place(panel, point->x, point->most));
	svg_text(panel->out, "strong middle halo", label.x, label.y, SVG_WIDTH, name.text);
	svg_diamond(panel->out, at, point->run->limit_bytes ? 7.5 : 5.5, !point->run->limit_bytes);
	fputs("</g>\n", panel->out);
}

/* The names come in the order of the lines' heights, so that the eye can go straight across. */
static void draw_legend(const struct panel *panel)
{
	const struct chart *chart = panel->chart;
	struct point name = { LEGEND_LEFT + SWATCH_WIDTH + 10, panel->top + 8 };
	double room = SVG_WIDTH - name.x - 8;
	FILE *out = panel->out;

	for (size_t i = 0; i < chart->line_count; i++) {
		struct point end = { LEGEND_LEFT + SWATCH_WIDTH, name.y - 4 };

		begin_look(out, "swatch", &chart->lines[i]);
		svg_rule(out, "line", (struct point){ LEGEND_LEFT, end.y }, end);
		draw_marker(out, &chart->lines[i], end);
		fputs("</g>\n", out);
		svg_text(out, "legend", name.x, name.y, room, chart->lines[i].name);
		name.y += LEGEND_STEP;
	}
	name.y += LEGEND_STEP / 2.0;
	if (chart->kernel_count) {
		svg_diamond(out, (struct point){ LEGEND_LEFT + SWATCH_WIDTH / 2.0, name.y - 4 },
			    7.5, false);
		svg_text(out, "legend", name.x, name.y, room, "the real kernel");
		name.y += LEGEND_STEP * 1.25;
	}
	if (chart->shade_name) {
		svg_box(out, "untrusted", LEGEND_LEFT, name.y - 11, SWATCH_WIDTH, 14);
		svg_text(out, "muted", name.x, name.y, room, chart->shade_name);
	}
}

static double draw_chart(FILE *out, const struct chart *chart, double top)
{
	struct panel panel = { out, chart, PLOT_LEFT, top, PLOT_WIDTH, plot_height(chart) };

	fprintf(out, "<g class=\"chart%s\">\n", chart->line_count > CROWD ? " crowded" : "");
	draw_shade(&panel);
	draw_axes(&panel);
	panel_lines(&panel);
	for (size_t i = 0; i < chart->kernel_count; i++)
		draw_kernel(&panel, &chart->kernel[i]);
	draw_legend(&panel);
	fputs("</g>\n", out);
	return top + panel.height + AXIS_HEIGHT;
}

static void draw_small_chart(const struct panel *panel, const struct chart_line *line)
{
	const struct chart *chart = panel->chart;
	FILE *out = panel->out;

	fprintf(out, "<g class=\"alone %s\">\n", line->look.colour);
	svg_text(out, "strong", panel->left, panel->top - 6, panel->width, line->name);
	draw_shade(panel);
	fprintf(out, "<use href=\"#all\" x=\"%.1f\" y=\"%.1f\"/>\n", panel->left, panel->top);
	panel_trace(panel, line, "line");
	for (const struct chart_point *point = chart->kernel;
	     point < chart->kernel + chart->kernel_count; point++)
		if (point->run->limit_bytes)
			svg_diamond(out, panel_place(panel, point->x, point->y), 4, false);
	fputs("</g>\n", out);
}

static void draw_small_charts(FILE *out, const struct chart *chart, double top)
{
	const double step = (SVG_WIDTH - 2.0 * SVG_MARGIN + 14) / SMALL_COLUMNS;
	struct panel panel = { out, chart, 0, 0, step - 14, SMALL_STEP - 30 };

	svg_text(out, "muted", SVG_MARGIN, top + 12, SVG_WIDTH,
		 "Each line against all the others in grey, on the same axes, the best first");
	fputs("<defs><g id=\"all\">\n", out);
	for (size_t i = 0; i < chart->line_count; i++)
		panel_trace(&panel, &chart->lines[i], chart->lines[i].optimal ? "guide" : "ghost");
	svg_rule(out, "edge", panel_place(&panel, 0, 0), panel_place(&panel, INFINITY, 0));
	fputs("</g></defs>\n", out);
	for (size_t rank = 0; rank < chart->line_count; rank++) {
		size_t row = rank / SMALL_COLUMNS, column = rank % SMALL_COLUMNS;

		panel.left = SVG_MARGIN + (double)column * step;
		panel.top = top + 46 + (double)row * SMALL_STEP;
		draw_small_chart(&panel, chart->ranked[rank]);
	}
}

static double bar_end(const struct chart *chart, double value)
{
	return BAR_LEFT + BAR_WIDTH * axis_share(&chart->y, value);
}

static void draw_bar(FILE *out, const struct chart *chart, double top, const char *colour,
		     const char *name, const struct chart_point *point)
{
	double right = bar_end(chart, point->y), middle = top + BAR_STEP / 2.0;

	fputs("<g class=\"bar\">\n", out);
	svg_text(out, "end", BAR_LEFT - 8, top + 15, BAR_LEFT - 16, name);
	svg_box(out, prose_of("solid %s", colour).text, BAR_LEFT, top + 3, right - BAR_LEFT,
		BAR_STEP - 6);
	if (chart->has_errors && !point->run) {
		right = bar_end(chart, point->most);
		fputs("<g class=\"ink\">", out);
		svg_error_bar(out, (struct point){ bar_end(chart, point->least), middle },
			      (struct point){ right, middle });
		fputs("</g>\n", out);
	}
	svg_text(out, "muted", right + 6, top + 15, SVG_WIDTH,
		 axis_label(&chart->y, point->y).text);
	fputs("</g>\n", out);
}

static void draw_ranked_bars(FILE *out, const struct chart *chart, double top)
{
	const struct chart_point *kernel = chart->kernel, *end = kernel + chart->kernel_count;
	double sign = more_is_better(chart->metric) ? -1 : 1;

	for (size_t bar = 0, rank = 0; bar < chart->line_count + chart->kernel_count; bar++) {
		const struct chart_line *line =
			rank < chart->line_count ? chart->ranked[rank] : NULL;
		double at = top + (double)bar * BAR_STEP;

		if (line && (kernel == end ||
			     (!line->unranked && sign * line->points->y <= sign * kernel->y))) {
			draw_bar(out, chart, at, line->look.colour, line->name, line->points);
			rank++;
		} else {
			draw_bar(out, chart, at, "hollow",
				 kernel_name(kernel->run, "kernel, ").text, kernel);
			kernel++;
		}
	}
}

static void draw_bars(FILE *out, const struct chart *chart, const char *own_title)
{
	const struct axis *axis = &chart->y;
	double height = (double)(chart->line_count + chart->kernel_count) * BAR_STEP;
	double top = HEADING_HEIGHT, bottom = top + height + 4;
	struct prose title = prose_of("%s at %s", axis->title,
				      format_amount(chart->rows->plan->frames[0], "frame").text);

	begin_sheet(out, chart, height + AXIS_HEIGHT, own_title ?: title.text,
		    chart->shade_name ? "; too small a memory to trust this recording" : "");
	if (chart->shade_name)
		svg_box(out, "untrusted", BAR_LEFT, top, BAR_WIDTH, bottom - top);
	for (size_t i = 0; i < axis->tick_count; i++) {
		double x = bar_end(chart, axis->ticks[i]);

		svg_rule(out, i ? "grid" : "edge", (struct point){ x, top },
			 (struct point){ x, bottom });
		svg_text(out, "muted middle", x, bottom + 16, SVG_WIDTH,
			 axis_label(axis, axis->ticks[i]).text);
	}
	svg_text(out, "strong middle", BAR_LEFT + BAR_WIDTH / 2.0, bottom + 38, BAR_WIDTH,
		 own_title ? title.text : axis->title);
	draw_ranked_bars(out, chart, top);
}

static void draw_sheet(FILE *out, const struct chart *charts, size_t count, const char *own_title)
{
	size_t sizes = charts->rows->plan->frame_count;
	size_t small_rows = count == 1 && charts->line_count > CROWD
				    ? howmany(charts->line_count, SMALL_COLUMNS)
				    : 0;
	double height = small_rows ? 36 + (double)small_rows * SMALL_STEP : 0, top = HEADING_HEIGHT;
	struct prose title = chart_title(charts);
	char remark[64] = "";

	for (size_t i = 0; i < count; i++)
		height += plot_height(&charts[i]) + AXIS_HEIGHT;
	if (charts->frames && count < sizes)
		snprintf(remark, sizeof(remark), "; %zu of the %zu sizes are shown", count, sizes);
	begin_sheet(out, charts, height, own_title ?: title.text, remark);
	for (size_t i = 0; i < count; i++)
		top = draw_chart(out, &charts[i], top);
	if (small_rows)
		draw_small_charts(out, charts, top);
}

void plot_rows_svg(FILE *out, const struct rows *rows, enum metric metric, const char *title)
{
	const struct pt_plan *plan = rows->plan;
	bool by_length = plan->length_count > 1;
	size_t count = by_length && plan->frame_count > 1 ? MIN(plan->frame_count, MAX_PANELS) : 1;
	struct chart charts[MAX_PANELS] = { 0 };

	for (size_t i = 0; i < count; i++) {
		size_t size = count > 1 ? i * (plan->frame_count - 1) / (count - 1) : 0;

		chart_make(&charts[i], rows, metric, by_length ? plan->frames[size] : 0, TICKS);
	}
	if (!by_length && plan->frame_count == 1)
		draw_bars(out, charts, title);
	else
		draw_sheet(out, charts, count, title);
	fputs("</svg>\n", out);
	for (size_t i = 0; i < count; i++)
		chart_free(&charts[i]);
}

void plot_series_svg(FILE *out, const struct series_plot *plot)
{
	CLEANUP(chart_free) struct chart chart = { 0 };

	chart_of_series(&chart, plot, TICKS);
	svg_begin(out, HEADING_HEIGHT + plot_height(&chart) + AXIS_HEIGHT, plot->title,
		  plot->subject ?: "", plot->detail ?: "");
	draw_chart(out, &chart, HEADING_HEIGHT);
	fputs("</svg>\n", out);
}
