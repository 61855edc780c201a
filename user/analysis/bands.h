/* SPDX-License-Identifier: MIT */
/* The rows of a heat map: a trace's pages in order of region and address, cut into bands. */
#ifndef ANALYSIS_BANDS_H
#define ANALYSIS_BANDS_H

#include "analysis/regions.h"

#define MAX_BANDS 256
#define MAX_ZONES 12

struct heat_band {
	uint32_t first, last; /* page ids */
	uint32_t pages;
	uint32_t zone;
};

/* The neighbouring bands of one region. Small regions share the last zone. */
struct zone {
	const char *name; /* NULL where the trace knows no regions */
	uint32_t pages;
};

struct bands {
	struct heat_band bands[MAX_BANDS];
	struct zone zones[MAX_ZONES];
	size_t count, zone_count;
	uint8_t *band_of; /* by page */
	struct region_groups groups;
};

/* The trace must be counted, and the bands zeroed. Free them always. */
int bands_make(struct bands *bands, struct pt_trace *trace, struct pt_error *error);
void bands_free(struct bands *bands);

#endif
