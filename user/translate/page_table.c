// SPDX-License-Identifier: MIT
#include "translate/page_table.h"

#include "util/error.h"
#include "util/xalloc.h"

void page_table_start(struct page_table *table, const struct table_layout *layout, uint32_t frames)
{
	*table = (struct page_table){ .layout = layout };
	if (layout->kind != TABLE_HASHED)
		return;
	table->buckets = layout->buckets;
	if (!table->buckets)
		table->buckets = frames ? MIN(frames, MAX_BUCKETS) : DEFAULT_BUCKETS;
	table->first = xcalloc(table->buckets, sizeof(*table->first));
}

void page_table_free(struct page_table *table)
{
	for (size_t level = 0; level < MAX_LEVELS; level++)
		map_clear(&table->tables[level]);
	free(table->first);
	free(table->after);
}

int page_table_add_pages(struct page_table *table, size_t count, struct pt_error *error)
{
	return table->buckets ? ARRAY_RESERVE(table->after, table->after_capacity, count, error)
			      : 0;
}

unsigned int page_table_extend(struct page_table *table, const struct pt_page *page,
			       unsigned int levels)
{
	const struct table_layout *layout = table->layout;
	uint64_t number = page->number;
	unsigned int made = 0;

	if (layout->kind != TABLE_LEVELS)
		return 0;
	if (layout->upper == UPPER_SIGN_EXTENDED)
		number = low_bits(number, layout->address_bits - layout->offset_bits);
	/* Pages often come in runs that share their lowest table. */
	if (levels == layout->level_count) {
		struct pt_page lowest = { high_bits(number, layout->level_bits[levels - 1]),
					  page->space };

		if (table->tables[levels - 1].count && lowest.number == table->last.number &&
		    lowest.space == table->last.space)
			return 0;
		table->last = lowest;
	}
	/* From the bottom up: above a table that exists, all do. */
	for (; levels--; made++) {
		uint64_t path = high_bits(number, layout_bits_from(layout, levels));

		if (map_get(&table->tables[levels], page->space, path) != MAP_MISSING)
			break;
		xmap_put(&table->tables[levels], page->space, path, 0);
	}
	return made;
}

/* The link that holds the id, or the empty one at the end of its chain. */
static uint32_t *find_link(const struct page_table *table, uint32_t id, const struct pt_page *page)
{
	uint32_t *link = &table->first[page_table_bucket(table, page)];

	while (*link && *link != id + 1)
		link = &table->after[*link - 1];
	return link;
}

void page_table_chain(struct page_table *table, uint32_t id, const struct pt_page *page)
{
	table->chained += table->first[page_table_bucket(table, page)] != 0;
	table->most_chained = MAX(table->most_chained, table->chained);
	*find_link(table, id, page) = id + 1;
}

void page_table_unchain(struct page_table *table, uint32_t id, const struct pt_page *page)
{
	*find_link(table, id, page) = table->after[id];
	table->after[id] = 0;
	table->chained -= table->first[page_table_bucket(table, page)] != 0;
}

uint64_t page_table_search(const struct page_table *table, uint32_t id, const struct pt_page *page)
{
	uint32_t entry = table->first[page_table_bucket(table, page)];
	uint64_t read = 1;

	for (; entry && entry != id + 1 && table->after[entry - 1]; read++)
		entry = table->after[entry - 1];
	return read;
}

int page_table_entries(const struct page_table *table, uint64_t frames, uint64_t *entries,
		       struct pt_error *error)
{
	const struct table_layout *layout = table->layout;
	unsigned __int128 sum = table->buckets + table->most_chained;

	if (layout->kind == TABLE_INVERTED)
		sum = frames;
	for (unsigned int level = 0; level < layout->level_count; level++)
		sum += (unsigned __int128)table->tables[level].count << layout->level_bits[level];
	if (sum * layout->entry_bytes > INT64_MAX)
		return fail(error, EOVERFLOW,
			    "the page tables would take 8 EiB or more; split them with --levels");
	*entries = (uint64_t)sum;
	return 0;
}
