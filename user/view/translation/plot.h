/* SPDX-License-Identifier: MIT */
/* A sweep of TLB sizes as the lines of a chart. */
#ifndef VIEW_TRANSLATION_PLOT_H
#define VIEW_TRANSLATION_PLOT_H

#include "view/chart/plot.h"
#include "view/translation/results.h"
#include "view/translation/words.h"

/* In the order of TLB_METRICS. */
enum tlb_metric {
	TLB_MISSES,
	TLB_HIT_RATIO,
	TLB_ACCESS_TIME
};
#define TLB_METRICS "misses|hit-ratio|access-time"

struct tlb_plot {
	struct series_plot plot;
	/* What the plot points to. */
	struct series *series;
	struct point *points;
	struct prose *names, title, detail;
};

/* Charts against the entries of the TLB at this level. Free the plot always. */
int tlb_plot_make(struct tlb_plot *plot, const struct translations *all, size_t level,
		  enum tlb_metric metric, struct pt_error *error);
void tlb_plot_free(struct tlb_plot *plot);

#endif
