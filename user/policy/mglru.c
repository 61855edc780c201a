// SPDX-License-Identifier: MIT
/*
 * A model of Linux's multi-generational LRU, as it runs in a memory cgroup.
 *
 * Pages belong to two to four generations. Victims come from the oldest, but never from the two
 * youngest, and the type of page whose victims have refaulted less goes first.
 *
 *  - Aging walks the page tables, lifts accessed pages into the youngest generation, and then opens
 *    a new one. It skips the tables in which few pages were accessed the time before.
 *  - Eviction lifts a page that it finds accessed instead, and its accessed neighbours too.
 *
 * Up to Linux 6.13, a page that faults joins the youngest generation, one use lifts a page, and
 * three generations are aged only if they are badly balanced. From 6.14, a page must be seen in use
 * twice to reach the youngest, and three generations are always aged.
 *
 * kernel_memory.h has the rest of the model, and docs/policies.md lists what it leaves out.
 *
 * Source: the lru_gen parts of mm/vmscan.c, mm/workingset.c and mm_inline.h in Linux 6.12 and 7.3.
 * Cost:   constant, amortised: aging visits only the pages that were accessed.
 */
#include "policy/generations.h"
#include "policy/kernel_hooks.h"
#include "util/base.h"

#define MOST_SORTED (64 * LRU_BATCH) /* the kernel's MAX_LRU_BATCH */
#define BUSY_ONE_IN 8		     /* a table with fewer accessed pages is not worth a walk */
#define SHADOW_BITS 3		     /* below the generation: the uses, and the workingset flag */

struct batch {
	uint32_t pages[LRU_BATCH];
	uint32_t count;
};

static struct mglru *lru_of(struct kernel_memory *kernel)
{
	return (struct mglru *)kernel;
}

static void mark_accessed(struct kernel_memory *kernel, uint32_t page)
{
	struct model_page *own = &kernel->pages[page];
	bool counts_first = is_late(lru_of(kernel));

	if (!own->referenced)
		own->referenced = true;
	else if (counts_first ? own->refs == MOST_REFS : !own->workingset)
		own->workingset = true;
	else
		own->refs += own->refs < MOST_REFS;
}

static uint32_t active_generation(const struct mglru *lru, const struct model_page *page)
{
	return lru->youngest - (is_late(lru) && !page->workingset);
}

/* A new anonymous page, and one that is being written, start young: freeing them takes a write. */
static uint32_t inactive_generation(const struct mglru *lru, const struct model_page *page)
{
	int type = type_of(page);
	bool was_used = page->workingset || (page->referenced && lru->kernel.version >= LINUX_7_2);

	if (page->writeback || (!page->file && page->dirty))
		return lru->youngest - 1;
	return generation_back(lru, type, MOST_GENERATIONS - 1 - (was_used || !is_late(lru)));
}

/* Whether an accessed bit earns the page a place among the young. If not, it is remembered. */
static bool earns_lift(struct mglru *lru, uint32_t page, bool by_aging)
{
	struct model_page *own = &lru->kernel.pages[page];
	bool counts_uses = lru->kernel.version >= LINUX_7_2;

	if (is_late(lru) && !own->referenced && !own->workingset &&
	    !(lru->kernel.version >= LINUX_7_3 && own->executable)) {
		own->referenced = true;
		own->refs = 0;
		return false;
	}
	if (counts_uses && !by_aging && !own->refs && (own->referenced || own->workingset)) {
		mark_accessed(&lru->kernel, page);
		return true;
	}
	forget_uses(lru, own);
	own->workingset = is_late(lru);
	return true;
}

static struct table_state *table_of(const struct kernel_memory *kernel, uint32_t page)
{
	return &kernel->tables[kernel->layout->places[page].table];
}

static bool is_walked(const struct mglru *lru, uint32_t page)
{
	return !lru->kernel.layout || !lru->has_aged ||
	       table_of(&lru->kernel, page)->busy_in >= lru->youngest;
}

static void walk_tables(struct mglru *lru)
{
	struct kernel_memory *kernel = &lru->kernel;
	uint32_t count = kernel->accessed_count;

	kernel->accessed_count = 0;
	for (uint32_t i = 0; i < count; i++) {
		uint32_t page = kernel->accessed[i];
		struct model_page *own = &kernel->pages[page];
		struct table_state *table;

		/* Without swap, the bits of anonymous pages are of no interest. */
		own->listed = false;
		if (!own->accessed || !(own->file || kernel->swappiness))
			continue;
		if (!is_walked(lru, page)) {
			kernel_set_accessed(kernel, page);
			continue;
		}
		kernel_clear_accessed(kernel, page);
		if (earns_lift(lru, page, true))
			set_generation(lru, page, lru->youngest);
		if (!kernel->layout)
			continue;
		table = table_of(kernel, page);
		table->accessed = table->walked_in == lru->youngest ? table->accessed + 1 : 1;
		table->walked_in = lru->youngest;
		if (table->accessed * BUSY_ONE_IN >=
		    kernel->layout->table_size[kernel->layout->places[page].table])
			table->busy_in = lru->youngest + 1;
	}
}

/* The tables of a process are walked only if it has had the processor since the last walk. */
static void age(struct mglru *lru)
{
	if (lru->kernel.has_switched)
		walk_tables(lru);
	lru->kernel.has_switched = false;
	lru->has_aged = true;
	open_generation(lru);
}

static uint32_t evictable_size(const struct mglru *lru, uint32_t generation)
{
	const uint32_t *size = lru->size[SLOT(generation)];

	return size[FILE_BACKED] + (lru->kernel.swappiness ? size[ANONYMOUS] : 0);
}

static uint32_t evictable_total(const struct mglru *lru)
{
	uint32_t total = 0;

	for (uint32_t slot = 0; slot < MOST_GENERATIONS; slot++)
		total += evictable_size(lru, slot);
	return total;
}

static uint32_t most_generations(const struct mglru *lru)
{
	return MAX(generation_count(lru, FILE_BACKED),
		   lru->kernel.swappiness ? generation_count(lru, ANONYMOUS) : 0);
}

static bool needs_aging(const struct mglru *lru)
{
	uint64_t total = evictable_total(lru);

	if (most_generations(lru) != FEWEST_GENERATIONS + 1)
		return most_generations(lru) == FEWEST_GENERATIONS;
	return is_late(lru) || evictable_size(lru, lru->youngest) * UINT64_C(2) > total ||
	       evictable_size(lru, lru->youngest - FEWEST_GENERATIONS) * UINT64_C(4) < total;
}

/* Without a layout, the order of first use stands in for the order of addresses. */
static struct slots neighbours_of(const struct kernel_memory *kernel, uint32_t page)
{
	uint32_t first = page - MIN(page, LRU_BATCH / 2);

	if (kernel->layout)
		return layout_around(kernel->layout, page, LRU_BATCH / 2, LRU_BATCH / 2 - 1);
	return (struct slots){ first, MIN(first + LRU_BATCH, kernel->known) };
}

static void look_around(struct mglru *lru, uint32_t page)
{
	struct kernel_memory *kernel = &lru->kernel;
	struct slots slots = neighbours_of(kernel, page);
	uint32_t accessed = 1;

	for (uint32_t slot = slots.first; slot < slots.end; slot++) {
		uint32_t other = kernel->layout ? kernel->layout->page_at[slot] : slot;
		struct model_page *own = &kernel->pages[other];

		if (!own->accessed || own->file != kernel->pages[page].file)
			continue;
		kernel_clear_accessed(kernel, other);
		accessed++;
		if (own->isolated && !is_late(lru))
			own->referenced = true;
		else if (earns_lift(lru, other, false) && !own->isolated &&
			 own->list != SLOT(lru->youngest))
			move(lru, other, active_generation(lru, own), false);
	}
	if (kernel->layout && accessed * BUSY_ONE_IN >= slots.end - slots.first)
		table_of(kernel, page)->busy_in =
			MAX(table_of(kernel, page)->busy_in, lru->youngest);
}

/* Whether the page belongs to a later generation, or its tier spares it. Then it is moved. */
static bool sort_out(struct mglru *lru, uint32_t page, int highest)
{
	struct model_page *own = &lru->kernel.pages[page];
	int type = type_of(own), tier = tier_of(lru, own);

	if (own->list != SLOT(lru->oldest[type])) {
		move(lru, page, own->list, false);
		return true;
	}
	if (tier <= highest &&
	    !(own->refs == MOST_REFS && own->workingset && (own->referenced || !is_late(lru))))
		return false;
	lru->records[type][tier].total++;
	forget_uses(lru, own);
	move(lru, page, lru->oldest[type] + 1, !is_late(lru));
	return true;
}

/* Takes a batch from the oldest generation of a type, and returns how many pages it looked at. */
static uint32_t isolate(struct mglru *lru, int type, uint32_t most, struct batch *batch)
{
	uint32_t scanned = 0,
		 full = kernel_batch(lru->kernel.frames, MAX(LRU_BATCH / lru->kernel.rate, 1)),
		 page;
	int highest = highest_tier(lru, type);

	if (generation_count(lru, type) == FEWEST_GENERATIONS)
		return 0;
	for (; scanned < most && batch->count < full &&
	       chain_is_item(page = oldest_page(lru, type, lru->oldest[type]));
	     scanned++) {
		struct model_page *own = &lru->kernel.pages[page];

		if (sort_out(lru, page, highest))
			continue;
		if (!own->referenced)
			forget_uses(lru, own);
		own->referenced &= is_late(lru);
		own->isolated = true;
		take(&lru->kernel, page);
		batch->pages[batch->count++] = page;
	}
	return batch->count || scanned == most || lru->kernel.version >= LINUX_7_2 ? scanned : 0;
}

static void leave_shadow(struct mglru *lru, struct model_page *page)
{
	uint32_t uses = uses_of(lru, page);

	lru->records[type_of(page)][tier_of(lru, page)].total++;
	page->shadow = lru->oldest[type_of(page)] << SHADOW_BITS | (uses - (uses > 0)) << 1 |
		       (is_late(lru) ? page->workingset : uses > 0);
}

/* Evicts a page of the batch, or puts it back. */
static void judge(struct mglru *lru, uint32_t page)
{
	struct kernel_memory *kernel = &lru->kernel;
	struct model_page *own = &kernel->pages[page];
	bool active = own->writeback || (!is_late(lru) && own->referenced && !own->by_call);
	uint32_t generation;

	if (!active && kernel_clear_accessed(kernel, page)) {
		look_around(lru, page);
		active = earns_lift(lru, page, false);
	} else if (!active && kernel_page_out(kernel, page)) {
		own->isolated = false;
		leave_shadow(lru, own);
		return;
	}
	own->isolated = false;
	generation = active ? active_generation(lru, own) : inactive_generation(lru, own);
	if (generation == lru->oldest[type_of(own)] || (active && !is_late(lru))) {
		forget_uses(lru, own);
		generation = active_generation(lru, own);
	}
	put(lru, page, generation, false);
}

/* Returns how many pages it looked at, or 0 if there is no point in going on. */
static uint32_t evict_batch(struct mglru *lru, uint32_t most)
{
	struct batch batch = { .count = 0 };
	uint32_t scanned;
	int type;

	if (lru->kernel.version >= LINUX_7_2)
		retire_empty(lru);
	type = type_to_evict(lru);
	scanned = isolate(lru, type, most, &batch);
	if (!scanned && lru->kernel.swappiness)
		scanned = isolate(lru, !type, most, &batch);
	scanned += retire_empty(lru);
	for (uint32_t i = 0; i < batch.count; i++)
		judge(lru, batch.pages[i]);
	kernel_wait(&lru->kernel, 0);
	if (most_generations(lru) == FEWEST_GENERATIONS && lru->kernel.version < LINUX_7_2)
		return 0;
	return scanned;
}

/* Aging ends the pass, so the next one scans twice as much. Otherwise only the quota ends it. */
static void shrink_to_quota(struct mglru *lru, int priority)
{
	for (uint32_t scanned = 0, step = 1; step; scanned += step) {
		if (priority < FIRST_PRIORITY && needs_aging(lru)) {
			age(lru);
			return;
		}
		if (most_generations(lru) == FEWEST_GENERATIONS ||
		    scanned >= evictable_total(lru) >> priority)
			return;
		step = evict_batch(lru, MOST_SORTED);
	}
}

/* Since 7.2, Linux takes smaller steps, and stops as soon as it has enough. */
static void shrink_to_need(struct mglru *lru, int priority)
{
	struct kernel_memory *kernel = &lru->kernel;
	uint32_t quota = evictable_total(lru) >> priority;

	for (uint32_t step = 1; step && quota && kernel->freed < kernel->batch;
	     quota -= MIN(step, quota)) {
		if (priority < FIRST_PRIORITY ? needs_aging(lru)
					      : most_generations(lru) == FEWEST_GENERATIONS)
			age(lru);
		step = evict_batch(lru, MIN(quota, LRU_BATCH));
	}
}

static void shrink(struct kernel_memory *kernel, int priority)
{
	if (kernel->version >= LINUX_7_2)
		shrink_to_need(lru_of(kernel), priority);
	else
		shrink_to_quota(lru_of(kernel), priority);
}

/* A refault counts against its tier only if the page was evicted lately. */
static void note_refault(struct mglru *lru, struct model_page *page, bool in_fault)
{
	uint32_t evicted_in = page->shadow >> SHADOW_BITS, refs = page->shadow >> 1 & MOST_REFS;
	uint32_t mask = UINT32_MAX >> SHADOW_BITS;
	bool workingset = page->shadow & 1;
	int type = type_of(page);

	if (is_late(lru) ? ((lru->youngest - evicted_in) & mask) >= MOST_GENERATIONS
			 : evicted_in != (lru->oldest[type] & mask))
		return;
	lru->records[type][tier_for(lru, refs + (is_late(lru) || workingset), workingset)]
		.refaulted++;
	page->workingset = is_late(lru) ? workingset : in_fault || refs + workingset >= MOST_REFS;
	if (!is_late(lru) && page->workingset && !in_fault)
		page->refs = MOST_REFS;
}

static void add(struct kernel_memory *kernel, uint32_t page, bool in_fault)
{
	struct mglru *lru = lru_of(kernel);
	struct model_page *own = &kernel->pages[page];
	bool active = in_fault;

	if (own->was_freed)
		note_refault(lru, own, in_fault);
	if (in_fault && kernel->version >= LINUX_7_2 && !own->workingset) {
		own->referenced = true;
		active = false;
	}
	put(lru, page, active ? active_generation(lru, own) : inactive_generation(lru, own), false);
}

static void rotate(struct kernel_memory *kernel, uint32_t page)
{
	struct mglru *lru = lru_of(kernel);

	move(lru, page, lru->oldest[type_of(&kernel->pages[page])], true);
}

static void init(void *state, struct pt_setup *setup)
{
	static const struct reclaim_rules rules = { add, take, rotate, mark_accessed, shrink };
	struct mglru *lru = state;

	kernel_init(&lru->kernel, setup, &rules);
	lru->oldest[ANONYMOUS] = lru->oldest[FILE_BACKED] = 1;
	lru->youngest = MOST_GENERATIONS;
	PT_PER_PAGE(setup, lru->lists);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct mglru *lru = state;
	const struct model_page *page = &lru->kernel.pages[memory->page_in[frame]];

	if (page->cached)
		snprintf(text, PT_TEXT_SIZE, "R%d g%" PRIu32, page->accessed,
			 lru->youngest - SLOT(lru->youngest - page->list));
	else
		snprintf(text, PT_TEXT_SIZE, "R0 out");
}

static void show_state(const void *state, const struct pt_memory *memory, char *text)
{
	const struct mglru *lru = state;

	snprintf(text, PT_TEXT_SIZE, "g%" PRIu32 "-%" PRIu32,
		 MIN(lru->oldest[ANONYMOUS], lru->oldest[FILE_BACKED]), lru->youngest);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct kernel_memory *kernel = state;
	const struct model_page *page = &kernel->pages[access->memory->page_in[frame]];

	snprintf(text, PT_TEXT_SIZE,
		 "it was the first %s page with R clear in the oldest generation, %" PRIu32,
		 type_name(page), page->shadow >> SHADOW_BITS);
}

PT_POLICY(mglru) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_NEEDS_REGIONS,
	.name = "mglru",
	.aliases = "multi-gen-lru",
	.summary = "a model of Linux's multi-generational lru, as in versions 6.12 to 7.3",
	.options = KERNEL_OPTIONS("6.12"),
	.state_size = sizeof(struct mglru),
	.init = init,
	KERNEL_HOOKS,
	.legend =
		"R is the accessed bit, g the generation unless the page is on its way out; the state is the oldest and the youngest",
	.show_frame = show_frame,
	.show_state = show_state,
	.explain = explain,
};

POLICY_TRAITS = { .chart_symbol = 'M',
		  .accurate_on_recordings = "mglru:tlb=0",
		  .inaccurate_on_recordings = "mglru",
		  .is_model = true };
