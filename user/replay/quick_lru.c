// SPDX-License-Identifier: MIT
/*
 * LRU without a list. Each reference takes the next ticket, and a bitmap says which tickets are
 * still those of resident pages. A hit strikes the page's old ticket, and a fault the lowest one.
 * The word that has the lowest stays in a register, so neither needs a branch.
 *
 * Nothing touches a page as it is evicted, so its write-back is counted when it is next met.
 */
#include <stdlib.h>
#include <string.h>

#include "replay/depth.h"
#include "replay/quick.h"
#include "util/array.h"

#define DIRTY (UINT32_C(1) << 31) /* in a page's ticket */
#define WORD 64
#define FIRST_TICKET WORD /* a lower one is none */
#define TICKETS_PER_PAGE 4
#define LEAST_TICKETS 65536
/* A batch of nothing but references, or of nothing but reads, takes a loop with fewer tests. */
#define BATCH 256
/* With more pages than stay in the processor's cache, a batch fetches ahead by so many events. */
#define CACHED_PAGES 200000
#define BATCH_LOOK_AHEAD 48

/* What the loops change, in registers. */
struct order {
	uint32_t *tickets; /* by page */
	uint64_t *live;	   /* by ticket; those not yet taken are set too */
	uint64_t front;	   /* stands for the word of live that starts at base; never 0 */
	uint32_t base, next;
	uint64_t faults, writebacks;
};

struct quick_lru {
	struct counter counter;
	struct order order;
	uint32_t frames, resident, pages, capacity;
	uint32_t *ranks; /* by word, for renumbering */
	uint64_t references, fills;
	bool may_be_dirty;
};

ALWAYS_INLINE void advance(struct order *order)
{
	while (unlikely(!order->front)) {
		order->base += WORD;
		order->front = order->live[order->base / WORD];
	}
}

static bool is_resident(const struct order *order, uint32_t ticket)
{
	ticket &= ~DIRTY;
	return ticket - order->base < WORD ? order->front >> ticket % WORD & 1
					   : ticket > order->base;
}

/* Returns whether the ticket was gone already. Call advance() next. */
ALWAYS_INLINE bool strike(struct order *order, uint32_t ticket)
{
	uint64_t bit = UINT64_C(1) << ticket % WORD;
	bool gone = ticket < order->base;

	order->live[ticket / WORD] &= ~bit;
	if (unlikely(ticket - order->base < WORD)) {
		gone = !(order->front & bit);
		order->front &= ~bit;
	}
	return gone;
}

/* Returns whether it faults. */
ALWAYS_INLINE bool reference(struct order *order, pt_event event, bool evicts, bool dirt)
{
	uint32_t *ticket = &order->tickets[pt_event_operand(event)], old = *ticket;
	bool fault = strike(order, dirt ? old & ~DIRTY : old);

	*ticket = order->next++;
	if (dirt) {
		order->writebacks += fault & (old >= DIRTY);
		*ticket |=
			(uint32_t)((!fault & (old >= DIRTY)) | (pt_event_kind(event) == PT_WRITE)) *
			DIRTY;
	}
	order->faults += fault;
	order->front &= order->front - (fault & evicts);
	advance(order);
	return fault;
}

static void release(struct order *order, uint32_t *resident, uint32_t page)
{
	uint32_t old = order->tickets[page];
	bool gone = strike(order, old & ~DIRTY);

	advance(order);
	order->writebacks += gone & (old >= DIRTY);
	order->tickets[page] = 0;
	*resident -= !gone;
}

ALWAYS_INLINE void take_each(struct quick_lru *lru, const pt_event *events, size_t count,
			     bool *faulted)
{
	struct order order = lru->order;
	uint32_t resident = lru->resident, first = order.next, fills = 0, kinds = 0;

	for (size_t i = 0; i < count; i++) {
		pt_event event = events[i];
		uint32_t page = pt_event_operand(event);
		bool full = resident == lru->frames, fault, filled;

		if (faulted)
			faulted[i] = false;
		if (unlikely(!pt_event_is_reference(event))) {
			if (pt_event_kind(event) == PT_FREE)
				release(&order, &resident, page);
			if (pt_event_kind(event) != PT_MARK)
				continue;
			kinds |= PT_WRITE;
			if (is_resident(&order, order.tickets[page])) {
				order.tickets[page] |= DIRTY;
				continue;
			}
			event = pt_event_make(PT_WRITE, page);
		}
		kinds |= event;
		fault = reference(&order, event, full, true);
		if (faulted)
			faulted[i] = fault;
		filled = fault & !full;
		resident += filled;
		fills += filled;
	}
	lru->references += order.next - first;
	lru->order = order;
	lru->resident = resident;
	lru->fills += fills;
	lru->may_be_dirty |= kinds & PT_WRITE;
}

ALWAYS_INLINE void take_batch(struct quick_lru *lru, const pt_event *events, bool dirt, bool many,
			      bool *faulted)
{
	struct order order = lru->order;

	for (size_t i = 0; i < BATCH; i++) {
		bool fault;

		if (many)
			__builtin_prefetch(order.tickets +
					   pt_event_operand(events[i + BATCH_LOOK_AHEAD]));
		fault = reference(&order, events[i], true, dirt);
		if (faulted)
			faulted[i] = fault;
	}
	lru->order = order;
	lru->references += BATCH;
}

ALWAYS_INLINE bool try_batch(struct quick_lru *lru, const pt_event *events, bool *faulted)
{
	uint32_t kinds = 0;

#pragma GCC unroll 16
	for (size_t i = 0; i < BATCH; i++)
		kinds |= events[i];
	if (kinds & PT_MARK || lru->resident < lru->frames)
		return false;
	lru->may_be_dirty |= kinds & PT_WRITE;
	if (lru->may_be_dirty)
		take_batch(lru, events, true, true, faulted);
	else if (lru->pages > CACHED_PAGES)
		take_batch(lru, events, false, true, faulted);
	else
		take_batch(lru, events, false, false, faulted);
	return true;
}

/* Deals the tickets anew from the first, in the same order and without gaps. */
static void renumber(struct quick_lru *lru)
{
	struct order *order = &lru->order;
	uint32_t rank = FIRST_TICKET;

	order->live[order->base / WORD] = order->front;
	for (uint32_t word = order->base / WORD; word <= order->next / WORD; word++) {
		lru->ranks[word] = rank;
		rank += depth_popcount(order->live[word]);
	}
	for (uint32_t *ticket = order->tickets; ticket < order->tickets + lru->pages; ticket++) {
		uint32_t old = *ticket & ~DIRTY;
		uint64_t bits = order->live[old / WORD] << (WORD - 1 - old % WORD);
		bool resident = (old >= order->base) & (bits >> (WORD - 1));

		*ticket = (*ticket & DIRTY) | ((lru->ranks[old / WORD] + depth_popcount(bits) - 1) &
					       -(uint32_t)resident);
	}
	memset(order->live, 0xff, (lru->capacity / WORD) * sizeof(*order->live));
	order->front = UINT64_MAX;
	order->base = FIRST_TICKET;
	order->next = FIRST_TICKET + lru->resident;
}

static bool reserve(struct quick_lru *lru, uint32_t pages)
{
	uint32_t capacity;

	if (lru->capacity && pages <= lru->pages)
		return true;
	pages = MAX(pages, lru->pages + lru->pages / 2) + 1;
	capacity = roundup(pages * TICKETS_PER_PAGE + LEAST_TICKETS, WORD);
	if (!ARRAY_EXTEND(lru->order.tickets, lru->pages, pages, 0) ||
	    !ARRAY_EXTEND(lru->order.live, lru->capacity / WORD, capacity / WORD, 0xff) ||
	    !ARRAY_EXTEND(lru->ranks, lru->capacity / WORD, capacity / WORD, 0))
		return false;
	lru->pages = pages;
	lru->capacity = capacity;
	return true;
}

/* faulted may be NULL. */
ALWAYS_INLINE bool take(struct counter *counter, const pt_event *events, size_t count,
			uint32_t pages, bool *faulted)
{
	struct quick_lru *lru = (struct quick_lru *)counter;

	if (!reserve(lru, pages))
		return false;
	for (size_t done = 0; done < count; done += BATCH) {
		bool *outcomes = faulted ? faulted + done : NULL;

		if (lru->order.next + BATCH + WORD > lru->capacity)
			renumber(lru);
		if (done + BATCH + BATCH_LOOK_AHEAD > count ||
		    !try_batch(lru, events + done, outcomes))
			take_each(lru, events + done, MIN(count - done, BATCH), outcomes);
	}
	return true;
}

static bool feed(struct counter *counter, const pt_event *events, size_t count, uint32_t pages)
{
	return take(counter, events, count, pages, NULL);
}

bool quick_lru_feed(struct counter *counter, const pt_event *events, size_t count, uint32_t pages,
		    bool *faulted)
{
	return take(counter, events, count, pages, faulted);
}

static struct pt_counts counts(const struct counter *counter)
{
	const struct quick_lru *lru = (const struct quick_lru *)counter;
	const struct order *order = &lru->order;
	struct pt_counts totals = { lru->references, lru->references - order->faults, order->faults,
				    order->faults - lru->fills, order->writebacks };

	for (uint32_t page = 0; lru->may_be_dirty && page < lru->pages; page++)
		totals.writebacks +=
			order->tickets[page] >= DIRTY && !is_resident(order, order->tickets[page]);
	return totals;
}

static void free_counter(struct counter *counter)
{
	struct quick_lru *lru = (struct quick_lru *)counter;

	free(lru->order.tickets);
	free(lru->order.live);
	free(lru->ranks);
	free(lru);
}

struct counter *quick_lru_new(uint32_t frames)
{
	struct quick_lru *lru = malloc(sizeof(*lru));

	if (!lru)
		return NULL;
	*lru = (struct quick_lru){
		{ feed, counts, free_counter },
		{ .front = UINT64_MAX, .base = FIRST_TICKET, .next = FIRST_TICKET },
		frames
	};
	return &lru->counter;
}
