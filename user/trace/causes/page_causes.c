// SPDX-License-Identifier: MIT
#include "trace/causes/page_causes.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/text.h"

struct maker {
	struct pt_trace *trace;
	uint32_t *of_region; /* its cause */
	struct map by_name;  /* the first region of that name, by the address of the trace's copy */
	struct map by_start, by_end; /* the next region with that address in its space */
	struct map by_symbols;	     /* the first page with them, by its region's cause */
};

static bool grew_into(const struct pt_trace_info *info, const struct pt_region *region,
		      uint32_t later)
{
	const struct pt_region *grown = later == MAP_MISSING ? NULL : &info->regions[later];

	return grown && grown->kind == region->kind && !strcmp(grown->path, region->path) &&
	       grown->start <= region->start && grown->end >= region->end;
}

/* Returns a new cause for the region. A second file of the same name goes by its whole path. */
static int name_region(struct maker *maker, const struct pt_region *region, struct pt_error *error)
{
	const struct pt_region *regions = maker->trace->info.regions;
	char name[PATH_MAX];
	struct cause cause = { mapping_name(region, name) };
	uint32_t first;

	if (catalogue_keep(maker->trace, &cause.object, error))
		return -ENOMEM;
	first = map_get(&maker->by_name, 0, (uintptr_t)cause.object);
	if (region->kind == PT_REGION_STACK)
		cause.kind = OBJECT_STACK;
	if (region_has_file(region) && strcmp(regions[first].path, region->path) != 0) {
		snprintf(name, sizeof(name), "%s %s", region->path,
			 pt_region_kind_name(region->kind));
		cause.object = name;
	}
	return catalogue_add_cause(maker->trace, cause, error);
}

/* A mapping is announced again whenever it has grown at one end. Its last size names it. */
static int name_regions(struct maker *maker, struct pt_error *error)
{
	const struct pt_trace_info *info = &maker->trace->info;
	char name[MAPPING_NAME_SIZE];

	for (uint32_t i = info->region_count; i--;) {
		const char *kept = mapping_name(&info->regions[i], name);

		if (catalogue_keep(maker->trace, &kept, error) ||
		    map_put(&maker->by_name, 0, (uintptr_t)kept, i, error))
			return -ENOMEM;
	}
	for (uint32_t i = info->region_count; i--;) {
		const struct pt_region *region = &info->regions[i];
		uint32_t same_start = map_get(&maker->by_start, region->space, region->start);
		uint32_t same_end = map_get(&maker->by_end, region->space, region->end);
		int cause;

		if (grew_into(info, region, same_start))
			cause = (int)maker->of_region[same_start];
		else if (grew_into(info, region, same_end))
			cause = (int)maker->of_region[same_end];
		else
			cause = name_region(maker, region, error);
		if (cause < 0 ||
		    map_put(&maker->by_start, region->space, region->start, i, error) ||
		    map_put(&maker->by_end, region->space, region->end, i, error))
			return -ENOMEM;
		maker->of_region[i] = (uint32_t)cause;
	}
	return 0;
}

/* The name in ".bss: table", or NULL if there are more sections or symbols than one. */
static const char *only_symbol(const char *symbols)
{
	const char *colon = symbols ? strstr(symbols, ": ") : NULL;

	if (!colon || !colon[2] || strstr(symbols, ", ") || strstr(symbols, " +"))
		return NULL;
	return colon + 2;
}

/*
 * Returns the page's cause. A page with one variable may also hold data that has no symbol, as in a
 * stripped file. So a variable counts only once it is alone on a second page.
 */
static int cause_of_page(struct maker *maker, uint32_t page, struct pt_error *error)
{
	struct pt_trace *trace = maker->trace;
	const char *symbols = pt_trace_symbols(trace, page), *name = only_symbol(symbols);
	uint32_t region = pt_trace_page(trace, page).region, mapping, first;
	uint32_t *of_page = trace->catalogue.page_causes;
	int cause;

	if (region == PT_NONE)
		return (int)unknown_cause(&trace->catalogue);
	mapping = maker->of_region[region];
	if (!name)
		return (int)mapping;
	if (STARTS_WITH(symbols, ".text"))
		return catalogue_add_cause(
			trace,
			(struct cause){ trace->catalogue.causes[mapping].object, .function = name },
			error);
	first = map_get(&maker->by_symbols, mapping, (uintptr_t)symbols);
	if (first == MAP_MISSING) {
		if (map_put(&maker->by_symbols, mapping, (uintptr_t)symbols, page, error))
			return -ENOMEM;
		return (int)mapping;
	}
	if (of_page[first] != mapping)
		return (int)of_page[first];
	cause = catalogue_add_cause(trace, (struct cause){ name, OBJECT_VARIABLE }, error);
	of_page[first] = (uint32_t)cause;
	return cause;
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
	map_clear(&maker.by_name);
	map_clear(&maker.by_start);
	map_clear(&maker.by_end);
	map_clear(&maker.by_symbols);
	return MIN(status, 0);
}
