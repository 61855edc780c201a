// SPDX-License-Identifier: MIT
/* LRU's refaults at some sizes of memory, and the time that they cost. */
#include <math.h>
#include <string.h>

#include "analysis/sizing_steps.h"

#define EVEN_POINTS 20

void size_point_time(struct size_point *point, const struct sizing *sizing, uint64_t refaults)
{
	double run_ns = sizing->run_ns ?: NAN;

	point->per_second = (double)point->refaults * NS_PER_S / run_ns;
	point->slowdown = 1 + (double)refaults * sizing->fault_ns / run_ns;
}

struct size_point size_point_at(const struct sizing *sizing, const struct demand *demand,
				uint64_t bytes, bool with_cache)
{
	bool holds_all = sizing->info->accounts && bytes >= whole_bytes(sizing, demand);
	uint64_t size = holds_all ? demand->pages : MIN(bytes / unit_bytes(sizing), demand->pages);
	uint64_t refaults = demand->refaults[size] * demand->rate;
	struct size_point point = { bytes, refaults };

	point.refault_error =
		(uint64_t)(demand_refault_error(demand, (uint32_t)size) * demand->rate);
	point.too_small = doubts_of_size(sizing->info, size * demand->rate) & DOUBT(SMALL_SAMPLE);
	point.at_least = is_blurred(sizing, size) && size < demand->peak &&
			 (sizing->verdict != HOT_FOUND || bytes < sizing->hot_bytes);
	if (!with_cache)
		point.refaults -= demand->cache_refaults[size] * demand->rate;
	size_point_time(&point, sizing, refaults);
	return point;
}

static void add_point(struct sizing *sizing, const struct demand *demand, uint64_t bytes,
		      bool is_landmark)
{
	struct size_point *point = sizing->curve, *end = point + sizing->point_count;

	bytes = roundup(bytes, sizing->page_size);
	if (!bytes)
		return;
	while (point < end && point->bytes < bytes)
		point++;
	if (point == end || point->bytes != bytes) {
		memmove(point + 1, point, (size_t)(end - point) * sizeof(*point));
		*point = size_point_at(sizing, demand, bytes, true);
		sizing->point_count++;
	}
	point->is_landmark |= is_landmark;
}

void sizing_draw_curve(struct sizing *sizing, const struct demand *demand)
{
	uint64_t hot = sizing->hot_bytes, limit = sizing->recommended_bytes;
	uint64_t all = whole_bytes(sizing, demand);
	bool has_room = all > hot + hot / 2;

	for (uint64_t i = 1; i <= EVEN_POINTS; i++)
		add_point(sizing, demand, all * i / EVEN_POINTS, false);
	add_point(sizing, demand, hot / 4, !has_room);
	add_point(sizing, demand, hot / 2, true);
	add_point(sizing, demand, hot / 4 * 3, !has_room);
	add_point(sizing, demand, hot, true);
	add_point(sizing, demand, limit, true);
	add_point(sizing, demand, (hot + all) / 2, has_room);
	add_point(sizing, demand, all, has_room);
	add_point(sizing, demand, sizing->recommended_no_swap_bytes, false);
}
