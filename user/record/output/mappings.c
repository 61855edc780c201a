// SPDX-License-Identifier: MIT
#include "record/output/mappings.h"

#include <string.h>

#include "util/xalloc.h"

size_t mappings_first_after(const struct mappings *mappings, uint64_t address)
{
	size_t low = 0, high = mappings->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (mappings->ranges[middle].end <= address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct mapped_range *mappings_find(const struct mappings *mappings, uint64_t address)
{
	size_t at = mappings_first_after(mappings, address);

	if (at == mappings->count || mappings->ranges[at].start > address)
		return NULL;
	return &mappings->ranges[at];
}

bool same_backing(const struct pt_region *one, struct mapped_file_use one_use,
		  const struct pt_region *other, struct mapped_file_use other_use)
{
	return one_use.file == other_use.file && one_use.map_shared == other_use.map_shared &&
	       (one_use.file == PT_NONE ||
		one->start - one->offset == other->start - other->offset);
}

bool mappings_has(const struct mappings *mappings, const struct pt_region *region,
		  struct mapped_file_use use)
{
	const struct mapped_range *mapping = mappings_find(mappings, region->start);

	if (!mapping || mapping->end < region->end || mapping->region.kind != region->kind ||
	    strcmp(mapping->region.path, region->path) != 0 ||
	    !same_backing(&mapping->region, mapping->use, region, use))
		return false;
	return !*region->path ||
	       mapping->region.start - mapping->region.offset == region->start - region->offset;
}

/* A heap or a stack that has grown is still the same region. */
static bool continues(const struct mapped_range *old, const struct pt_region *region)
{
	return old->region.kind == region->kind && old->index != PT_NONE &&
	       (region->kind == PT_REGION_HEAP || region->kind == PT_REGION_STACK);
}

void mappings_replace(struct mappings *mappings, uint64_t start, uint64_t end,
		      struct mapped_range *added)
{
	size_t first = mappings_first_after(mappings, start), last = first, count = 0;
	struct mapped_range pieces[3], *ranges;

	XRESERVE(mappings->ranges, mappings->capacity, mappings->count + 2);
	ranges = mappings->ranges;
	for (; last < mappings->count && ranges[last].start < end; last++)
		if (added && continues(&ranges[last], &added->region))
			added->index = ranges[last].index;
	if (first < last && ranges[first].start < start) {
		pieces[count] = ranges[first];
		pieces[count++].end = start;
	}
	if (added)
		pieces[count++] = *added;
	if (first < last && ranges[last - 1].end > end) {
		pieces[count] = ranges[last - 1];
		pieces[count++].start = end;
	}
	memmove(ranges + first + count, ranges + last, (mappings->count - last) * sizeof(*ranges));
	memcpy(ranges + first, pieces, count * sizeof(*ranges));
	mappings->count = mappings->count - (last - first) + count;
}

void mappings_inherit(struct mappings *mappings, const struct mappings *parent, uint32_t space)
{
	for (size_t i = 0; i < parent->count; i++) {
		struct mapped_range *mapping =
			XAPPEND(mappings->ranges, mappings->count, mappings->capacity);

		*mapping = parent->ranges[i];
		mapping->region.space = space;
		mapping->index = PT_NONE;
	}
}

void mappings_clear(struct mappings *mappings)
{
	free(mappings->ranges);
	*mappings = (struct mappings){ 0 };
}
