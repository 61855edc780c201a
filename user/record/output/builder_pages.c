// SPDX-License-Identifier: MIT
/*
 * Pages are kept in groups of 64 neighbours, found by hashing. A group has the ids of its pages and
 * a bit for each that is live, so freeing a range visits its groups or those of the space,
 * whichever are fewer. In a sampled recording, only the pages of the sample are kept.
 */
#include <string.h>

#include "record/output/bits.h"
#include "record/output/builder_state.h"
#include "trace/sampling/hash.h"

#define GROUP_PAGES 64
#define BYTES_FOR_GROUP 320ULL
#define BYTES_FOR_PAGE 64ULL
#define BYTES_FOR_OTHERS 256 /* a space, a region or a file */

struct page_group {
	uint64_t first_page;
	uint64_t live;
	uint32_t next; /* of the same space, or PT_NONE */
	uint32_t ids[GROUP_PAGES];
};

static uint32_t add_page(struct trace_builder *builder, struct pt_page page)
{
	struct builder_totals *totals = &builder->totals;

	if (builder->writer_thread)
		queue_page(builder->queue, page);
	totals->mapped_pages += totals->regions[page.region].kind != PT_REGION_CACHE;
	*XAPPEND(totals->pages, totals->page_count, builder->capacity.pages) = page;
	return totals->page_count - 1;
}

static struct page_group *find_group(const struct trace_builder *builder, uint32_t space,
				     uint64_t page)
{
	uint32_t index = map_get(&builder->group_map, space, page / GROUP_PAGES);

	return index == MAP_MISSING ? NULL : &builder->groups[index];
}

/* Finds or adds it. */
static struct page_group *group_of(struct trace_builder *builder, uint32_t space, uint64_t page)
{
	uint32_t index = (uint32_t)builder->group_count;
	struct page_group *group = find_group(builder, space, page);

	if (group)
		return group;
	xmap_put(&builder->group_map, space, page / GROUP_PAGES, index);
	group = XAPPEND(builder->groups, builder->group_count, builder->capacity.groups);
	group->first_page = page - page % GROUP_PAGES;
	group->next = builder->spaces[space].first_group;
	memset(group->ids, 0xff, sizeof(group->ids));
	builder->spaces[space].first_group = index;
	builder->spaces[space].group_count++;
	return group;
}

uint32_t builder_page_in(struct trace_builder *builder, uint32_t region, uint64_t number)
{
	uint32_t space = builder->totals.regions[region].space;
	uint32_t *id = &group_of(builder, space, number)->ids[number % GROUP_PAGES];

	if (*id == PT_NONE)
		*id = add_page(builder, (struct pt_page){ number, space, region });
	return *id;
}

uint32_t builder_find_page(const struct trace_builder *builder, uint32_t space, uint64_t address)
{
	uint64_t page = address >> RECORD_PAGE_SHIFT;
	const struct page_group *group = find_group(builder, space, page);

	return group ? group->ids[page % GROUP_PAGES] : PT_NONE;
}

/* An address is a new page once it leads to another file, or to another place in one. */
static bool is_remapped(const struct trace_builder *builder, uint32_t id, uint64_t address)
{
	const struct pt_page *page = &builder->totals.pages[id];
	const struct mapped_range *now =
		mappings_find(&builder->spaces[page->space].mappings, address);

	return now && !same_backing(&now->region, now->use, &builder->totals.regions[page->region],
				    builder->region_files[page->region]);
}

void builder_reference(struct trace_builder *builder, uint32_t space, uint64_t address,
		       enum pt_kind kind)
{
	uint64_t page = address >> RECORD_PAGE_SHIFT, bit = bit_of(page);
	struct builder_totals *totals = &builder->totals;
	struct page_group *group;
	uint32_t *id;

	if (!accepts(builder, space) || !builder_samples(builder, space, page))
		return;
	group = group_of(builder, space, page);
	id = &group->ids[page % GROUP_PAGES];
	if (!(group->live & bit) && (*id == PT_NONE || is_remapped(builder, *id, address)))
		*id = add_page(builder,
			       (struct pt_page){ page, space,
						 builder_region_at(builder, space, address) });
	totals->live_pages += !(group->live & bit);
	totals->peak_live_pages = MAX(totals->peak_live_pages, totals->live_pages);
	group->live |= bit;
	if (builder->huge_mode && (kind == PT_WRITE || kind == PT_MARK))
		huge_fill_write(&builder->huge, &builder->spaces[space].huge, page);
	totals->references += kind < PT_MARK;
	builder_emit(builder, kind, *id,
		     builder->causes ? builder_cause(builder, space, address) : NO_CAUSE);
}

static void free_in_group(struct trace_builder *builder, struct page_group *group, uint64_t first,
			  uint64_t end)
{
	uint64_t freed = group ? group->live & bits_between(group->first_page, first, end) : 0;

	while (freed) {
		unsigned at = take_bit(&freed);

		group->live &= ~bit_of(at);
		builder->totals.live_pages--;
		builder_emit(builder, PT_FREE, group->ids[at], NO_CAUSE);
	}
}

void builder_discard(struct trace_builder *builder, uint32_t space, uint64_t start, uint64_t end)
{
	uint64_t first_page = start >> RECORD_PAGE_SHIFT, end_page;

	if (!accepts(builder, space) || start >= end)
		return;
	end_page = ((end - 1) >> RECORD_PAGE_SHIFT) + 1;
	builder_weigh_huge_pages(builder);
	huge_fill_discard(&builder->huge, &builder->spaces[space].huge, first_page, end_page);
	if ((end_page - first_page) / GROUP_PAGES < builder->spaces[space].group_count) {
		for (uint64_t page = first_page - first_page % GROUP_PAGES; page < end_page;
		     page += GROUP_PAGES)
			free_in_group(builder, find_group(builder, space, page), first_page,
				      end_page);
	} else {
		for (uint32_t at = builder->spaces[space].first_group; at != PT_NONE;
		     at = builder->groups[at].next)
			free_in_group(builder, &builder->groups[at], first_page, end_page);
	}
	if (builder->spaces[space].has_unseen_pages)
		builder_note(builder, (struct sharing_note){ .kind = NOTE_DISCARD,
							     space,
							     .first = first_page,
							     end_page - first_page });
}

void builder_sample(struct trace_builder *builder, uint32_t rate, uint64_t unsampled)
{
	struct pt_sample *sample = &builder->totals.sample;

	if (rate == sample->rate && unsampled <= sample->unsampled)
		return;
	*sample = (struct pt_sample){ rate, MAX(unsampled, sample->unsampled) };
	builder_enqueue(builder, (struct queued_entry){ ENTRY_SAMPLE, .sample = *sample });
}

bool builder_range(const struct trace_builder *builder, uint32_t space, uint64_t page,
		   struct sampled_range *range)
{
	const struct mappings *mappings;
	const struct mapped_range *found;
	size_t at;

	if (!accepts(builder, space))
		return false;
	mappings = &builder->spaces[space].mappings;
	at = mappings_first_after(mappings, page << RECORD_PAGE_SHIFT);
	if (at == mappings->count)
		return false;
	found = &mappings->ranges[at];
	*range = (struct sampled_range){ found->start >> RECORD_PAGE_SHIFT,
					 found->end >> RECORD_PAGE_SHIFT, 0, SAMPLE_ANONYMOUS };
	if (found->use.file == PT_NONE)
		return true;
	range->shift = (found->region.offset >> RECORD_PAGE_SHIFT) -
		       (found->region.start >> RECORD_PAGE_SHIFT);
	range->key = builder->files[found->use.file].sample_key;
	return true;
}

uint64_t builder_next_sampled(const struct trace_builder *builder,
			      const struct sampled_range *range, uint64_t page)
{
	uint32_t rate = MAX(builder->totals.sample.rate, 1);
	uint32_t run_shift = 31 - (uint32_t)__builtin_clz(rate);
	uint64_t first = MAX(page, range->first) + range->shift, end = range->end + range->shift;

	/* Each aligned run has one candidate. */
	for (uint64_t run = first >> run_shift; run << run_shift < end; run++) {
		uint64_t number = sample_pick(range->key, run << run_shift, run_shift);

		if (number >= first && number < end &&
		    (rate == 1U << run_shift || sample_has(range->key, number, rate)))
			return number - range->shift;
	}
	return range->end;
}

bool builder_samples(const struct trace_builder *builder, uint32_t space, uint64_t page)
{
	uint32_t rate = builder->totals.sample.rate;
	struct sampled_range range;

	if (rate <= 1)
		return true;
	if (!builder_range(builder, space, page, &range) || range.first > page)
		return sample_has(SAMPLE_ANONYMOUS, page, rate);
	return sample_has(range.key, page + range.shift, rate);
}

uint64_t builder_bytes(const struct trace_builder *builder)
{
	const struct builder_totals *totals = &builder->totals;
	uint64_t others = builder->file_count + totals->region_count + totals->space_count;

	return builder->group_count * BYTES_FOR_GROUP + totals->page_count * BYTES_FOR_PAGE +
	       others * BYTES_FOR_OTHERS;
}

/* A page's number within its file, or else its own, and the key that its hash takes. */
static uint64_t sampled_number(const struct trace_builder *builder, uint32_t id, uint32_t *key)
{
	struct pt_page page = builder->totals.pages[id];
	const struct pt_region *region = &builder->totals.regions[page.region];
	uint32_t file = builder->region_files[page.region].file;

	*key = file == PT_NONE ? SAMPLE_ANONYMOUS : builder->files[file].sample_key;
	if (file == PT_NONE)
		return page.number;
	return ((page.number << RECORD_PAGE_SHIFT) - region->start + region->offset) >>
	       RECORD_PAGE_SHIFT;
}

bool builder_is_empty(const struct trace_builder *builder)
{
	const struct builder_totals *totals = &builder->totals;

	if (!totals->references || totals->sample.rate <= 1 || builder->retired)
		return !totals->references;
	for (uint32_t id = 0; id < totals->page_count; id++) {
		uint32_t key;
		uint64_t number = sampled_number(builder, id, &key);

		if (totals->regions[totals->pages[id].region].kind != PT_REGION_CACHE &&
		    sample_has(key, number, totals->sample.rate))
			return false;
	}
	return true;
}

static void drop_if_unsampled(struct trace_builder *builder, uint32_t id, uint32_t old_rate)
{
	struct pt_page page = builder->totals.pages[id];
	struct pt_region region = builder->totals.regions[page.region];
	uint32_t file = builder->region_files[page.region].file, key;
	uint64_t address = page.number << RECORD_PAGE_SHIFT,
		 number = sampled_number(builder, id, &key);

	if (region.kind == PT_REGION_CACHE || !sample_has(key, number, old_rate) ||
	    sample_has(key, number, builder->totals.sample.rate))
		return;
	if (builder_find_page(builder, page.space, address) == id)
		builder_discard(builder, page.space, address, address + RECORD_PAGE_SIZE);
	if (region.kind == PT_REGION_SHARED && file != PT_NONE)
		builder_note(builder,
			     (struct sharing_note){ .kind = NOTE_DROP, 0, file, number, 1 });
}

void builder_drop_unsampled(struct trace_builder *builder, uint32_t old_rate)
{
	for (uint32_t id = 0;
	     old_rate != builder->totals.sample.rate && id < builder->totals.page_count; id++)
		drop_if_unsampled(builder, id, old_rate);
}
