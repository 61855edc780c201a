// SPDX-License-Identifier: MIT
#include "util/map.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"
#include "util/error.h"

static int grow(struct map *map, struct pt_error *error)
{
	struct map grown = { .capacity = MAX(map->capacity * 2, 64), .count = map->count };

	grown.slots = array_alloc(grown.capacity, sizeof(*grown.slots));
	if (!grown.slots)
		return fail_memory(error);
	memset(grown.slots, 0xff, grown.capacity * sizeof(*grown.slots));
	for (size_t i = 0; i < map->capacity; i++) {
		const struct map_slot *slot = &map->slots[i];

		if (slot->id != MAP_MISSING)
			*map_slot(&grown, slot->space, slot->number) = *slot;
	}
	free(map->slots);
	*map = grown;
	return 0;
}

int map_put(struct map *map, uint32_t space, uint64_t number, uint32_t id, struct pt_error *error)
{
	struct map_slot *slot;

	if (map->count * 8 >= map->capacity * 5 && grow(map, error))
		return -ENOMEM;
	slot = map_slot(map, space, number);
	map->count += slot->id == MAP_MISSING;
	*slot = (struct map_slot){ .number = number, .space = space, .id = id };
	return 0;
}

void map_clear(struct map *map)
{
	free(map->slots);
	*map = (struct map){ 0 };
}
