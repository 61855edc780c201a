/* SPDX-License-Identifier: MIT */
/* The memory-management unit and the fault handler behind it, one event at a time. */
#ifndef TRANSLATE_MMU_H
#define TRANSLATE_MMU_H

#include "translate/page_feed.h"
#include "translate/page_table.h"
#include "translate/tlb.h"
#include "translate/translation.h"

struct mmu {
	const struct translation_setup *setup;
	const struct page_feed *feed;
	const struct step_listener *listener;
	struct translation *result;
	struct translation_step step; /* cleared for each reference only if there is a listener */
	struct tlb tlbs[TLB_LEVELS];
	unsigned int tlb_count;
	struct page_table table;

	struct pt_simulator *memory;
	struct pt_step outcome;
	bool limited;	     /* pages compete for the frames */
	uint32_t *occupants; /* by slot, for a policy that may evict several pages at once */
	size_t occupant_capacity;

	uint8_t *page_flags;
	size_t page_capacity;
	uint64_t live, most_live;
	bool several_processes;
	uint32_t space; /* of the last reference */
};

/* Counts into result, whose setup must be filled in. Free the unit always. */
int mmu_start(struct mmu *mmu, struct translation *result, const struct page_feed *feed,
	      const struct step_listener *listener, struct pt_error *error);
void mmu_free(struct mmu *mmu);

/* Loads the given state. first_uses has each slot's, as next has, or is NULL. */
int mmu_load_given(struct mmu *mmu, const uint32_t *first_uses, struct pt_error *error);

/* next and addresses have an element for each event, or are NULL. */
int mmu_run(struct mmu *mmu, const pt_event *events, const uint32_t *next,
	    const uint64_t *addresses, size_t count, struct pt_error *error);

/* Fills in what is not counted along the way. */
int mmu_finish(struct mmu *mmu, struct pt_error *error);

/* The parts of mmu_run() that the short cut shares. This one comes before each run of events. */
int mmu_prepare(struct mmu *mmu, const pt_event *events, size_t count, struct pt_error *error);
/* For a page's first touch, or its first since it was freed. address may be NULL. */
int mmu_bring_to_life(struct mmu *mmu, uint32_t id, bool loads, const uint64_t *address,
		      struct pt_error *error);
void mmu_free_page(struct mmu *mmu, uint32_t page);

#endif
