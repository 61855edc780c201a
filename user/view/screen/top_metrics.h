/* SPDX-License-Identifier: MIT */
/* A watched program's latest figures, for Prometheus. */
#ifndef VIEW_SCREEN_TOP_METRICS_H
#define VIEW_SCREEN_TOP_METRICS_H

#include "record/live.h"
#include "view/text/exposition.h"

/*
 * Writes a whole set of metrics that ends with "# EOF". A file is replaced in one step, and "-" is
 * standard output. The curve's points are at even shares of the peak, and there may be none.
 */
int write_top_metrics(const char *path, const struct metric_labels *labels,
		      const struct watched *watched, const struct miss_point *curve, size_t count,
		      struct pt_error *error);

#endif
