// SPDX-License-Identifier: MIT
#include "trace/causes/page_causes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct maker {
	struct pt_trace *trace;
	uint32_t *of_region;   /* its cause */
	struct map by_symbols; /* from a region's cause and a page's symbols, to a cause */
};

static uint64_t hash_text(const char *text)
{
	uint64_t hash = 0;

	for (; *text; text++)
		hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
	return hash;
}

/* The later of these regions, if it is this one after it has grown. Otherwise PT_NONE. */
static uint32_t grown_into(const struct pt_region *regions, uint32_t index, uint32_t later)
{
	const struct pt_region *region = &regions[index];

	if (later == MAP_MISSING || regions[later].kind != region->kind ||
	    strcmp(regions[later].path, region->path) != 0 ||
	    regions[later].start > region->start || regions[later].end < region->end)
		return PT_NONE;
	return later;
}

/* A mapping is announced again whenever it has grown at one end. Its last size names it. */
static int name_regions(struct maker *maker, struct pt_error *error)
{
	const struct pt_region *regions = maker->trace->info.regions;
	struct map by_start = { 0 }, by_end = { 0 };
	int status = 0;

	for (uint32_t i = maker->trace->info.region_count; status >= 0 && i--;) {
		const struct pt_region *region = &regions[i];
		uint32_t later = MIN(
			grown_into(regions, i, map_get(&by_start, region->space, region->start)),
			grown_into(regions, i, map_get(&by_end, region->space, region->end)));
		char name[MAPPING_NAME_SIZE];
		struct cause cause = { mapping_name(region, name) };

		if (region->kind == PT_REGION_STACK)
			cause.kind = OBJECT_STACK;
		status = later == PT_NONE ? catalogue_add_cause(maker->trace, cause, error)
					  : (int)maker->of_region[later];
		maker->of_region[i] = (uint32_t)status;
		if (map_put(&by_start, region->space, region->start, i, error) ||
		    map_put(&by_end, region->space, region->end, i, error))
			status = -ENOMEM;
	}
	map_clear(&by_start);
	map_clear(&by_end);
	return MIN(status, 0);
}

/* The name in ".bss: table", or NULL if there are more sections or symbols than one. */
static const char *only_symbol(const char *symbols)
{
	const char *colon = symbols ? strstr(symbols, ": ") : NULL;

	if (!colon || !colon[2] || strstr(symbols, ", ") || strstr(symbols, " +"))
		return NULL;
	return colon + 2;
}

/* Returns the page's cause. */
static int cause_of_page(struct maker *maker, uint32_t page, struct pt_error *error)
{
	struct pt_trace *trace = maker->trace;
	const char *symbols = pt_trace_symbols(trace, page), *name = only_symbol(symbols);
	uint32_t region = pt_trace_page(trace, page).region, mapping, known;
	struct cause cause = { name, OBJECT_VARIABLE };
	int index;

	if (region == PT_NONE)
		return (int)unknown_cause(&trace->catalogue);
	mapping = maker->of_region[region];
	if (!name)
		return (int)mapping;
	known = map_get(&maker->by_symbols, mapping, hash_text(symbols));
	if (known != MAP_MISSING)
		return (int)known;
	if (!strncmp(symbols, ".text", strlen(".text")))
		cause = (struct cause){ trace->catalogue.causes[mapping].object, .function = name };
	index = catalogue_add_cause(trace, cause, error);
	if (index >= 0 &&
	    map_put(&maker->by_symbols, mapping, hash_text(symbols), (uint32_t)index, error))
		return -ENOMEM;
	return index;
}

int make_page_causes(struct pt_trace *trace, struct pt_error *error)
{
	struct catalogue *catalogue = &trace->catalogue;
	struct maker maker = { trace };
	int status = catalogue_add_cause(trace, (struct cause){ "unknown" }, error);

	if (status < 0 || !trace->info.region_count)
		return MIN(status, 0);
	status = trace_load_pages(trace, error);
	if (status)
		return status;
	maker.of_region = calloc(trace->info.region_count, sizeof(*maker.of_region));
	catalogue->page_causes = calloc(trace->info.pages + 1UL, sizeof(*catalogue->page_causes));
	status = maker.of_region && catalogue->page_causes ? name_regions(&maker, error)
							   : fail_memory(error);
	for (uint32_t page = 0; status >= 0 && page < trace->info.pages; page++) {
		status = cause_of_page(&maker, page, error);
		catalogue->page_causes[page] = (uint32_t)status;
	}
	free(maker.of_region);
	map_clear(&maker.by_symbols);
	return MIN(status, 0);
}
