// SPDX-License-Identifier: MIT
#include "analysis/bands.h"

#include "util/error.h"
#include "util/xalloc.h"

/* Each zone has up to this many bands to itself, so that a small region can be seen and named. */
#define RESERVED_BANDS 8

struct page_place {
	uint32_t zone, space;
	uint64_t number;
	uint32_t page;
};

static int by_place(const void *first, const void *second)
{
	const struct page_place *a = first, *b = second;

	return ORDER(a->zone, b->zone) ?: ORDER(a->space, b->space) ?: ORDER(a->number, b->number) ?: ORDER(a->page, b->page);
}

/* Gives the largest groups a zone each, and turns sizes, by group, into their zones. */
static void choose_zones(struct bands *bands, uint32_t *sizes, uint32_t pages)
{
	const struct region_groups *groups = &bands->groups;
	size_t chosen[MAX_ZONES], count = 0;

	while (pages) {
		size_t largest = 0;
		struct zone *zone = &bands->zones[bands->zone_count++];

		for (size_t group = 0; group < groups->count; group++)
			if (sizes[group] > sizes[largest])
				largest = group;
		*zone = (struct zone){ groups->groups[largest].name, sizes[largest] };
		if (bands->zone_count == MAX_ZONES && zone->pages < pages)
			*zone = (struct zone){ "other regions", pages };
		else if (largest == UNKNOWN_GROUP && !count && zone->pages == pages)
			zone->name = NULL;
		pages -= zone->pages;
		sizes[largest] = 0;
		chosen[count++] = largest;
	}
	for (size_t group = 0; group < groups->count; group++)
		sizes[group] = MAX_ZONES - 1;
	for (uint32_t zone = 0; zone < count; zone++)
		sizes[chosen[zone]] = zone;
}

static void cut(struct bands *bands, const struct page_place *places, uint32_t pages)
{
	uint64_t shared = MAX_BANDS - RESERVED_BANDS * bands->zone_count;

	for (uint32_t zone = 0; zone < bands->zone_count; zone++) {
		uint64_t size = bands->zones[zone].pages;
		uint64_t count =
			MIN(size, RESERVED_BANDS + (uint64_t)((double)shared * ratio(size, pages)));

		for (uint64_t i = 0; i < count; i++) {
			uint64_t start = i * size / count, end = (i + 1) * size / count;

			for (uint64_t at = start; at < end; at++)
				bands->band_of[places[at].page] = (uint8_t)bands->count;
			bands->bands[bands->count++] =
				(struct heat_band){ places[start].page, places[end - 1].page,
						    (uint32_t)(end - start), zone };
		}
		places += size;
	}
}

int bands_make(struct bands *bands, struct pt_trace *trace, struct pt_error *error)
{
	uint32_t pages = pt_trace_info(trace)->pages;
	AUTO_FREE struct page_place *places = calloc(pages, sizeof(*places));
	AUTO_FREE uint32_t *by_group = NULL;

	bands->groups = region_groups_make(pt_trace_info(trace));
	bands->band_of = calloc(pages, sizeof(*bands->band_of));
	if (!places || !bands->band_of)
		return fail_memory(error);
	by_group = xcalloc(bands->groups.count, sizeof(*by_group));
	for (uint32_t id = 0; id < pages; id++) {
		struct pt_page page = pt_trace_page(trace, id);
		uint32_t group = region_group(&bands->groups, page.region);

		places[id] = (struct page_place){ group, page.space, page.number, id };
		by_group[group]++;
	}
	choose_zones(bands, by_group, pages);
	for (uint32_t id = 0; id < pages; id++)
		places[id].zone = by_group[places[id].zone];
	qsort(places, pages, sizeof(*places), by_place);
	cut(bands, places, pages);
	return 0;
}

void bands_free(struct bands *bands)
{
	free(bands->band_of);
	region_groups_free(&bands->groups);
}
