/* SPDX-License-Identifier: MIT */
/*
 * The bookkeeping of mglru: its generations, and how often the victims of each tier have refaulted.
 *
 * A tier is a class of pages by how often they were seen in use. Pages of a higher tier are spared
 * for a generation if those that were evicted came back more often than those of the lowest.
 */
#ifndef POLICY_GENERATIONS_H
#define POLICY_GENERATIONS_H

#include "policy/kernel_memory.h"

#define FEWEST_GENERATIONS 2
#define MOST_GENERATIONS 4
#define TIERS 4
#define MOST_REFS 3
#define LRU_BATCH 64 /* the kernel's MIN_LRU_BATCH */

/* Generations are numbered for ever, and kept in slots that they take in turn. */
#define SLOT(generation) ((uint8_t)((generation) % MOST_GENERATIONS))
#define LIST(slot, type) ((uint32_t)((slot)*TYPES + (type)))

/* In the oldest generation, plus a fading share of those before. */
struct refault_record {
	uint64_t total, refaulted;
};

struct mglru {
	struct kernel_memory kernel;
	struct link *lists; /* of pages; aging leaves one in its old list until eviction finds it */
	uint32_t oldest[TYPES], youngest;
	uint32_t size[MOST_GENERATIONS][TYPES];
	struct refault_record records[TYPES][TIERS];
	bool has_aged;
};

/* Linux 6.14 changed most of the rules. */
static inline bool is_late(const struct mglru *lru)
{
	return lru->kernel.version >= LINUX_6_14;
}

static inline uint32_t generation_count(const struct mglru *lru, int type)
{
	return lru->youngest - lru->oldest[type] + 1;
}

/* A generation by how many are younger than it, or the oldest if there are not that many. */
static inline uint32_t generation_back(const struct mglru *lru, int type, uint32_t steps)
{
	return steps < generation_count(lru, type) ? lru->youngest - steps : lru->oldest[type];
}

static inline uint32_t oldest_page(const struct mglru *lru, int type, uint32_t generation)
{
	return chain_oldest(lru->lists, LIST(SLOT(generation), type));
}

static inline void set_generation(struct mglru *lru, uint32_t page, uint32_t generation)
{
	struct model_page *own = &lru->kernel.pages[page];

	lru->size[own->list][type_of(own)]--;
	own->list = SLOT(generation);
	lru->size[own->list][type_of(own)]++;
}

static inline void put(struct mglru *lru, uint32_t page, uint32_t generation, bool goes_first)
{
	struct model_page *own = &lru->kernel.pages[page];

	own->list = SLOT(generation);
	lru->size[own->list][type_of(own)]++;
	if (goes_first)
		chain_push_oldest(lru->lists, LIST(own->list, type_of(own)), page);
	else
		chain_push(lru->lists, LIST(own->list, type_of(own)), page);
}

static inline void take(struct kernel_memory *kernel, uint32_t page)
{
	struct mglru *lru = (struct mglru *)kernel;

	chain_remove(lru->lists, page);
	lru->size[kernel->pages[page].list][type_of(&kernel->pages[page])]--;
}

static inline void move(struct mglru *lru, uint32_t page, uint32_t generation, bool goes_first)
{
	take(&lru->kernel, page);
	put(lru, page, generation, goes_first);
}

static inline void forget_uses(const struct mglru *lru, struct model_page *page)
{
	page->refs = 0;
	page->referenced = false;
	page->workingset &= is_late(lru);
}

static inline uint32_t uses_of(const struct mglru *lru, const struct model_page *page)
{
	if (is_late(lru))
		return page->referenced ? page->refs + 1U : 0;
	return page->refs + page->workingset;
}

static inline int tier_for(const struct mglru *lru, uint32_t uses, bool workingset)
{
	static const uint8_t logarithm[] = { 0, 0, 1, 2, 2, 3 }; /* rounded up */

	if (is_late(lru))
		return workingset ? TIERS - 1 : logarithm[uses];
	return logarithm[uses + 1];
}

static inline int tier_of(const struct mglru *lru, const struct model_page *page)
{
	return tier_for(lru, uses_of(lru, page), page->workingset);
}

static inline void retire_to(struct mglru *lru, int type, uint32_t generation)
{
	if (generation <= lru->oldest[type])
		return;
	lru->oldest[type] = generation;
	for (int tier = 0; tier < TIERS; tier++) {
		lru->records[type][tier].total /= 2;
		lru->records[type][tier].refaulted /= 2;
	}
}

/* Whether one kind of page, weighted, has refaulted no more than another, or too few to tell. */
static inline bool is_no_worse(struct refault_record one, uint32_t weight,
			       struct refault_record other, uint32_t other_weight)
{
	return one.refaulted < LRU_BATCH ||
	       (double)one.refaulted * (double)(other.total + LRU_BATCH) * other_weight <=
		       (double)(other.refaulted + 1) * (double)one.total * weight;
}

/* The highest tier of a type that may be evicted. */
static inline int highest_tier(const struct mglru *lru, int type)
{
	const struct refault_record *records = lru->records[type];
	int tier = 1;

	while (tier < TIERS &&
	       is_no_worse(records[tier], 2 + is_late(lru), records[0], 1 + is_late(lru)))
		tier++;
	return tier - 1;
}

/* File pages, unless their refaults outweigh the anonymous ones' by more than swappiness allows. */
static inline int type_to_evict(const struct mglru *lru)
{
	const struct kernel_memory *kernel = &lru->kernel;
	struct refault_record sums[TYPES] = { 0 };

	if (!is_late(lru) && kernel->swappiness &&
	    lru->oldest[ANONYMOUS] < lru->oldest[FILE_BACKED])
		return ANONYMOUS;
	if (kernel->swappiness <= 1 || kernel->swappiness == MOST_SWAPPINESS)
		return kernel->swappiness <= 1 ? FILE_BACKED : ANONYMOUS;
	for (int type = 0; type < TYPES; type++) {
		for (int tier = 0; tier < (is_late(lru) ? TIERS : 1); tier++) {
			sums[type].total += lru->records[type][tier].total;
			sums[type].refaulted += lru->records[type][tier].refaulted;
		}
	}
	return is_no_worse(sums[FILE_BACKED], willingness(kernel, FILE_BACKED), sums[ANONYMOUS],
			   willingness(kernel, ANONYMOUS));
}

/* Drops the oldest generations that are empty, but keeps the two types nearly in step. */
static inline bool retire_empty(struct mglru *lru)
{
	uint32_t oldest[TYPES], before = lru->oldest[ANONYMOUS] + lru->oldest[FILE_BACKED];
	uint32_t third = lru->youngest - FEWEST_GENERATIONS;
	bool swaps = lru->kernel.swappiness;

	for (int type = 0; type < TYPES; type++) {
		oldest[type] = lru->oldest[type];
		while ((swaps || type == FILE_BACKED) && oldest[type] <= third &&
		       !chain_is_item(oldest_page(lru, type, oldest[type])))
			oldest[type]++;
	}
	for (int type = 0; type < TYPES && swaps; type++) {
		if (!is_late(lru) && oldest[type] > oldest[!type])
			oldest[type] = oldest[!type];
		else if (is_late(lru) && oldest[type] > third && oldest[!type] < third)
			oldest[type] = third;
	}
	for (int type = 0; type < TYPES; type++)
		retire_to(lru, type, oldest[type]);
	return lru->oldest[ANONYMOUS] + lru->oldest[FILE_BACKED] != before;
}

/* Makes room for a new generation: a type that has four merges its oldest into the next. */
static inline void open_generation(struct mglru *lru)
{
	for (int type = 0; type < TYPES; type++) {
		uint32_t oldest = lru->oldest[type], page;

		if (generation_count(lru, type) < MOST_GENERATIONS)
			continue;
		while ((type == FILE_BACKED || lru->kernel.swappiness) &&
		       chain_is_item(page = oldest_page(lru, type, oldest))) {
			struct model_page *own = &lru->kernel.pages[page];
			bool lifted = own->list != SLOT(oldest);

			lru->records[type][tier_of(lru, own)].total += is_late(lru);
			if (!lifted)
				forget_uses(lru, own);
			move(lru, page, lifted ? own->list : oldest + 1, true);
		}
		retire_to(lru, type, oldest + 1);
	}
	lru->youngest++;
}

#endif
