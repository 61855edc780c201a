// SPDX-License-Identifier: MIT
#include "analysis/regions.h"

#include <string.h>

#include "trace/causes/cause.h"
#include "util/xalloc.h"

/* The entry of by_name that a name has, or would get: names that collide take the next one. */
static uint64_t name_key(const struct region_groups *groups, const char *name)
{
	uint64_t key = 0;
	uint32_t group;

	for (const char *at = name; *at; at++)
		key = (key ^ (unsigned char)*at) * UINT64_C(0x100000001b3);
	while ((group = map_get(&groups->by_name, 0, key)) != MAP_MISSING &&
	       strcmp(groups->groups[group].name, name) != 0)
		key++;
	return key;
}

/* Returns the group that has this name, which is made if there is none. */
static uint32_t group_named(struct region_groups *groups, const char *name,
			    enum pt_region_kind kind, const char *path)
{
	uint64_t key = name_key(groups, name);
	uint32_t group = map_get(&groups->by_name, 0, key);

	if (group != MAP_MISSING)
		return group;
	group = (uint32_t)groups->count;
	xmap_put(&groups->by_name, 0, key, group);
	*XAPPEND(groups->groups, groups->count, groups->capacity) =
		(struct region_group){ xstrdup(name), xstrdup(path), kind };
	return group;
}

static uint32_t file_group(struct region_groups *groups, const char *file,
			   const struct pt_region *region)
{
	AUTO_FREE char *name = xasprintf("%s %s", file, pt_region_kind_name(region->kind));

	return group_named(groups, name, region->kind, region->path);
}

static uint32_t group_of(struct region_groups *groups, const struct pt_region *region)
{
	const char *slash = strrchr(region->path, '/');
	uint32_t group;

	if (!region_has_file(region))
		return group_named(groups, pt_region_kind_name(region->kind), region->kind, "");
	group = file_group(groups, slash ? slash + 1 : region->path, region);
	/* A second file of the same name goes by its whole path. */
	if (strcmp(groups->groups[group].path, region->path) != 0)
		return file_group(groups, region->path, region);
	return group;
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
	for (size_t i = 0; i < groups->count; i++) {
		free(groups->groups[i].name);
		free(groups->groups[i].path);
	}
	free(groups->groups);
	free(groups->of_region);
	map_clear(&groups->by_name);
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
		sum->baseline += baseline ? baseline[page] : 0;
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
