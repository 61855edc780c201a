// SPDX-License-Identifier: MIT
#include "record/bpf/ticks/recency.h"

#include "util/xalloc.h"

#define SLOTS_PER_PAGE 4
#define FEWEST_SLOTS 65536

uint32_t recency_last_use(const struct recency *recency, uint32_t id)
{
	return id < recency->capacity ? recency->slots[id] : 0;
}

/* Moves the pages to the first slots, in the same order. */
static void make_room(struct recency *recency)
{
	for (size_t id = 0; id < recency->capacity; id++)
		if (recency->slots[id])
			recency->slots[id] = recency->pages + 1 -
					     depth_of(&recency->depths, recency->slots[id] - 1);
	if (!depths_reset(&recency->depths, recency->pages,
			  recency->pages * SLOTS_PER_PAGE + FEWEST_SLOTS))
		out_of_memory();
}

uint32_t recency_use(struct recency *recency, uint32_t id)
{
	uint32_t depth = NEVER_USED;

	XRESERVE(recency->slots, recency->capacity, id + (size_t)1);
	if (recency->depths.next == recency->depths.capacity)
		make_room(recency);
	if (recency->slots[id]) {
		depth = depth_of(&recency->depths, recency->slots[id] - 1);
		depth_strike(&recency->depths, recency->slots[id] - 1);
	} else {
		recency->pages++;
	}
	recency->slots[id] = ++recency->depths.next;
	return depth;
}

void recency_clear(struct recency *recency)
{
	depths_free(&recency->depths);
	free(recency->slots);
	*recency = (struct recency){ 0 };
}
