/* SPDX-License-Identifier: MIT */
/*
 * The order of the pages that one look has found, which their accessed bits do not tell.
 *
 * The order of addresses would invent locality. A random order would make a loop that is a little
 * larger than the memory seem partly to fit. So pages that were last used close together are taken
 * for a stretch of a loop. They keep the order that they had then, starting from where the last
 * look left off. The other pages go among them at random.
 */
#ifndef RECORD_BPF_TICKS_ORDER_H
#define RECORD_BPF_TICKS_ORDER_H

#include "replay/depth.h"

#define NEVER_USED UINT32_MAX

/* When each page was last used, by the builder's id. A zeroed struct is empty. */
struct recency {
	struct depths depths;
	uint32_t *slots; /* of each page's last use, plus 1; or 0 */
	size_t capacity;
	uint32_t pages;
};

/* A count of references that rises with time, but starts lower now and then; 0 for never. */
uint32_t recency_last_use(const struct recency *recency, uint32_t id);

/* Gives the page's depth in LRU's stack until now, or NEVER_USED. */
uint32_t recency_use(struct recency *recency, uint32_t id);
void recency_clear(struct recency *recency);

struct turn {
	uint32_t last_use;	 /* from recency_last_use() */
	uint32_t page;		 /* the caller's name for it */
	uint32_t stretch, stray; /* room to work in */
};

/* What passes from one look to the next. Start with zero. */
struct order {
	uint64_t random;
	uint32_t resume; /* the last use of the page with which the last stretch ended */
};

/* Puts the turns' pages in order, and spoils their other fields. */
void order_turns(struct order *order, struct turn *turns, uint32_t count,
		 const struct recency *recency);

#endif
