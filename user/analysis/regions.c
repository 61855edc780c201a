// SPDX-License-Identifier: MIT
#include "analysis/regions.h"

#include <string.h>

#include "trace/causes/cause.h"
#include "util/xalloc.h"

/* Returns the group that has this name, which is made if there is none. */
static uint32_t group_named(struct region_groups *groups, const char *name,
			    enum pt_region_kind kind, const char *path)
{
	uint32_t group = xstring_index(&groups->names, name);

	if (group == groups->count)
		*XAPPEND(groups->groups, groups->count, groups->capacity) =
			(struct region_group){ groups->names.strings[group], xstrdup(path), kind };
	return group;
}

static uint32_t group_of(struct region_groups *groups, const struct pt_region *region)
{
	const char *kind = pt_region_kind_name(region->kind);
	AUTO_FREE char *long_name = NULL;
	char name[MAPPING_NAME_SIZE];
	uint32_t group;

	if (!region_has_file(region))
		return group_named(groups, kind, region->kind, "");
	group = group_named(groups, mapping_name(region, name), region->kind, region->path);
	if (!strcmp(groups->groups[group].path, region->path))
		return group;
	/* A second file of the same name goes by its whole path. */
	long_name = xasprintf("%s %s", region->path, kind);
	return group_named(groups, long_name, region->kind, region->path);
}

void region_groups_take(struct region_groups *groups, const struct pt_region *region)
{
	uint32_t group = group_of(groups, region);

	*XAPPEND(groups->of_region, groups->region_count, groups->region_capacity) = group;
}

struct region_groups region_groups_make(const struct pt_trace_info *info)
{
	struct region_groups groups = { 0 };

	group_named(&groups, "unknown", PT_REGION_OTHER, "");
	for (uint32_t i = 0; info && i < info->region_count; i++)
		region_groups_take(&groups, &info->regions[i]);
	return groups;
}

void region_groups_free(struct region_groups *groups)
{
	for (size_t i = 0; i < groups->count; i++)
		free(groups->groups[i].path);
	free(groups->groups);
	free(groups->of_region);
	string_set_clear(&groups->names);
	*groups = (struct region_groups){ 0 };
}

static int furthest_above_first(const void *left, const void *right)
{
	const struct region_sum *one = left, *other = right;

	return ORDER(other->count - other->baseline, one->count - one->baseline)
		       ?: ORDER(one->group, other->group);
}

struct region_sums region_sums_make(const struct region_groups *groups, struct pt_trace *trace,
				    const uint64_t *counts, const uint64_t *baseline)
{
	struct region_sum *items = xcalloc(groups->count, sizeof(*items));
	size_t count = 0;

	for (uint32_t page = 0; page < pt_trace_info(trace)->pages; page++) {
		struct region_sum *sum =
			&items[region_group(groups, pt_trace_page(trace, page).region)];

		sum->pages++;
		sum->count += counts[page];
		sum->baseline += baseline[page];
	}
	for (uint32_t group = 0; group < groups->count; group++) {
		items[group].name = groups->groups[group].name;
		items[group].group = group;
		if (items[group].count > items[group].baseline)
			items[count++] = items[group];
	}
	qsort(items, count, sizeof(*items), furthest_above_first);
	return (struct region_sums){ items, count };
}
