// SPDX-License-Identifier: MIT
#include "record/symbols/extents.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"

void extents_add(struct extents *list, struct elf_extent extent)
{
	struct pt_error ignored;

	if (extent.end > extent.start &&
	    !ARRAY_RESERVE(list->extents, list->capacity, list->count + 1, &ignored))
		list->extents[list->count++] = extent;
}

static int compare_values(const void *left, const void *right)
{
	const struct elf_extent *one = left, *other = right;

	return ORDER(one->start, other->start) ?: ORDER(one->value, other->value);
}

static int compare_names(const void *left, const void *right)
{
	const struct elf_extent *one = left, *other = right;
	int order = ORDER(one->start, other->start);

	if (!order)
		order = ORDER(strspn(one->name, "_"), strspn(other->name, "_"));
	if (!order)
		order = ORDER(strlen(one->name), strlen(other->name));
	return order ?: strcmp(one->name, other->name);
}

static void sort(struct extents *list, bool by_name)
{
	uint64_t reach = 0;
	size_t kept = 0;

	if (!list->count)
		return;
	qsort(list->extents, list->count, sizeof(*list->extents),
	      by_name ? compare_names : compare_values);
	for (size_t i = 0; i < list->count; i++) {
		if (by_name && kept && list->extents[kept - 1].start == list->extents[i].start)
			continue;
		reach = MAX(reach, list->extents[i].end);
		list->extents[kept] = list->extents[i];
		list->extents[kept++].reach = reach;
	}
	list->count = kept;
}

void extents_sort(struct extents *list)
{
	sort(list, false);
}

void extents_sort_names(struct extents *list)
{
	sort(list, true);
}

size_t extents_from(const struct extents *list, uint64_t address)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (list->extents[middle].reach > address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

const struct elf_extent *extents_at(const struct extents *list, uint64_t address)
{
	const struct elf_extent *found = NULL;

	for (size_t i = extents_from(list, address);
	     i < list->count && list->extents[i].start <= address; i++)
		if (address < list->extents[i].end)
			found = &list->extents[i];
	return found;
}

const struct elf_extent *extents_named(const struct extents *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->extents[i].name, name))
			return &list->extents[i];
	return NULL;
}
