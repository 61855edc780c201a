// SPDX-License-Identifier: MIT
#include "record/output/object_map.h"

#include <string.h>

#include "util/xalloc.h"

#define ADDRESS_LIMIT (UINT64_C(1) << (OBJECT_KEY_BITS - OBJECT_KEY_SHIFT))

struct stretch {
	uint64_t start, end; /* keys */
	uint32_t object;
};

static uint32_t *entries(const struct object_map *map, uint32_t node)
{
	return map->nodes[node - OBJECT_IS_NODE];
}

static void release(struct object_map *map, uint32_t entry)
{
	if (!(entry & OBJECT_IS_NODE))
		return;
	for (uint32_t i = 0; i < OBJECT_NODE_ENTRIES; i++)
		release(map, entries(map, entry)[i]);
	entries(map, entry)[0] = map->spare;
	map->spare = entry;
}

/* Gives a node that says the same as the object's one entry did. */
static uint32_t split(struct object_map *map, uint32_t object)
{
	uint32_t node = map->spare;

	if (node) {
		map->spare = entries(map, node)[0];
	} else {
		XRESERVE(map->nodes, map->capacity, map->count + 1);
		node = OBJECT_IS_NODE + (uint32_t)map->count++;
	}
	for (uint32_t i = 0; i < OBJECT_NODE_ENTRIES; i++)
		entries(map, node)[i] = object;
	return node;
}

static bool is_all(const struct object_map *map, uint32_t node, uint32_t object)
{
	for (uint32_t i = 0; i < OBJECT_NODE_ENTRIES; i++)
		if (entries(map, node)[i] != object)
			return false;
	return true;
}

/* Gives what takes the place of the entry, which covers 2^bits keys from first on. */
static uint32_t set_below(struct object_map *map, uint32_t entry, uint64_t first, unsigned bits,
			  const struct stretch *stretch)
{
	uint64_t end = first + (UINT64_C(1) << bits), last;

	if (entry == stretch->object || !bits || (stretch->start <= first && stretch->end >= end)) {
		release(map, entry);
		return stretch->object;
	}
	if (!(entry & OBJECT_IS_NODE))
		entry = split(map, entry);
	bits -= OBJECT_NODE_BITS;
	last = (MIN(stretch->end, end) - 1 - first) >> bits;
	for (uint64_t i = (MAX(stretch->start, first) - first) >> bits; i <= last; i++) {
		/* The nodes may move meanwhile. */
		uint32_t below =
			set_below(map, entries(map, entry)[i], first + (i << bits), bits, stretch);

		entries(map, entry)[i] = below;
	}
	/* A heap fills upwards, and often with one object. Then its pages need no nodes. */
	if (stretch->end < end || !is_all(map, entry, stretch->object))
		return entry;
	release(map, entry);
	return stretch->object;
}

void object_map_set(struct object_map *map, uint64_t start, uint64_t end, uint32_t object)
{
	end = MIN(end, ADDRESS_LIMIT);
	if (start < end)
		map->root = set_below(map, map->root, 0, OBJECT_KEY_BITS,
				      &(struct stretch){ start << OBJECT_KEY_SHIFT,
							 end << OBJECT_KEY_SHIFT, object });
}

struct object_map object_map_copy(const struct object_map *map)
{
	struct object_map copy = { map->root, map->spare, .count = map->count };

	XRESERVE(copy.nodes, copy.capacity, map->count);
	if (map->count)
		memcpy(copy.nodes, map->nodes, map->count * sizeof(*map->nodes));
	return copy;
}

void object_map_clear(struct object_map *map)
{
	free(map->nodes);
	*map = (struct object_map){ 0 };
}
