// SPDX-License-Identifier: MIT
#include "record/bpf/ticks/order.h"

#include "util/random.h"
#include "util/xalloc.h"

/* A page is in a stretch if so many before or after it were last used within such a span. */
#define NEIGHBOURS 8
#define SPAN 48
/* The pages that were in use as the last look came are found again, and go first. */
#define IN_USE 16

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

static int by_last_use(const void *left, const void *right)
{
	return ORDER(((const struct turn *)left)->last_use, ((const struct turn *)right)->last_use);
}

static bool is_in_stretch(const struct turn *turns, uint32_t count, uint32_t at)
{
	return (at >= NEIGHBOURS && turns[at].last_use - turns[at - NEIGHBOURS].last_use <= SPAN) ||
	       (at + NEIGHBOURS < count &&
		turns[at + NEIGHBOURS].last_use - turns[at].last_use <= SPAN);
}

/* Where the stretch begins that goes on from the last look, or else the next younger one. */
static uint32_t find_start(const struct turn *turns, uint32_t count, uint32_t resume)
{
	uint32_t start = 0;

	while (start < count && turns[start].last_use < resume)
		start++;
	while (start && start < count && turns[start].last_use - turns[start - 1].last_use <= SPAN)
		start--;
	return start;
}

void order_turns(struct order *order, struct turn *turns, uint32_t count,
		 const struct recency *recency)
{
	uint32_t now = recency->depths.next;
	uint32_t older = count, in_stretches = 0, strays = 0, placed = 0, start;

	if (count < 2)
		return;
	qsort(turns, count, sizeof(*turns), by_last_use);
	while (older && turns[older - 1].last_use && now - turns[older - 1].last_use < IN_USE)
		older--;
	for (uint32_t at = older; at < count; at++)
		turns[in_stretches++].stretch = turns[at].page;
	start = find_start(turns, older, order->resume);
	for (uint32_t i = 0; i < older; i++) {
		uint32_t at = start + i < older ? start + i : start + i - older;

		if (turns[at].last_use && is_in_stretch(turns, older, at)) {
			turns[in_stretches++].stretch = turns[at].page;
			order->resume = turns[at].last_use;
		} else {
			turns[strays++].stray = turns[at].page;
		}
	}
	for (uint32_t at = 0; at < count; at++) {
		uint64_t drawn = random_below(&order->random, count - at);

		if (drawn < strays) {
			turns[at].page = turns[drawn].stray;
			turns[drawn].stray = turns[--strays].stray;
		} else {
			turns[at].page = turns[placed++].stretch;
		}
	}
}
