/* SPDX-License-Identifier: MIT */
/*
 * Where the pages of a recording lie, which a model of Linux needs in order to fetch ahead.
 *
 * The kernel also fetches pages that the program never uses. The layout adds those that are within
 * its reach, with ids above the trace's own.
 */
#ifndef POLICY_PAGE_LAYOUT_H
#define POLICY_PAGE_LAYOUT_H

#include "pagetrace/policy.h"
#include "util/base.h"

/* A file, or the anonymous memory of one address space. */
struct layout_object {
	uint32_t first_slot, end_slot;
	bool outside; /* other programs keep it in memory, so no limit counts it */
};

/* A mapping, or the part of a file that system calls reach. */
struct layout_area {
	uint64_t first, end; /* the indices that it covers; set for a file only */
	uint64_t shift;	     /* from an index to the virtual page number */
	uint32_t object;
	bool anonymous, executable;
	bool unmapped; /* it is reached by read() and write() */
};

struct layout_place {
	uint64_t index; /* the page's number in its file; if anonymous, its virtual number */
	uint32_t slot, area;
	uint32_t table; /* the page table that maps it */
	bool covered;	/* a private copy hides it from its mapping */
};

struct page_layout {
	uint32_t pages, object_count, area_count, table_count;
	struct layout_place *places; /* by page */
	uint32_t *page_at;	     /* by slot: the pages by object, and then by index */
	struct layout_object *objects;
	struct layout_area *areas;
	uint32_t *table_size; /* by table: its pages */
	uint32_t table_pages; /* the entries of one */
	uint32_t page_size;
	uint32_t rate;	   /* the trace holds one page in so many */
	bool first_writes; /* the trace shows only the first write to each page */
};

struct slots {
	uint32_t first, end;
};

static inline const struct layout_area *layout_area(const struct page_layout *layout, uint32_t page)
{
	return &layout->areas[layout->places[page].area];
}

static inline uint64_t layout_number(const struct page_layout *layout, uint32_t page)
{
	return layout->places[page].index + layout_area(layout, page)->shift;
}

static inline uint32_t layout_seek(const struct page_layout *layout, uint32_t page, uint64_t index)
{
	const struct layout_object *object = &layout->objects[layout_area(layout, page)->object];
	uint32_t slot = layout->places[page].slot;

	while (slot > object->first_slot &&
	       layout->places[layout->page_at[slot - 1]].index >= index)
		slot--;
	while (slot < object->end_slot && layout->places[layout->page_at[slot]].index < index)
		slot++;
	return slot;
}

/* The slots of the pages from one index up to another, in the object of a page near them. */
static inline struct slots layout_range(const struct page_layout *layout, uint32_t page,
					uint64_t first, uint64_t end)
{
	return (struct slots){ layout_seek(layout, page, first), layout_seek(layout, page, end) };
}

/* The pages from so many before a page up to so many after it, in its mapping and page table. */
static inline struct slots layout_around(const struct page_layout *layout, uint32_t page,
					 uint64_t before, uint64_t after)
{
	const struct layout_area *area = layout_area(layout, page);
	uint64_t index = layout->places[page].index;
	uint64_t entry = layout_number(layout, page) % layout->table_pages;

	before = MIN(before, entry);
	after = MIN(after, layout->table_pages - 1 - entry);
	if (!area->anonymous) {
		before = MIN(before, index - area->first);
		after = MIN(after, area->end - 1 - index);
	}
	return layout_range(layout, page, index - before, index + 1 + after);
}

#endif
