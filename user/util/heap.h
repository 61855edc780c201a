/* SPDX-License-Identifier: MIT */
/* A binary heap of numbers, least first. The caller keeps the array and the count. */
#ifndef UTIL_HEAP_H
#define UTIL_HEAP_H

#include "util/base.h"

/* count is the size before the call, in both. */
static inline void heap_push(uint32_t *heap, size_t count, uint32_t value)
{
	size_t at = count;

	for (; at && heap[(at - 1) / 2] > value; at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = value;
}

static inline uint32_t heap_pop(uint32_t *heap, size_t count)
{
	uint32_t least = heap[0], last = heap[--count];
	size_t at = 0;

	for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
		child += child + 1 < count && heap[child + 1] < heap[child];
		if (last <= heap[child])
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return least;
}

#endif
