// SPDX-License-Identifier: MIT
#include "view/chart/chart.h"

#include <math.h>

#include "util/xalloc.h"
#include "view/text/doubt_words.h"

/* Values that span this factor are lost at the foot of a linear axis. */
#define LOG_SPAN 20
/* A kernel run further than this factor outside the sweep would squeeze it out of sight. */
#define KERNEL_REACH 2

static const struct axis metric_axes[] = {
	[METRIC_FAULTS] = { "Faults", UNIT_COUNT },
	[METRIC_HIT_RATIO] = { "Hit ratio", UNIT_RATIO },
	[METRIC_MISS_RATIO] = { "Miss ratio", UNIT_RATIO },
	[METRIC_WRITEBACKS] = { "Write-backs", UNIT_COUNT },
	[METRIC_ACCESS_TIME] = { "Effective access time", UNIT_NANOSECONDS },
	[METRIC_TIME] = { "Run time", UNIT_NANOSECONDS },
	[METRIC_HITS] = { "Hits", UNIT_COUNT },
	[METRIC_EVICTIONS] = { "Evictions", UNIT_COUNT },
	[METRIC_TOTAL_TIME] = { "Run time plus time on faults", UNIT_NANOSECONDS },
};

static double policy_value(const struct chart *chart, const struct row *row)
{
	const struct costs *costs = &chart->rows->costs;
	double own_time = row->policy_ns * (double)row->counts.references;

	switch (chart->metric) {
	case METRIC_HIT_RATIO:
		return ratio(row->counts.hits, row->counts.references);
	case METRIC_MISS_RATIO:
		return ratio(row->counts.faults, row->counts.references);
	case METRIC_WRITEBACKS:
		return (double)row->counts.writebacks;
	case METRIC_ACCESS_TIME:
		return row->access_ns;
	case METRIC_TIME:
		return own_time;
	case METRIC_HITS:
		return (double)row->counts.hits;
	case METRIC_EVICTIONS:
		return (double)row->counts.evictions;
	case METRIC_TOTAL_TIME:
		return own_time + costs->fault * (double)row->counts.faults +
		       costs->writeback * (double)row->counts.writebacks;
	default:
		return (double)row->counts.faults;
	}
}

/* The metric with so many times the faults. Each fault more is a hit less, and an eviction more. */
static double value_at(const struct chart *chart, struct row row, double times)
{
	struct pt_counts *counts = &row.counts;
	const struct costs *costs = &chart->rows->costs;
	double faults = fmin((double)counts->faults * fmax(times, 0), (double)counts->references);
	double more = faults - (double)counts->faults;

	row.access_ns += more * (costs->fault - costs->hit) / fmax((double)counts->references, 1);
	counts->evictions = (uint64_t)fmax((double)counts->evictions + more, 0);
	counts->faults = (uint64_t)faults;
	counts->hits = counts->references - counts->faults;
	return policy_value(chart, &row);
}

static struct chart_point policy_point(const struct chart *chart, const struct row *row)
{
	uint64_t whole = trace_totals(chart->rows->info).references;
	double x = chart->frames ? (double)MIN(row->length ?: whole, whole) : row->frames;
	double y = policy_value(chart, row);
	double one = chart->has_errors ? value_at(chart, *row, 1 - row->error) : y;
	double other = chart->has_errors ? value_at(chart, *row, 1 + row->error) : y;

	return (struct chart_point){ x, y, fmin(one, other), fmax(one, other) };
}

/* The kernel counts no references, so its ratios are over the trace's. NAN if it has no value. */
static double kernel_value(const struct chart *chart, const struct pt_run *run, uint64_t faults)
{
	double missed = fmin(ratio(faults, trace_totals(chart->rows->info).references), 1);

	switch (chart->metric) {
	case METRIC_FAULTS:
		return (double)faults;
	case METRIC_HIT_RATIO:
		return 1 - missed;
	case METRIC_MISS_RATIO:
		return missed;
	case METRIC_WRITEBACKS:
		return run->limit_bytes ? (double)run->pages_written : NAN;
	default:
		return NAN;
	}
}

static int by_x(const void *first, const void *second)
{
	const struct chart_point *a = first, *b = second;

	return ORDER(a->x, b->x);
}

static int by_height(const void *first, const void *second)
{
	const struct chart_line *a = first, *b = second;

	return ORDER(b->height, a->height) ?: ORDER(b->points, a->points);
}

static const char *caveat_for(const struct pt_spec *spec, const struct pt_trace_info *info)
{
	if (spec->policy->flags & PT_VARIABLE_SIZE)
		return " (variable)";
	return doubts_of_policy(info, spec) & DOUBT(DISTORTED) ? " (distorted)" : "";
}

static void gather_lines(struct chart *chart, struct value_range *x, struct value_range *y)
{
	const struct rows *rows = chart->rows;
	AUTO_FREE struct look *looks = xcalloc(chart->line_count, sizeof(*looks));
	struct chart_point *next = chart->points;

	choose_looks(rows->plan->specs, chart->line_count, looks);
	for (size_t index = 0; index < chart->line_count; index++) {
		const struct pt_spec *spec = &rows->plan->specs[index];
		struct chart_line *line = &chart->lines[index];
		const char *caveat = caveat_for(spec, rows->info);

		*line = (struct chart_line){
			.look = looks[index],
			.optimal = spec->policy->flags & PT_NEEDS_FUTURE,
			.unranked = *caveat,
			.points = next,
		};
		snprintf(line->name, sizeof(line->name), "%s%s", spec->text, caveat);
		for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
			if (row->spec != spec || (chart->frames && row->frames != chart->frames))
				continue;
			*next = policy_point(chart, row);
			range_add(x, next->x);
			range_add(y, next->y);
			range_add(y, next->most);
			next++;
			line->count++;
		}
		qsort(line->points, line->count, sizeof(*line->points), by_x);
	}
}

static void gather_kernel(struct chart *chart, struct value_range *x, struct value_range *y)
{
	const struct rows *rows = chart->rows;
	double reach = x->least < x->most ? KERNEL_REACH : 1;
	double left = x->least / reach, right = x->most * reach;

	/* The kernel ran the whole program, which a part of the trace cannot be set against. */
	if (rows->plan->length_count &&
	    rows->plan->lengths[0] < trace_totals(rows->info).references)
		return;
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		struct chart_point point = { row->frames, .run = row->run };

		if (!row->run || !row->frames || (row->run->flags & PT_RUN_OUT_OF_MEMORY))
			continue;
		point.y = kernel_value(chart, row->run, row->counts.faults);
		point.least = kernel_value(chart, row->run, row->runs.least_faults);
		point.most = kernel_value(chart, row->run, row->runs.most_faults);
		if (isnan(point.y))
			continue;
		if (point.x < left || point.x > right) {
			chart->kernel_omitted += row->run->limit_bytes != 0;
			continue;
		}
		range_add(x, point.x);
		range_add(y, point.least);
		range_add(y, point.most);
		chart->kernel[chart->kernel_count++] = point;
	}
}

/* Sizes that crowd to the left were meant for a log scale. */
static enum scale x_scale(const struct chart_line *line)
{
	double first = line->points[0].x, last = line->points[line->count - 1].x;
	bool powers_of_two = true;
	int exponent;

	if (line->count < 3 || last < 16 * first ||
	    line->points[line->count / 2].x > first + (last - first) / 3)
		return SCALE_LINEAR;
	for (size_t i = 0; i < line->count; i++)
		powers_of_two &= frexp(line->points[i].x, &exponent) == 0.5;
	return powers_of_two ? SCALE_LOG2 : SCALE_LOG10;
}

static void fit_axes(struct chart *chart, struct value_range x, struct value_range y,
		     unsigned int ticks)
{
	bool bars = x.least == x.most, hits = more_is_better(chart->metric);

	chart->x.scale = x_scale(chart->lines);
	if (chart->x.scale == SCALE_LINEAR && x.least < x.most / 20)
		x.least = 0;
	/* Long labels need more room. */
	axis_fit(&chart->x, x, x.most < 1e6 ? ticks + ticks / 4 : ticks - ticks / 4, false);

	if (!bars && !hits && y.most >= LOG_SPAN * y.least_positive)
		chart->y.scale = SCALE_LOG10;
	else if (bars || !hits || y.least < (chart->y.unit == UNIT_RATIO ? 1 : y.most) / 2)
		y.least = 0;
	axis_fit(&chart->y, y, ticks, true);
}

static void order_lines(struct chart *chart)
{
	size_t count = chart->line_count, ranked = 0;

	for (struct chart_line *line = chart->lines; line < chart->lines + count; line++)
		for (size_t i = 0; i < line->count; i++)
			line->height +=
				axis_share(&chart->y, line->points[i].y) / (double)line->count;
	qsort(chart->lines, count, sizeof(*chart->lines), by_height);
	for (int unranked = 0; unranked <= 1; unranked++) {
		for (size_t i = 0; i < count; i++) {
			const struct chart_line *line =
				&chart->lines[more_is_better(chart->metric) ? i : count - 1 - i];

			if (line->unranked == unranked)
				chart->ranked[ranked++] = line;
		}
	}
}

static void allocate(struct chart *chart, size_t points)
{
	chart->lines = xcalloc(chart->line_count, sizeof(*chart->lines));
	chart->ranked = xcalloc(chart->line_count, sizeof(*chart->ranked));
	chart->points = xcalloc(points, sizeof(*chart->points));
}

void chart_make(struct chart *chart, const struct rows *rows, enum metric metric, uint32_t frames,
		unsigned int ticks)
{
	double trusted = (double)least_trusted_frames(rows->info);
	struct value_range x = { 0 }, y = { 0 };

	*chart = (struct chart){
		rows,
		metric,
		frames,
		.x.title = frames ? "Trace length" : "Frames",
		.y = metric_axes[metric],
		.line_count = rows->plan->spec_count,
	};
	allocate(chart, rows->count);
	chart->kernel = xcalloc(rows->info->run_count + 1, sizeof(*chart->kernel));
	/* The error is that of the faults, and says nothing of these two. */
	chart->has_errors =
		rows->info->sample && metric != METRIC_WRITEBACKS && metric != METRIC_TIME;
	gather_lines(chart, &x, &y);
	if (frames ? frames < trusted : x.least < trusted) {
		chart->shade_name = UNTRUSTED_SIZES;
		chart->shade_to = frames ? INFINITY : trusted;
	}
	gather_kernel(chart, &x, &y);
	fit_axes(chart, x, y, ticks);
	order_lines(chart);
}

void chart_of_series(struct chart *chart, const struct series_plot *plot, unsigned int ticks)
{
	struct value_range x = { 0 }, y = { 0 };
	size_t points = 0;

	*chart = (struct chart){
		/* A share is charted as a hit ratio is, on a linear axis. */
		.metric = plot->y_unit == UNIT_RATIO ? METRIC_HIT_RATIO : METRIC_FAULTS,
		.x.title = plot->x_title,
		.y = { plot->y_title, plot->y_unit },
		.line_count = plot->count,
		.shade_name = plot->shade_name,
		.shade_from = plot->shade_from,
		.shade_to = plot->shade_to > 0 ? plot->shade_to : INFINITY,
	};
	for (size_t i = 0; i < plot->count; i++)
		points += plot->series[i].count;
	allocate(chart, points);
	for (size_t i = 0; i < plot->count; i++) {
		const struct series *series = &plot->series[i];
		struct chart_line *line = &chart->lines[i];

		*line = (struct chart_line){ .look = series->look,
					     .points = chart->points + x.count,
					     .count = series->count };
		snprintf(line->name, sizeof(line->name), "%s", series->name);
		for (size_t at = 0; at < series->count; at++) {
			line->points[at] =
				(struct chart_point){ series->points[at].x, series->points[at].y };
			range_add(&x, line->points[at].x);
			range_add(&y, line->points[at].y);
		}
	}
	fit_axes(chart, x, y, ticks);
	order_lines(chart);
}

void chart_free(struct chart *chart)
{
	free(chart->lines);
	free(chart->ranked);
	free(chart->points);
	free(chart->kernel);
}

struct prose chart_title(const struct chart *chart)
{
	return prose_of("%s against %s", chart->y.title, chart->frames ? "trace length" : "frames");
}
