// SPDX-License-Identifier: MIT
#include "record/bpf/ticks/recency.h"

#include <stdlib.h>

#include "util/array.h"

#define SLOTS_PER_PAGE 4
#define FEWEST_SLOTS 65536

uint32_t recency_last_use(const struct recency *recency, uint32_t id)
{
	return id < recency->capacity ? recency->slots[id] : 0;
}

/* Moves the pages to the first slots, in the same order. */
static bool make_room(struct recency *recency)
{
	for (size_t id = 0; id < recency->capacity; id++)
		if (recency->slots[id])
			recency->slots[id] = recency->pages + 1 -
					     depth_of(&recency->depths, recency->slots[id] - 1);
	if (depths_reset(&recency->depths, recency->pages,
			 recency->pages * SLOTS_PER_PAGE + FEWEST_SLOTS))
		return true;
	recency_clear(recency);
	return false;
}

bool recency_use(struct recency *recency, uint32_t id, uint32_t *depth)
{
	struct pt_error error;

	if (ARRAY_RESERVE(recency->slots, recency->capacity, id + (size_t)1, &error) < 0 ||
	    (recency->depths.next == recency->depths.capacity && !make_room(recency)))
		return false;
	if (recency->slots[id]) {
		*depth = depth_of(&recency->depths, recency->slots[id] - 1);
		depth_strike(&recency->depths, recency->slots[id] - 1);
	} else {
		*depth = NEVER_USED;
		recency->pages++;
	}
	recency->slots[id] = ++recency->depths.next;
	return true;
}

void recency_clear(struct recency *recency)
{
	depths_free(&recency->depths);
	free(recency->slots);
	*recency = (struct recency){ 0 };
}
