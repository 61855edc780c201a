// SPDX-License-Identifier: MIT
#include "replay/page_layout.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"
#include "util/error.h"
#include "util/map.h"
#include "util/text.h"

#define ENTRY_BYTES 8 /* of a page table */
/* However far the reach, the unused pages are at most so many for each used one, plus a few. */
#define UNUSED_FOR_EACH 16
#define FEW_UNUSED 65536

struct draft {
	struct page_layout *layout;
	struct pt_trace *trace;
	const struct pt_trace_info *info;
	uint32_t *file_of;  /* by region: its object, if it maps a file */
	uint64_t *file_end; /* by object: as far as any region reaches */
	struct map tables, copied;
	size_t capacity;
};

bool trace_has_layout(const struct pt_trace_info *info)
{
	return info->origin.flags & PT_TRACE_RECORDED && info->region_count &&
	       info->origin.page_size >= ENTRY_BYTES && info->origin.page_size <= UINT32_MAX &&
	       !(info->origin.flags & PT_TRACE_FAULTS_ONLY);
}

/* Some process always has the C library and the loader, and its cgroup pays for them. */
static bool is_kept_by_others(const char *path)
{
	return STARTS_WITH(basename(path), "libc.so.", "libc-2.", "ld-linux", "ld-2.", "ld-musl");
}

static int by_path(const void *left, const void *right, void *regions)
{
	const struct pt_region *all = regions;

	return strcmp(all[*(const uint32_t *)left].path, all[*(const uint32_t *)right].path);
}

/* The spaces are the first objects, and then comes each path. */
static int name_objects(struct draft *draft, struct pt_error *error)
{
	const struct pt_trace_info *info = draft->info;
	struct page_layout *layout = draft->layout;
	uint32_t *order = calloc(info->region_count, sizeof(*order));
	const char *last = NULL;

	if (!order)
		return fail_memory(error);
	for (uint32_t i = 0; i < info->region_count; i++)
		order[i] = i;
	qsort_r(order, info->region_count, sizeof(*order), by_path, (void *)info->regions);
	layout->object_count = info->space_count + 1;
	for (uint32_t i = 0; i < info->region_count; i++) {
		const char *path = info->regions[order[i]].path;

		if (!last || !*path || strcmp(path, last) != 0)
			layout->objects[layout->object_count++].outside = is_kept_by_others(path);
		draft->file_of[order[i]] = layout->object_count - 1;
		last = path;
	}
	free(order);
	return 0;
}

/* A region is two areas: its file's pages, and its anonymous ones. Then each space has one more. */
static void describe_areas(struct draft *draft)
{
	const struct pt_trace_info *info = draft->info;
	struct page_layout *layout = draft->layout;

	for (uint32_t i = 0; i < info->region_count; i++) {
		const struct pt_region *region = &info->regions[i];
		uint64_t first = region->offset / layout->page_size;
		struct layout_area *area = &layout->areas[2 * (size_t)i];

		area[0] = (struct layout_area){
			.first = first,
			.end = first + howmany(region->end - region->start, layout->page_size),
			.shift = region->start / layout->page_size - first,
			.object = draft->file_of[i],
			.executable = region->kind == PT_REGION_TEXT,
			.unmapped = region->kind == PT_REGION_CACHE,
		};
		/* Linux starts a large mapping at the start of a page table. Valgrind does not. */
		if (!first && area->end >= layout->table_pages)
			area->shift -= area->shift % layout->table_pages;
		area[1] = (struct layout_area){ .object = MIN(region->space, info->space_count),
						.anonymous = true };
		if (!area->unmapped)
			draft->file_end[area->object] =
				MAX(draft->file_end[area->object], area->end);
	}
	for (uint32_t space = 0; space <= info->space_count; space++)
		layout->areas[2 * info->region_count + space] =
			(struct layout_area){ .object = space, .anonymous = true };
}

static int add_page(struct draft *draft, uint32_t area, uint64_t index, struct pt_error *error)
{
	const struct pt_trace_info *info = draft->info;
	struct page_layout *layout = draft->layout;
	uint32_t space = area / 2 < info->region_count ? info->regions[area / 2].space
						       : layout->areas[area].object;
	uint64_t number = (index + layout->areas[area].shift) / layout->table_pages;
	uint32_t table = map_get(&draft->tables, space, number);

	if (table == MAP_MISSING) {
		table = layout->table_count++;
		if (map_put(&draft->tables, space, number, table, error))
			return -ENOMEM;
	}
	if (ARRAY_RESERVE(layout->places, draft->capacity, layout->pages + 1UL, error))
		return -ENOMEM;
	layout->places[layout->pages++] =
		(struct layout_place){ .index = index, .area = area, .table = table };
	return 0;
}

static int add_used_page(struct draft *draft, uint32_t id, struct pt_error *error)
{
	const struct pt_trace_info *info = draft->info;
	struct pt_page page = pt_trace_page(draft->trace, id);
	const struct pt_region *region;
	struct layout_area *area;
	uint64_t index;

	if (page.region >= info->region_count)
		return add_page(draft, 2 * info->region_count + MIN(page.space, info->space_count),
				page.number, error);
	area = &draft->layout->areas[2 * (size_t)page.region];
	region = &info->regions[page.region];
	index = page.number - region->start / draft->layout->page_size +
		region->offset / draft->layout->page_size;
	if (!pt_trace_is_file_backed(draft->trace, id)) {
		if (region->kind == PT_REGION_DATA &&
		    map_put(&draft->copied, page.region, index, 0, error))
			return -ENOMEM;
		return add_page(draft, 2 * page.region + 1, page.number, error);
	}
	/* A mapping may have grown since it was first seen. */
	area->first = MIN(area->first, index);
	area->end = MAX(area->end, index + 1);
	draft->file_end[area->object] = MAX(draft->file_end[area->object], index + 1);
	return add_page(draft, 2 * page.region, index, error);
}

static int by_place(const void *left, const void *right, void *context)
{
	const struct page_layout *layout = context;
	uint32_t one = *(const uint32_t *)left, other = *(const uint32_t *)right;

	return ORDER(layout_area(layout, one)->object, layout_area(layout, other)->object)
		       ?: ORDER(layout->places[one].index, layout->places[other].index)
		       ?: ORDER(one, other);
}

static int sort_pages(struct page_layout *layout, struct pt_error *error)
{
	free(layout->page_at);
	layout->page_at = calloc(layout->pages, sizeof(*layout->page_at));
	if (!layout->page_at)
		return fail_memory(error);
	for (uint32_t page = 0; page < layout->pages; page++)
		layout->page_at[page] = page;
	qsort_r(layout->page_at, layout->pages, sizeof(*layout->page_at), by_place, layout);
	return 0;
}

static int add_range(struct draft *draft, uint32_t area, uint64_t first, uint64_t end,
		     struct pt_error *error)
{
	uint64_t most =
		MIN((uint64_t)draft->info->pages * UNUSED_FOR_EACH + FEW_UNUSED, PT_MAX_PAGES);

	for (uint64_t index = first; index < end && draft->layout->pages < most; index++) {
		struct layout_place *place;

		if (add_page(draft, area, index, error))
			return -ENOMEM;
		place = &draft->layout->places[draft->layout->pages - 1];
		place->covered = map_get(&draft->copied, area / 2, index) != MAP_MISSING;
	}
	return 0;
}

/* An unused page is taken to be in the mapping of the used one that brings it within reach. */
static int add_unused_pages(struct draft *draft, uint32_t reach, struct pt_error *error)
{
	const struct page_layout *layout = draft->layout;
	uint32_t used = layout->pages, object = PT_NONE;
	uint64_t done = 0;

	for (uint32_t slot = 0; slot < used; slot++) {
		struct layout_place place = layout->places[layout->page_at[slot]];
		const struct layout_area *area = &layout->areas[place.area];
		uint64_t end;

		if (area->anonymous)
			continue;
		if (area->object != object)
			done = 0;
		object = area->object;
		end = place.index + MIN(draft->file_end[object] - place.index, reach);
		if (slot + 1 < used &&
		    layout_area(layout, layout->page_at[slot + 1])->object == object)
			end = MIN(end, layout->places[layout->page_at[slot + 1]].index);
		if (add_range(draft, place.area, MAX(done, place.index - MIN(place.index, reach)),
			      place.index, error) ||
		    add_range(draft, place.area, place.index + 1, end, error))
			return -ENOMEM;
		done = MAX(end, place.index + 1);
	}
	return 0;
}

static int index_pages(struct page_layout *layout, struct pt_error *error)
{
	layout->table_size = calloc(layout->table_count, sizeof(*layout->table_size));
	if (!layout->table_size || sort_pages(layout, error))
		return fail_memory(error);
	for (uint32_t slot = 0; slot < layout->pages; slot++) {
		uint32_t page = layout->page_at[slot];
		struct layout_object *object = &layout->objects[layout_area(layout, page)->object];

		layout->places[page].slot = slot;
		layout->table_size[layout->places[page].table]++;
		if (!object->end_slot)
			object->first_slot = slot;
		object->end_slot = slot + 1;
	}
	return 0;
}

static int draw_up(struct draft *draft, uint32_t reach, struct pt_error *error)
{
	struct page_layout *layout = draft->layout;

	if (!layout->objects || !layout->areas || !draft->file_of || !draft->file_end)
		return fail_memory(error);
	if (name_objects(draft, error))
		return -ENOMEM;
	describe_areas(draft);
	for (uint32_t page = 0; page < draft->info->pages; page++)
		if (add_used_page(draft, page, error))
			return -ENOMEM;
	if (!draft->info->sample &&
	    (sort_pages(layout, error) || add_unused_pages(draft, reach, error)))
		return -ENOMEM;
	return index_pages(layout, error);
}

int page_layout_make(struct page_layout *layout, struct pt_trace *trace, uint32_t reach,
		     struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	size_t most_objects = (size_t)info->space_count + 1 + info->region_count;
	struct draft draft = { layout, trace, info };
	int status;

	*layout = (struct page_layout){
		.area_count = 2 * info->region_count + info->space_count + 1,
		.page_size = (uint32_t)info->origin.page_size,
		.rate = info->sample ? info->sample->rate : 1,
		.table_pages = (uint32_t)(info->origin.page_size / ENTRY_BYTES),
		.first_writes = info->origin.flags & PT_TRACE_FIRST_WRITES,
	};
	layout->objects = calloc(most_objects, sizeof(*layout->objects));
	layout->areas = calloc(layout->area_count, sizeof(*layout->areas));
	draft.file_of = calloc(info->region_count, sizeof(*draft.file_of));
	draft.file_end = calloc(most_objects, sizeof(*draft.file_end));
	status = draw_up(&draft, reach, error);
	free(draft.file_of);
	free(draft.file_end);
	map_clear(&draft.tables);
	map_clear(&draft.copied);
	return status;
}

void page_layout_free(struct page_layout *layout)
{
	free(layout->places);
	free(layout->page_at);
	free(layout->objects);
	free(layout->areas);
	free(layout->table_size);
	*layout = (struct page_layout){ 0 };
}
