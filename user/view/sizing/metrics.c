// SPDX-License-Identifier: MIT
#include "view/sizing/metrics.h"

#include <math.h>

#include "view/text/terminal.h"

#define SHARES 20

/* Points of the curve, each with its label. */
struct labelled_curve {
	const struct size_point *points[MAX_CURVE_POINTS];
	struct figure labels[MAX_CURVE_POINTS];
	size_t count;
};
_Static_assert(SHARES <= MAX_CURVE_POINTS, "a labelled curve holds every share");

struct curve_names {
	const char *refaults, *error, *per_second, *slowdown;
};

static void put_curve(struct exposition *exposition, const struct sizing *sizing,
		      const struct labelled_curve *curve, struct curve_names names)
{
	begin_metric(exposition, names.refaults,
		     "The refaults of the whole run in so much memory.");
	for (size_t i = 0; i < curve->count; i++)
		put_whole_series(exposition, curve->labels[i].text, curve->points[i]->refaults);
	if (sizing->info->sample) {
		begin_metric(exposition, names.error, "Half of a 90% interval on the refaults.");
		for (size_t i = 0; i < curve->count; i++)
			put_whole_series(exposition, curve->labels[i].text,
					 curve->points[i]->refault_error);
	}
	if (!sizing->run_ns)
		return;
	begin_metric(exposition, names.per_second, "Refaults in a second of undisturbed run time.");
	for (size_t i = 0; i < curve->count; i++)
		put_real_series(exposition, curve->labels[i].text, curve->points[i]->per_second);
	begin_metric(exposition, names.slowdown,
		     "The predicted run time, as a multiple of the undisturbed.");
	for (size_t i = 0; i < curve->count; i++)
		put_real_series(exposition, curve->labels[i].text, curve->points[i]->slowdown);
}

static void put_curve_by_bytes(struct exposition *exposition, const struct sizing *sizing)
{
	struct labelled_curve curve = { .count = sizing->point_count };

	for (size_t i = 0; i < curve.count; i++) {
		curve.points[i] = &sizing->curve[i];
		curve.labels[i] = label_of_bytes(sizing->curve[i].bytes);
	}
	put_curve(exposition, sizing, &curve,
		  (struct curve_names){ "refaults", "refaults_error", "refaults_per_second",
					"slowdown" });
}

static const struct size_point *nearest_point(const struct sizing *sizing, double bytes)
{
	const struct size_point *nearest = sizing->curve;

	for (const struct size_point *point = nearest; point < sizing->curve + sizing->point_count;
	     point++)
		if (fabs((double)point->bytes - bytes) <= fabs((double)nearest->bytes - bytes))
			nearest = point;
	return nearest;
}

/* These labels are the same in every run, so that a run adds no series to a database. */
static void put_curve_by_share(struct exposition *exposition, const struct sizing *sizing)
{
	const struct pt_footprint *footprint = sizing->info->footprint;
	uint64_t whole = MAX(sizing->peak_bytes,
			     footprint ? footprint->peak_with_cache * sizing->page_size : 0);
	struct labelled_curve curve = { .count = SHARES };

	for (size_t i = 0; i < SHARES; i++) {
		double share = ratio(i + 1, SHARES);

		curve.points[i] = nearest_point(sizing, share * (double)whole);
		curve.labels[i] = label_of_share(share);
	}
	begin_metric(
		exposition, "curve_bytes",
		"The size on the curve nearest to this share of the peak with the page cache.");
	for (size_t i = 0; i < curve.count; i++)
		put_whole_series(exposition, curve.labels[i].text, curve.points[i]->bytes);
	put_curve(exposition, sizing, &curve,
		  (struct curve_names){ "curve_refaults", "curve_refaults_error",
					"curve_refaults_per_second", "curve_slowdown" });
	begin_metric(exposition, "curve_trusted",
		     "0 if the recording hides refaults at that size, or the sample is too small.");
	for (size_t i = 0; i < curve.count; i++)
		put_whole_series(exposition, curve.labels[i].text,
				 !curve.points[i]->at_least && !curve.points[i]->too_small);
}

void print_sizing_metrics(FILE *out, const struct sizing *sizing,
			  const struct metric_labels *labels)
{
	struct exposition exposition = { out, labels };
	struct byte_figures figures = list_figures(sizing);
	struct sizing_warnings warnings;

	for (const struct byte_figure *figure = figures.items;
	     figure < figures.items + BYTE_FIGURES; figure++)
		if (!figure->unknown)
			put_metric(&exposition, figure->key, figure->help, figure->bytes);
	if (sizing->point_count)
		put_curve_by_bytes(&exposition, sizing);
	list_warnings(&warnings, sizing);
	for (size_t i = 0; i < warnings.count; i++) {
		fputs("# ", out);
		print_within(out, SIZE_MAX, 0, 0, warnings.items[i].text);
	}
	put_metric(&exposition, "warnings", "The notes on what the figures leave out.",
		   warnings.count);
	put_metric(&exposition, "advice_withdrawn",
		   "1 if the command was killed, stalled or failed under a recommended limit.",
		   sizing_is_withdrawn(sizing));
	if (sizing->point_count)
		put_curve_by_share(&exposition, sizing);
}
