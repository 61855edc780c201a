/* SPDX-License-Identifier: MIT */
/*
 * Chains: doubly linked lists of frames or pages, from the oldest to the newest.
 *
 * Up to CHAINS of them share one array of links, and an item is in at most one. The first links
 * are the chains' heads, which close each into a ring, so no operation has a special case. A link
 * holds its neighbour's index XOR its own: zeroed memory then reads as empty chains and loose
 * items, and the array can grow without being set up.
 */
#ifndef POLICY_CHAIN_H
#define POLICY_CHAIN_H

#include <stdio.h>

#include "policy/traits.h"

#define CHAINS PT_SPARE_ELEMENTS
#define CHAIN_PLACES_SHOWN 99

struct link {
	uint32_t older, newer;
};

/* What the functions below give beyond either end of a chain is no item. */
static inline bool chain_is_item(uint32_t item)
{
	return (int32_t)item >= 0;
}

static inline bool chain_holds(const struct link *links, uint32_t item)
{
	return links[item + CHAINS].newer;
}

static inline uint32_t chain_newer(const struct link *links, uint32_t item)
{
	uint32_t node = item + CHAINS;

	return (links[node].newer ^ node) - CHAINS;
}

static inline uint32_t chain_oldest(const struct link *links, uint32_t chain)
{
	return (links[chain].newer ^ chain) - CHAINS;
}

/* Adds an item as the newest. */
static inline void chain_push(struct link *links, uint32_t chain, uint32_t item)
{
	uint32_t node = item + CHAINS, newest = links[chain].older ^ chain;

	links[node] = (struct link){ .older = node ^ newest, .newer = node ^ chain };
	links[newest].newer = node ^ newest;
	links[chain].older = node ^ chain;
}

/* Adds an item as the oldest. */
static inline void chain_push_oldest(struct link *links, uint32_t chain, uint32_t item)
{
	uint32_t node = item + CHAINS, oldest = links[chain].newer ^ chain;

	links[node] = (struct link){ .older = node ^ chain, .newer = node ^ oldest };
	links[oldest].older = node ^ oldest;
	links[chain].newer = node ^ chain;
}

/* Does nothing to an item that is in no chain. */
static inline void chain_remove(struct link *links, uint32_t item)
{
	uint32_t node = item + CHAINS;
	struct link link = links[node];

	links[node ^ link.older].newer = link.older ^ link.newer;
	links[node ^ link.newer].older = link.older ^ link.newer;
	links[node] = (struct link){ 0 };
}

/* Makes an item the newest of a chain, wherever it was. */
static inline void chain_move(struct link *links, uint32_t chain, uint32_t item)
{
	chain_remove(links, item);
	chain_push(links, chain, item);
}

/* Removes the oldest item of a chain that is not empty. */
static inline uint32_t chain_pop(struct link *links, uint32_t chain)
{
	uint32_t node = links[chain].newer ^ chain, newer = links[node].newer ^ node;

	links[chain].newer = links[newer].older = chain ^ newer;
	links[node] = (struct link){ 0 };
	return node - CHAINS;
}

/* Shows an item's place in its chain, from 1 for the oldest. Only the first places are counted. */
static inline void chain_show(const struct link *links, uint32_t item, const char *prefix,
			      char *text)
{
	uint32_t node = item + CHAINS, place = 0;

	for (; node >= CHAINS && place < CHAIN_PLACES_SHOWN; node ^= links[node].older)
		place++;
	snprintf(text, PT_TEXT_SIZE, "%s%s%u", prefix, node < CHAINS ? "" : ">", place);
}

#endif
