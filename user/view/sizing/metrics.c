// SPDX-License-Identifier: MIT
#include "view/sizing/metrics.h"

#include "view/text/terminal.h"

/* The format of a metric at one point of the curve. */
#define AT_SIZE(name, conversion) "pagetrace_" name "{bytes=\"%" PRIu64 "\"} %" conversion "\n"

static void print_family(FILE *out, const char *name, const char *help)
{
	fprintf(out, "# HELP pagetrace_%s %s\n# TYPE pagetrace_%s gauge\n", name, help, name);
}

static void print_curve(FILE *out, const struct sizing *sizing)
{
	const struct size_point *end = sizing->curve + sizing->point_count;

	print_family(out, "refaults", "The refaults of the whole run in so much memory.");
	for (const struct size_point *point = sizing->curve; point < end; point++)
		fprintf(out, AT_SIZE("refaults", PRIu64), point->bytes, point->refaults);
	if (sizing->info->sample) {
		print_family(out, "refaults_error", "Half of a 90% interval on the refaults.");
		for (const struct size_point *point = sizing->curve; point < end; point++)
			fprintf(out, AT_SIZE("refaults_error", PRIu64), point->bytes,
				point->refault_error);
	}
	if (!sizing->run_ns)
		return;
	print_family(out, "refaults_per_second", "Refaults in a second of undisturbed run time.");
	for (const struct size_point *point = sizing->curve; point < end; point++)
		fprintf(out, AT_SIZE("refaults_per_second", "g"), point->bytes, point->per_second);
	print_family(out, "slowdown", "The predicted run time, as a multiple of the undisturbed.");
	for (const struct size_point *point = sizing->curve; point < end; point++)
		fprintf(out, AT_SIZE("slowdown", "g"), point->bytes, point->slowdown);
}

void print_sizing_metrics(FILE *out, const struct sizing *sizing)
{
	struct byte_figures figures = list_figures(sizing);
	struct sizing_warnings warnings;

	for (const struct byte_figure *figure = figures.items;
	     figure < figures.items + BYTE_FIGURES; figure++) {
		if (figure->unknown)
			continue;
		print_family(out, figure->key, figure->help);
		fprintf(out, "pagetrace_%s %" PRIu64 "\n", figure->key, figure->bytes);
	}
	if (sizing->point_count)
		print_curve(out, sizing);
	list_warnings(&warnings, sizing);
	for (size_t i = 0; i < warnings.count; i++) {
		fputs("# ", out);
		print_within(out, SIZE_MAX, 0, 0, warnings.items[i].text);
	}
}
