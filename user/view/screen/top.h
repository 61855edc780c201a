/* SPDX-License-Identifier: MIT */
/* The two ways to watch a program as it runs. */
#ifndef VIEW_SCREEN_TOP_H
#define VIEW_SCREEN_TOP_H

#include "record/live.h"
#include "view/text/exposition.h"

/* A screen. Its context is the struct capture of the command's output, or NULL. */
watch_function top_screen;

struct line_options {
	uint64_t interval_ns;
	enum {
		LINES_TABLE,
		LINES_JSON,
		LINES_PROMETHEUS
	} format;
	/* For Prometheus. */
	const char *path; /* "-" for standard output */
	struct metric_labels labels;
};

/* A line or a set of metrics for each interval, and one at the end. Its context is the options. */
watch_function top_lines;

#endif
