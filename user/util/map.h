/* SPDX-License-Identifier: MIT */
/* A hash table from (space, number) to a 32-bit id. A zeroed struct is an empty map. */
#ifndef UTIL_MAP_H
#define UTIL_MAP_H

#include "pagetrace/error.h"
#include "util/base.h"

#define MAP_MISSING UINT32_MAX

struct map_slot {
	uint64_t number;
	uint32_t space;
	uint32_t id; /* MAP_MISSING in an empty slot */
};

struct map {
	struct map_slot *slots;
	size_t capacity, count; /* the capacity is a power of two */
};

static inline size_t map_home(const struct map *map, uint32_t space, uint64_t number)
{
	uint64_t hash =
		(number + space * UINT64_C(0xd6e8feb86659fd93)) * UINT64_C(0x9e3779b97f4a7c15);

	hash = (hash ^ hash >> 32) * UINT64_C(0xd6e8feb86659fd93);
	return (hash >> 32) & (map->capacity - 1);
}

/* The key's slot, or the empty one where it would go. */
static inline struct map_slot *map_slot(const struct map *map, uint32_t space, uint64_t number)
{
	for (size_t at = map_home(map, space, number);; at = (at + 1) & (map->capacity - 1)) {
		struct map_slot *slot = &map->slots[at];

		if (slot->id == MAP_MISSING || (slot->number == number && slot->space == space))
			return slot;
	}
}

static inline uint32_t map_get(const struct map *map, uint32_t space, uint64_t number)
{
	return map->capacity ? map_slot(map, space, number)->id : MAP_MISSING;
}

/* Adds or replaces. id must not be MAP_MISSING. */
int map_put(struct map *map, uint32_t space, uint64_t number, uint32_t id, struct pt_error *error);
/* Leaves an empty map. */
void map_clear(struct map *map);

#endif
