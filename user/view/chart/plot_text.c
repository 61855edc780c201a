// SPDX-License-Identifier: MIT
/*
 * A sweep in a dozen lines of text. Each policy has a character of its own, so the chart needs no
 * colour. A terminal has room for only a few lines; of many policies, they are the best two, lru
 * and the worst.
 */
#include <math.h>
#include <string.h>

#include "util/text.h"
#include "util/xalloc.h"
#include "view/chart/chart.h"
#include "view/text/terminal.h"

#define HEIGHT 13
#define LOW_HEIGHT 7
#define WIDEST 64
#define NARROWEST 20
#define TICKS 5
#define FEWEST_POINTS 3
#define MOST_LINES 5

static const struct look kernel_look = { .mark = "K", .style = STYLE_BOLD };
static const struct look shade_look = { .mark = "~", .style = STYLE_DIM };

struct canvas {
	const struct chart *chart;
	int height, margin, width;
	const struct chart_line *lines[MOST_LINES]; /* the best first */
	size_t line_count;
	const struct look *cells[HEIGHT][WIDEST]; /* from the bottom up */
};

static void choose_lines(struct canvas *canvas)
{
	const struct chart_line **ranked = canvas->chart->ranked;
	size_t count = canvas->chart->line_count, worst = count - 1;

	while (worst && ranked[worst]->unranked)
		worst--;
	for (size_t rank = 0; rank < count && canvas->line_count < MOST_LINES; rank++)
		if (count <= MOST_LINES || rank < 2 || rank == worst ||
		    !strcmp(ranked[rank]->name, "lru"))
			canvas->lines[canvas->line_count++] = ranked[rank];
}

static int column_of(const struct canvas *canvas, double x)
{
	return (int)lround(axis_share(&canvas->chart->x, x) * (canvas->width - 1));
}

static int row_of(const struct canvas *canvas, double share)
{
	return (int)lround(share * (canvas->height - 1));
}

static void draw_line(struct canvas *canvas, size_t index)
{
	const struct chart_line *line = canvas->lines[index];
	const struct axis *y = &canvas->chart->y;

	for (const struct chart_point *to = line->points + 1; to < line->points + line->count;
	     to++) {
		int first = column_of(canvas, to[-1].x), last = column_of(canvas, to->x);
		double start = axis_share(y, to[-1].y), rise = axis_share(y, to->y) - start;

		for (int column = first; column <= last; column++) {
			double along = last > first ? (double)(column - first) / (last - first) : 1;
			const struct look **cell =
				&canvas->cells[row_of(canvas, start + along * rise)][column];

			/* Lines that coincide take turns. */
			if (!*cell || (size_t)column % canvas->line_count == index)
				*cell = &line->look;
		}
	}
}

static void print_row(FILE *out, const struct canvas *canvas, int row)
{
	const struct axis *y = &canvas->chart->y;
	struct figure label = { "" };
	int end = canvas->width;

	for (size_t i = 0; i < y->tick_count; i++)
		if (row_of(canvas, axis_share(y, y->ticks[i])) == row && !*label.text)
			label = axis_label(y, y->ticks[i]);
	fprintf(out, "%*s ", canvas->margin - 2, label.text);
	print_styled(out, STYLE_DIM, !terminal_has_unicode() ? "|" : *label.text ? "┤" : "│");
	while (end && !canvas->cells[row][end - 1])
		end--;
	for (int column = 0; column < end; column++) {
		const struct look *look = canvas->cells[row][column];

		print_styled(out, look ? look->style : STYLE_PLAIN, look ? look->mark : " ");
	}
	fputc('\n', out);
}

static void print_x_axis(FILE *out, const struct canvas *canvas)
{
	const struct chart *chart = canvas->chart;
	bool unicode = terminal_has_unicode(), ticked[WIDEST] = { false };
	char rule[4 * (WIDEST + 1)] = "";
	int cursor = 0;

	for (size_t i = 0; i < chart->x.tick_count; i++)
		ticked[column_of(canvas, chart->x.ticks[i])] = true;
	text_append(rule, sizeof(rule), "%s", unicode ? "└" : "+");
	for (int column = 0; column < canvas->width; column++) {
		const char *plain = unicode ? "─" : "-", *tick = unicode ? "┬" : "+";

		if (chart->shade_name && column >= column_of(canvas, chart->shade_from) &&
		    column <= column_of(canvas, chart->shade_to))
			plain = "~";
		text_append(rule, sizeof(rule), "%s", ticked[column] ? tick : plain);
	}
	fprintf(out, "%*s", canvas->margin - 1, "");
	print_styled(out, STYLE_DIM, rule);
	fputc('\n', out);
	for (size_t i = 0; i < chart->x.tick_count; i++) {
		struct figure label = axis_label(&chart->x, chart->x.ticks[i]);
		int length = (int)strlen(label.text);
		int start = canvas->margin + MIN(column_of(canvas, chart->x.ticks[i]) - length / 2,
						 canvas->width - length);

		if (start > cursor)
			cursor += fprintf(out, "%*s%s", start - cursor, "", label.text);
	}
	fputc('\n', out);
}

/* Adds an entry to the legend, on a new line if need be, and returns the cursor's column. */
static size_t print_key(FILE *out, size_t cursor, const struct look *look, const char *name)
{
	size_t width = 4 + text_width(name);

	if (cursor && cursor + width > prose_width(out)) {
		fputc('\n', out);
		cursor = 0;
	}
	fputs("  ", out);
	print_styled(out, look->style, look->mark);
	fputc(' ', out);
	print_styled(out, STYLE_PLAIN, name);
	return cursor + width;
}

static void print_canvas(FILE *out, const struct canvas *canvas, struct prose title)
{
	const struct chart *chart = canvas->chart;
	size_t cursor = 0;

	if (chart->frames)
		say(title, " at %s", format_amount(chart->frames, "frame").text);
	if (chart->y.scale != SCALE_LINEAR)
		say(title, ", log scale");
	if (canvas->line_count < chart->line_count)
		say(title, " (%zu of %zu %s)", canvas->line_count, chart->line_count,
		    chart->rows ? "policies" : "lines");
	fputc('\n', out);
	print_paragraph(out, "%s", title.text);
	for (int row = canvas->height - 1; row >= 0; row--)
		print_row(out, canvas, row);
	print_x_axis(out, canvas);
	for (size_t i = 0; i < canvas->line_count; i++)
		cursor = print_key(out, cursor, &canvas->lines[i]->look, canvas->lines[i]->name);
	if (chart->kernel_count)
		cursor = print_key(out, cursor, &kernel_look, "kernel");
	if (chart->shade_name)
		print_key(out, cursor, &shade_look, chart->shade_name);
	fputc('\n', out);
}

static void draw_chart(FILE *out, const struct chart *chart, struct prose title, int height)
{
	struct canvas canvas = { chart, height };

	for (size_t i = 0; i < chart->y.tick_count; i++)
		canvas.margin = MAX(canvas.margin,
				    (int)strlen(axis_label(&chart->y, chart->y.ticks[i]).text) + 2);
	canvas.width = MIN((int)prose_width(out) - canvas.margin - 1, WIDEST);
	if (canvas.width < NARROWEST || chart->lines->count < FEWEST_POINTS)
		return;
	choose_lines(&canvas);
	for (size_t i = 0; i < canvas.line_count; i++)
		draw_line(&canvas, i);
	for (const struct chart_point *point = chart->kernel;
	     point < chart->kernel + chart->kernel_count; point++)
		canvas.cells[row_of(&canvas, axis_share(&chart->y, point->y))]
			    [column_of(&canvas, point->x)] = &kernel_look;
	print_canvas(out, &canvas, title);
}

void plot_text(FILE *out, const struct rows *rows, enum metric metric)
{
	const struct pt_plan *plan = rows->plan;
	uint32_t frames = plan->length_count > 1 ? plan->frames[plan->frame_count / 2] : 0;
	CLEANUP(chart_free) struct chart chart = { 0 };

	chart_make(&chart, rows, metric, frames, TICKS);
	draw_chart(out, &chart, chart_title(&chart), HEIGHT);
}

void plot_series_text(FILE *out, const struct series_plot *plot)
{
	CLEANUP(chart_free) struct chart chart = { 0 };

	chart_of_series(&chart, plot, TICKS);
	draw_chart(out, &chart, prose_of("%s", plot->title), plot->is_low ? LOW_HEIGHT : HEIGHT);
}
