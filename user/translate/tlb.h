/* SPDX-License-Identifier: MIT */
/*
 * A TLB. Each set is a small memory of its own, whose frames are the ways, so any replacement
 * policy can run it. An entry is always tagged with its process, since two processes' pages have
 * different ids; a TLB without tags is one that is flushed at each switch.
 */
#ifndef TRANSLATE_TLB_H
#define TRANSLATE_TLB_H

#include "replay/loop.h"
#include "translate/tlb_shape.h"

/* A set numbers its own pages from 0, so that all sets together take room for each page once. */
struct tlb_set {
	struct pt_simulator *simulator;
	uint32_t *pages; /* by the set's own id */
	size_t count, capacity;
	bool listed; /* among the sets in use */
	uint32_t tick, pages_in_tick;
};

struct tlb_place {
	uint32_t set, id;
};

struct tlb {
	const struct tlb_shape *shape;
	uint64_t seed;
	struct tlb_set *sets;
	/* By page. NULL if there is one set, whose ids are the pages' own. */
	struct tlb_place *places;
	size_t page_count, place_capacity;
	uint32_t *in_use, in_use_count; /* the sets that a flush must visit */
	uint32_t tick, *last_ticks;	/* for tlb_watch_ticks(); the second is by page */
	size_t last_tick_capacity;
	bool crowded;
};

void tlb_start(struct tlb *tlb, const struct tlb_shape *shape, uint64_t seed);
void tlb_free(struct tlb *tlb);

/* Makes room for so many pages in all. Call it before any of the rest uses them. */
int tlb_add_pages(struct tlb *tlb, const struct pt_page *pages, size_t count,
		  struct pt_error *error);

/*
 * Looks a page up, and enters it if it is missing. Returns 1 for a hit and 0 for a miss. *replaced
 * gets the page that had to make room, or PT_NONE.
 */
int tlb_use(struct tlb *tlb, uint32_t page, uint32_t next, uint32_t *replaced,
	    struct pt_error *error);
/* Returns whether the page had an entry. */
bool tlb_drop(struct tlb *tlb, uint32_t page);
void tlb_flush(struct tlb *tlb);
/* The page in one way of this page's set, or PT_NONE. */
uint32_t tlb_page_in_way(const struct tlb *tlb, uint32_t page, uint32_t way);

/* Sets crowded if a tick has more pages for one set than it has ways. */
int tlb_watch_ticks(struct tlb *tlb, const pt_event *events, size_t count,
		    const struct pt_page *pages, size_t page_count, struct pt_error *error);

ALWAYS_INLINE struct loop simulator_loop(struct pt_simulator *simulator, struct pt_step *step)
{
	return (struct loop){ &simulator->policy, simulator->state, &simulator->machine, step,
			      &simulator->illegal };
}

#endif
