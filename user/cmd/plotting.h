/* SPDX-License-Identifier: MIT */
/* The flags and the wiring of every command that draws a chart. */
#ifndef CMD_PLOTTING_H
#define CMD_PLOTTING_H

#include "cmd/command.h"
#include "view/chart/plot.h"

struct plot_flags {
	const char *path; /* NULL if no chart is wanted */
	const char *title;
};

/* clang-format off */
#define PLOT_FLAGS(plot) \
	{ "plot", 0, "FILE.svg", "also draw a chart", TEXT((plot).path), .read = read_svg_path }, \
	{ "title", 0, "TEXT", "the title of the chart", TEXT((plot).title), .needs = { &(plot).path }, .refusal = "is the title of a chart: add --plot FILE.svg" }
/* clang-format on */

int read_svg_path(const struct flag *flag, const char *text, struct pt_error *error);

int write_series_plot(const struct plot_flags *flags, struct series_plot plot,
		      struct pt_error *error);

#endif
