// SPDX-License-Identifier: MIT
#include "record/output/huge_fill.h"

#include "record/output/bits.h"
#include "record/output/trace_builder.h"
#include "util/xalloc.h"

#define BLOCK_PAGES (RECORD_PAGE_SIZE / sizeof(uint64_t)) /* the entries of a page table */

struct huge_block {
	uint32_t users, written;
	uint32_t next_spare;
	bool whole;
	uint64_t bits[]; /* of the written pages */
};

/* For a visit to the blocks of a space. */
struct change {
	struct huge_fill *fill;
	struct huge_space *child;
	uint64_t first, end;
};

static uint64_t missing_in(const struct huge_block *block)
{
	return block->whole ? BLOCK_PAGES - block->written : 0;
}

static uint32_t add_block(struct huge_fill *fill)
{
	uint32_t index = fill->spare ? fill->spare - 1 : (uint32_t)fill->count;

	if (fill->spare)
		fill->spare = fill->blocks[index]->next_spare;
	else
		*XAPPEND(fill->blocks, fill->count, fill->capacity) =
			xcalloc(1, sizeof(struct huge_block) + BLOCK_PAGES / 8);
	fill->blocks[index]->users = 1;
	return index;
}

static bool is_eligible(const struct huge_space *space, uint64_t page)
{
	uint64_t first = page - page % BLOCK_PAGES;
	const struct mapped_range *range =
		mappings_find(&space->eligible, first << RECORD_PAGE_SHIFT);

	return range && range->end >> RECORD_PAGE_SHIFT >= first + BLOCK_PAGES;
}

void huge_fill_write(struct huge_fill *fill, struct huge_space *space, uint64_t page)
{
	struct page_slot *slot = xcheck(slots_at(&space->blocks, page / BLOCK_PAGES));
	struct huge_block *block;

	if (slot->frame == PT_NONE)
		slot->frame = add_block(fill);
	block = fill->blocks[slot->frame];
	if (block->users > 1 || block->bits[page % BLOCK_PAGES / 64] & bit_of(page))
		return;
	fill->missing -= missing_in(block);
	block->bits[page % BLOCK_PAGES / 64] |= bit_of(page);
	block->written++;
	block->whole |= is_eligible(space, page);
	fill->missing += missing_in(block);
}

static void discard_in_block(void *context, struct page_slot *slot, uint64_t number)
{
	const struct change *change = context;
	struct huge_fill *fill = change->fill;
	struct huge_block *block = fill->blocks[slot->frame];
	uint64_t first = number * BLOCK_PAGES;

	if (block->users > 1) {
		if (change->first <= first && change->end >= first + BLOCK_PAGES) {
			block->users--;
			slot->frame = PT_NONE;
		}
		return;
	}
	fill->missing -= missing_in(block);
	for (size_t word = 0; word < BLOCK_PAGES / 64; word++) {
		uint64_t gone = bits_between(first + word * 64, change->first, change->end);

		block->written -= count_bits(block->bits[word] & gone);
		block->bits[word] &= ~gone;
	}
	if (!block->written) {
		*block = (struct huge_block){ .next_spare = fill->spare };
		fill->spare = slot->frame + 1;
		slot->frame = PT_NONE;
	}
	fill->missing += missing_in(block);
}

void huge_fill_discard(struct huge_fill *fill, struct huge_space *space, uint64_t first,
		       uint64_t end)
{
	slots_visit(&space->blocks, first / BLOCK_PAGES,
		    (end - 1) / BLOCK_PAGES - first / BLOCK_PAGES + 1, discard_in_block,
		    &(struct change){ fill, .first = first, .end = end });
}

static void share_block(void *context, struct page_slot *slot, uint64_t number)
{
	const struct change *change = context;
	struct page_slot *copy = xcheck(slots_at(&change->child->blocks, number));

	copy->frame = slot->frame;
	change->fill->blocks[slot->frame]->users++;
}

void huge_fill_fork(struct huge_fill *fill, struct huge_space *child, struct huge_space *parent)
{
	slots_visit(&parent->blocks, 0, UINT64_MAX, share_block, &(struct change){ fill, child });
}

void huge_space_clear(struct huge_space *space)
{
	mappings_clear(&space->eligible);
	slots_clear(&space->blocks);
}

void huge_fill_clear(struct huge_fill *fill)
{
	for (size_t i = 0; i < fill->count; i++)
		free(fill->blocks[i]);
	free(fill->blocks);
}
