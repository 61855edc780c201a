// SPDX-License-Identifier: MIT
/*
 * A model of Linux's two-list LRU, as version 6.1 runs it in a memory cgroup.
 *
 * Anonymous and file pages each have an inactive list, where they start and where victims are
 * taken, and an active list. The kernel sees no hit, only an accessed bit when it scans a page:
 *
 *  - An inactive page found accessed goes round again the first time, and is activated the second.
 *  - An active page that is scanned is deactivated, accessed or not. Only code is spared.
 *  - An evicted page leaves a shadow that dates its eviction. If it faults back so soon that it
 *    would have stayed had the other lists given way, it is activated at once.
 *
 * Swappiness, and what each type has lately cost in writes and refaults, divide the scanning
 * between the two types. kernel_memory.h has the rest of the model, and docs/policies.md lists what
 * it leaves out.
 *
 * Source: mm/vmscan.c and mm/workingset.c in Linux 6.1.
 * Cost:   constant, amortised.
 */
#include "policy/kernel_hooks.h"

#define PAGES_PER_GIB (1U << 18)

#define INACTIVE(type) (2 * (type))
#define ACTIVE(type) (2 * (type) + 1)
#define LISTS (2 * TYPES)

struct linux_lru {
	struct kernel_memory kernel;
	struct link *lists; /* of pages */
	uint32_t length[LISTS];
	uint32_t age; /* evictions and activations so far, which is what a shadow holds */
	uint64_t cost[TYPES];
	bool thrashing[TYPES]; /* a refault was activated since the last reclaim */
	bool was_thrashing[TYPES];
};

static struct linux_lru *lru_of(struct kernel_memory *kernel)
{
	return (struct linux_lru *)kernel;
}

static void put(struct linux_lru *lru, int list, uint32_t page)
{
	chain_push(lru->lists, (uint32_t)list, page);
	lru->kernel.pages[page].list = (uint8_t)list;
	lru->length[list]++;
}

static void take(struct kernel_memory *kernel, uint32_t page)
{
	chain_remove(lru_of(kernel)->lists, page);
	lru_of(kernel)->length[kernel->pages[page].list]--;
}

static void activate(struct linux_lru *lru, uint32_t page)
{
	put(lru, ACTIVE(type_of(&lru->kernel.pages[page])), page);
	lru->age++;
}

static void note_cost(struct linux_lru *lru, int type)
{
	lru->cost[type]++;
	if (lru->cost[ANONYMOUS] + lru->cost[FILE_BACKED] > lru->kernel.cached / 4) {
		lru->cost[ANONYMOUS] /= 2;
		lru->cost[FILE_BACKED] /= 2;
	}
}

/* The active list may be as long as the inactive one, or from 1 GiB on, sqrt(10 * GiB) times. */
static bool inactive_is_short(const struct linux_lru *lru, int type)
{
	uint64_t inactive = lru->length[INACTIVE(type)];
	uint64_t active = lru->length[ACTIVE(type)], ratio = 1;

	while ((ratio + 1) * (ratio + 1) <= 10 * ((inactive + active) / PAGES_PER_GIB))
		ratio++;
	return inactive * ratio < active;
}

static void judge_inactive(struct linux_lru *lru, uint32_t page)
{
	struct kernel_memory *kernel = &lru->kernel;
	struct model_page *own = &kernel->pages[page];
	bool was_referenced = own->referenced;
	int type = type_of(own);

	if (own->writeback) {
		activate(lru, page);
		return;
	}
	own->referenced = kernel_clear_accessed(kernel, page);
	if (own->referenced && (was_referenced || own->executable)) {
		activate(lru, page);
		return;
	}
	if (!own->referenced && own->dirty && !own->file)
		note_cost(lru, type);
	if (!own->referenced && kernel_page_out(kernel, page))
		own->shadow = ++lru->age << 1 | own->workingset;
	else
		put(lru, INACTIVE(type), page);
}

static void judge_active(struct linux_lru *lru, uint32_t page)
{
	struct model_page *own = &lru->kernel.pages[page];

	if (kernel_clear_accessed(&lru->kernel, page) && own->executable) {
		activate(lru, page);
		return;
	}
	own->workingset = true;
	put(lru, INACTIVE(type_of(own)), page);
}

static void scan(struct linux_lru *lru, int list, uint32_t count)
{
	kernel_wait(&lru->kernel, 0);
	for (count = MIN(count, lru->length[list]); count; count--) {
		uint32_t page = chain_oldest(lru->lists, (uint32_t)list);

		take(&lru->kernel, page);
		if (list == INACTIVE(list / 2))
			judge_inactive(lru, page);
		else
			judge_active(lru, page);
	}
}

/* The share of the scanning that falls on a type: more for its swappiness, less for its cost. */
static double pressure_on(const struct linux_lru *lru, int type)
{
	double both = (double)(lru->cost[ANONYMOUS] + lru->cost[FILE_BACKED]), weight[TYPES];

	for (int each = 0; each < TYPES; each++)
		weight[each] =
			willingness(&lru->kernel, each) / (both + (double)lru->cost[each] + 1);
	return weight[type] / (weight[ANONYMOUS] + weight[FILE_BACKED]);
}

static bool may_deactivate(const struct linux_lru *lru, int type)
{
	return lru->was_thrashing[type] || inactive_is_short(lru, type);
}

/* How many pages of each list a pass is to scan. */
static void plan_pass(const struct linux_lru *lru, int priority, uint32_t quota[LISTS])
{
	/* While there are idle file pages to be had, nothing is swapped. */
	bool files_only =
		!lru->kernel.swappiness || (priority && !may_deactivate(lru, FILE_BACKED) &&
					    lru->length[INACTIVE(FILE_BACKED)] >> priority);

	for (int list = 0; list < LISTS; list++) {
		int type = list / 2;
		double share = files_only ? type == FILE_BACKED
			       : priority ? pressure_on(lru, type)
					  : 1;

		quota[list] = (uint32_t)((lru->length[list] >> priority) * share);
	}
}

/*
 * The lists take turns, a batch at a time. Active anonymous pages alone keep no pass going. Once
 * enough is freed, the type with less left to scan stops, and the other catches up with it.
 */
static void shrink(struct kernel_memory *kernel, int priority)
{
	struct linux_lru *lru = lru_of(kernel);
	uint32_t quota[LISTS], freed_before = kernel->freed;
	bool deactivate[TYPES];

	for (int type = 0; type < TYPES; type++) {
		if (priority == FIRST_PRIORITY)
			lru->was_thrashing[type] = lru->thrashing[type];
		lru->thrashing[type] = false;
		deactivate[type] = may_deactivate(lru, type);
	}
	plan_pass(lru, priority, quota);
	while (kernel->freed - freed_before < kernel->batch &&
	       (quota[INACTIVE(ANONYMOUS)] || quota[INACTIVE(FILE_BACKED)] ||
		quota[ACTIVE(FILE_BACKED)])) {
		for (int list = 0; list < LISTS; list++) {
			uint32_t count = MIN(quota[list], kernel->batch);

			quota[list] -= count;
			if (list == INACTIVE(list / 2) || deactivate[list / 2])
				scan(lru, list, count);
		}
	}
	if (kernel->swappiness && inactive_is_short(lru, ANONYMOUS))
		scan(lru, ACTIVE(ANONYMOUS), kernel->batch);
}

/* Whether a page would have stayed, had its inactive list had the frames of the other lists too. */
static bool came_back_soon(const struct linux_lru *lru, const struct model_page *page)
{
	uint32_t others = lru->length[ACTIVE(FILE_BACKED)];

	if (lru->kernel.swappiness)
		others += lru->length[ACTIVE(ANONYMOUS)] + lru->length[INACTIVE(!type_of(page))];
	return page->was_freed && ((lru->age << 1) - (page->shadow & ~1U)) >> 1 <= others;
}

static void add(struct kernel_memory *kernel, uint32_t page, bool in_fault)
{
	struct linux_lru *lru = lru_of(kernel);
	struct model_page *own = &kernel->pages[page];

	if (!came_back_soon(lru, own)) {
		put(lru, INACTIVE(type_of(own)), page);
		return;
	}
	activate(lru, page);
	lru->thrashing[type_of(own)] = true;
	own->workingset = own->shadow & 1;
	if (own->workingset)
		note_cost(lru, type_of(own));
}

static void rotate(struct kernel_memory *kernel, uint32_t page)
{
	struct linux_lru *lru = lru_of(kernel);
	struct model_page *own = &kernel->pages[page];

	take(kernel, page);
	own->list = (uint8_t)INACTIVE(type_of(own));
	chain_push_oldest(lru->lists, own->list, page);
	lru->length[own->list]++;
}

static void mark_accessed(struct kernel_memory *kernel, uint32_t page)
{
	struct model_page *own = &kernel->pages[page];

	if (own->referenced && own->list == INACTIVE(FILE_BACKED)) {
		take(kernel, page);
		activate(lru_of(kernel), page);
		own->referenced = false;
	} else {
		own->referenced = true;
	}
}

static void init(void *state, struct pt_setup *setup)
{
	static const struct reclaim_rules rules = { add, take, rotate, mark_accessed, shrink };
	struct linux_lru *lru = state;

	kernel_init(&lru->kernel, setup, &rules);
	PT_PER_PAGE(setup, lru->lists);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct kernel_memory *kernel = state;
	const struct model_page *page = &kernel->pages[memory->page_in[frame]];
	const char *name = page->list == ACTIVE(type_of(page)) ? "act" : "ina";

	snprintf(text, PT_TEXT_SIZE, "R%d %s%s", page->accessed, page->cached ? name : "out",
		 page->referenced ? "+" : "");
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct kernel_memory *kernel = state;

	snprintf(text, PT_TEXT_SIZE, "it reached the end of the inactive %s list with R clear",
		 type_name(&kernel->pages[access->memory->page_in[frame]]));
}

PT_POLICY(linux_lru) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_NEEDS_REGIONS,
	.name = "linux",
	.summary = "a model of Linux's active and inactive lists, as in version 6.1",
	.options = KERNEL_OPTIONS("6.1"),
	.state_size = sizeof(struct linux_lru),
	.init = init,
	KERNEL_HOOKS,
	.legend =
		"R is the accessed bit; the page is active, inactive or on its way out; + if the last scan found R set",
	.show_frame = show_frame,
	.explain = explain,
};

POLICY_TRAITS = { .chart_symbol = 'L',
		  .accurate_on_recordings = "linux:tlb=0",
		  .inaccurate_on_recordings = "linux",
		  .is_model = true };
