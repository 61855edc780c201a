/* SPDX-License-Identifier: MIT */
/* When each page was last used, by the builder's id. A zeroed struct is empty. */
#ifndef RECORD_BPF_TICKS_RECENCY_H
#define RECORD_BPF_TICKS_RECENCY_H

#include "replay/depth.h"

#define NEVER_USED UINT32_MAX

struct recency {
	struct depths depths;
	uint32_t *slots; /* of each page's last use, plus 1; or 0 */
	size_t capacity;
	uint32_t pages;
};

/* A count of references that rises with time, but starts lower now and then; 0 for never. */
uint32_t recency_last_use(const struct recency *recency, uint32_t id);
/* That count for the latest use of any page. */
static inline uint32_t recency_now(const struct recency *recency)
{
	return recency->depths.next;
}

/* Gives the page's depth in LRU's stack until now, or NEVER_USED. */
uint32_t recency_use(struct recency *recency, uint32_t id);
void recency_clear(struct recency *recency);

#endif
