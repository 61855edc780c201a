/* SPDX-License-Identifier: MIT */
/* A sizing in the text format of Prometheus. */
#ifndef VIEW_SIZING_METRICS_H
#define VIEW_SIZING_METRICS_H

#include "view/sizing/sizing.h"
#include "view/text/exposition.h"

/* In the text format of Prometheus. A figure that is unknown has no line. */
void print_sizing_metrics(FILE *out, const struct sizing *sizing,
			  const struct metric_labels *labels);

#endif
