// SPDX-License-Identifier: MIT
#include "record/bpf/common/shadow.h"

#include "record/output/bits.h"
#include "record/output/trace_builder.h"
#include "util/xalloc.h"

#define BLOCK_FRAMES 1024

uint32_t frames_users(const struct frame_counts *counts, uint32_t frame)
{
	size_t block = frame / BLOCK_FRAMES;

	return block < counts->block_capacity && counts->blocks[block]
		       ? counts->blocks[block][frame % BLOCK_FRAMES]
		       : 0;
}

/* Frame 0 stands for none, and is never counted. */
static void frames_add(struct frame_counts *counts, uint32_t frame)
{
	size_t block = frame / BLOCK_FRAMES;

	if (!frame)
		return;
	XRESERVE(counts->blocks, counts->block_capacity, block + 1);
	if (!counts->blocks[block])
		counts->blocks[block] = xcalloc(BLOCK_FRAMES, sizeof(uint32_t));
	counts->in_use += !counts->blocks[block][frame % BLOCK_FRAMES]++;
}

static void frames_remove(struct frame_counts *counts, uint32_t frame)
{
	if (frames_users(counts, frame))
		counts->in_use -= !--counts->blocks[frame / BLOCK_FRAMES][frame % BLOCK_FRAMES];
}

void frames_clear(struct frame_counts *counts)
{
	for (size_t i = 0; i < counts->block_capacity; i++)
		free(counts->blocks[i]);
	free(counts->blocks);
	*counts = (struct frame_counts){ 0 };
}

struct shadow_table *shadow_find(const struct shadow *shadow, uint64_t page)
{
	uint32_t index = map_get(&shadow->map, 0, page / TABLE_PAGES);

	return index == MAP_MISSING ? NULL : &shadow->tables[index];
}

struct shadow_table *shadow_table(struct shadow *shadow, uint64_t page)
{
	struct shadow_table *table = shadow_find(shadow, page);

	if (table)
		return table;
	xmap_put(&shadow->map, 0, page / TABLE_PAGES, (uint32_t)shadow->count);
	table = XAPPEND(shadow->tables, shadow->count, shadow->capacity);
	table->first_page = page - page % TABLE_PAGES;
	return table;
}

void shadow_set_frames(struct shadow *shadow, const struct frames_event *event)
{
	struct shadow_table *table = shadow_table(shadow, event->address >> RECORD_PAGE_SHIFT);

	for (unsigned at = 0; at < TABLE_PAGES; at++) {
		struct shadow_word *word = &table->words[at / 64];
		uint64_t bit = bit_of(at);
		uint32_t frame = event->frames[at];

		if (frame == table->frames[at])
			continue;
		if (word->present & bit) {
			frames_remove(shadow->frames, table->frames[at]);
			frames_add(shadow->frames, frame);
		}
		table->frames[at] = frame;
		word->framed = frame ? word->framed | bit : word->framed & ~bit;
	}
}

static void set_present(struct shadow *shadow, struct shadow_table *table, unsigned index,
			uint64_t present)
{
	struct shadow_word *word = &table->words[index];

	for (uint64_t gained = present & ~word->present; gained; shadow->resident++)
		frames_add(shadow->frames, table->frames[index * 64 + take_bit(&gained)]);
	for (uint64_t lost = word->present & ~present; lost; shadow->resident--)
		frames_remove(shadow->frames, table->frames[index * 64 + take_bit(&lost)]);
	word->present = present;
}

struct page_changes shadow_compare(struct shadow *shadow, struct shadow_table *table,
				   const struct table_event *event, unsigned index)
{
	struct shadow_word *word = &table->words[index];
	uint64_t present = event->present[index], accessed = event->accessed[index];
	uint64_t arrived = present & ~word->present & ~word->faulted & ~word->recorded;
	struct page_changes changes = { .ignored = arrived & accessed };

	/* A fault in a huge page stands for all of it. */
	if (event->event.flags & TABLE_HUGE)
		changes.ignored = 0;
	table->visited = true;
	/* Any other table may have been read before our own clearing, and sent after it. */
	if (event->event.flags & TABLE_REQUESTED) {
		changes.exposed = word->marked & present;
		changes.taken = changes.exposed & ~accessed;
		word->marked = accessed;
	}
	changes.unmarked = word->ignored & ~accessed;
	word->ignored = (word->ignored & accessed) | changes.ignored;
	/* A page may arrive dirty, from a fork or from MAP_POPULATE. */
	word->written |= arrived & event->dirty[index];
	changes.used = accessed & ~word->ignored & ~word->recorded;
	changes.fresh = changes.used & ~word->before;
	word->recorded |= changes.used;
	changes.dirtied = event->dirty[index] & word->recorded & ~word->written;
	word->written |= changes.dirtied;
	word->faulted &= ~present;
	word->known &= present | word->faulted;
	set_present(shadow, table, index, present);
	return changes;
}

void shadow_set_special(struct shadow *shadow, struct shadow_table *table, uint32_t pages)
{
	shadow->special = shadow->special - table->special + pages;
	table->special = pages;
}

static void discard_in_table(struct shadow *shadow, struct shadow_table *table, uint64_t first,
			     uint64_t end, bool unmaps)
{
	for (unsigned index = 0; table && index < TABLE_WORDS; index++) {
		struct shadow_word *word = &table->words[index];
		uint64_t kept = ~bits_between(table->first_page + index * 64, first, end);

		set_present(shadow, table, index, word->present & kept);
		word->faulted &= kept;
		word->written &= kept;
		word->recorded &= kept;
		word->ignored &= kept;
		word->unseen &= kept;
		word->marked &= kept;
		word->before &= kept;
		/* A scan may still see discarded pages, and they must not pass for idle. */
		if (unmaps)
			word->known &= kept;
	}
}

void shadow_discard(struct shadow *shadow, uint64_t first, uint64_t end, bool unmaps)
{
	if ((end - first) / TABLE_PAGES >= shadow->count) {
		for (size_t i = 0; i < shadow->count; i++)
			discard_in_table(shadow, &shadow->tables[i], first, end, unmaps);
		return;
	}
	for (uint64_t page = first - first % TABLE_PAGES; page < end; page += TABLE_PAGES)
		discard_in_table(shadow, shadow_find(shadow, page), first, end, unmaps);
}

void shadow_end_scan(struct shadow *shadow)
{
	for (size_t i = 0; i < shadow->count; i++) {
		struct shadow_table *table = &shadow->tables[i];

		for (unsigned index = 0; !table->visited && index < TABLE_WORDS; index++)
			set_present(shadow, table, index, 0);
		if (!table->visited)
			shadow_set_special(shadow, table, 0);
		table->visited = false;
	}
}

void shadow_forget_marks(struct shadow *shadow)
{
	for (size_t i = 0; i < shadow->count; i++)
		for (unsigned index = 0; index < TABLE_WORDS; index++)
			shadow->tables[i].words[index].marked = 0;
}

void shadow_end_tick(struct shadow *shadow)
{
	for (size_t i = 0; i < shadow->count; i++) {
		for (unsigned index = 0; index < TABLE_WORDS; index++) {
			struct shadow_word *word = &shadow->tables[i].words[index];

			word->before = word->recorded;
			/* What has come since the last scan may have come after the clearing too.
			 */
			word->ignored &= ~word->marked;
			word->recorded = word->marked = 0;
		}
	}
}

void shadow_clear(struct shadow *shadow)
{
	shadow_discard(shadow, 0, UINT64_MAX, true);
	free(shadow->tables);
	map_clear(&shadow->map);
	*shadow = (struct shadow){ 0 };
}
