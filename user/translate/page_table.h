/* SPDX-License-Identifier: MIT */
/*
 * What a page table costs: the entries that it takes, and the accesses of a walk. No entry is
 * stored, since the simulator of memory knows each page's frame. So a table of 2^52 entries is
 * counted in a few bytes.
 */
#ifndef TRANSLATE_PAGE_TABLE_H
#define TRANSLATE_PAGE_TABLE_H

#include "pagetrace/trace.h"
#include "translate/layout.h"
#include "util/map.h"

/* A prime, so that pages a power of two apart do not share a chain. */
#define DEFAULT_BUCKETS 4093

struct page_table {
	const struct table_layout *layout;
	/* With levels: the tables that exist, by process and by the bits that lead to them. */
	struct map tables[MAX_LEVELS];
	struct pt_page last; /* the key of the lowest table that was last needed */
	/* Hashed: chains of page ids plus one. A bucket holds its chain's first entry itself. */
	uint32_t buckets, *first, *after;
	size_t after_capacity;
	uint64_t chained, most_chained; /* the entries outside the buckets */
};

/* frames is 0 for unlimited memory. */
void page_table_start(struct page_table *table, const struct table_layout *layout, uint32_t frames);
void page_table_free(struct page_table *table);
/* Makes room for so many pages in all. */
int page_table_add_pages(struct page_table *table, size_t count, struct pt_error *error);

/* Makes the tables on the way to a page, in so many levels from the top, and counts the new. */
unsigned int page_table_extend(struct page_table *table, const struct pt_page *page,
			       unsigned int levels);

/* These three are for a hashed table. */
void page_table_chain(struct page_table *table, uint32_t id, const struct pt_page *page);
void page_table_unchain(struct page_table *table, uint32_t id, const struct pt_page *page);
/* The entries that are read to find the page, or to find that it is absent. */
uint64_t page_table_search(const struct page_table *table, uint32_t id, const struct pt_page *page);

static inline uint32_t page_table_bucket(const struct page_table *table, const struct pt_page *page)
{
	return (uint32_t)((page->number + page->space) % table->buckets);
}

/* Every slot of every table so far. Only an inverted table looks at frames. */
int page_table_entries(const struct page_table *table, uint64_t frames, uint64_t *entries,
		       struct pt_error *error);

#endif
