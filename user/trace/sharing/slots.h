/* SPDX-License-Identifier: MIT */
/* What lies at each page number of an address space or a file. A zeroed table is empty. */
#ifndef TRACE_SHARING_SLOTS_H
#define TRACE_SHARING_SLOTS_H

#include "pagetrace/trace.h"
#include "util/map.h"

struct page_slot {
	uint32_t frame; /* PT_NONE in an empty slot */
	uint32_t page;	/* the recorded page that was referenced there, or PT_NONE */
};

struct slot_table {
	struct slot_group *groups;
	size_t count, capacity;
	size_t latest; /* the group that was found last */
	struct map index;
};

/* Makes the slot if need be. It lasts until another is made. NULL without memory. */
struct page_slot *slots_at(struct slot_table *table, uint64_t number);

typedef void slot_visitor(void *context, struct page_slot *slot, uint64_t number);

/* Visits the slots in a range that are not empty. The cost follows the table, not the range. */
void slots_visit(struct slot_table *table, uint64_t first, uint64_t count, slot_visitor *visit,
		 void *context);
void slots_clear(struct slot_table *table);

#endif
