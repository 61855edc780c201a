// SPDX-License-Identifier: MIT
/*
 * A short cut for summaries in which the TLB need not hear of memory's victims. Memory and a fully
 * associative TLB then each take a whole run of events through the loop that was compiled for
 * their policy. That is over twice as fast as mmu.c, whose totals the tests hold it to.
 *
 * Unlimited memory has no victims. And where both follow lru, memory's victim is older than every
 * other entry of its set. If its entry is left there, it only takes a place that would have been
 * empty. So a reference misses if it faults, or if it would miss in a TLB that stands alone.
 */
#include "translate/mmu_count.h"

#include <string.h>

#include "util/error.h"
#include "util/xalloc.h"

#define MOST_WAYS 16 /* of a set that is searched from end to end */
#define RUN_EVENTS 8192

struct mmu_counter {
	struct mmu *mmu;
	struct tlb *tlb;     /* if it is fully associative */
	uint32_t *entries;   /* otherwise: set by set, the newest page first */
	uint32_t sets, ways; /* ways is 0 unless there are several sets */
	uint64_t misses;     /* in those */
	uint16_t *set_of;    /* by page: its set plus one, or 0 unless it is live */
	size_t set_capacity;

	/* Of one run of events. */
	const pt_event *fault_log[RUN_EVENTS];
	bool faulted[RUN_EVENTS];  /* in a limited memory */
	pt_event uses[RUN_EVENTS]; /* what a fully associative TLB is to hear: reads and frees */
	size_t use_count;
};

static bool suits(const struct translation_setup *setup)
{
	const struct tlb_shape *shape = setup->tlbs[0];

	if (setup->layout->kind != TABLE_LEVELS || setup->given->count ||
	    setup->given->slot_of.count || setup->flush || setup->tlbs[1])
		return false;
	if (!shape || (!setup->frames && tlb_shape_sets(shape) == 1))
		return true;
	if (!spec_is_builtin(&shape->spec, "lru") ||
	    (setup->frames && !spec_is_builtin(setup->spec, "lru")))
		return false;
	if (tlb_shape_sets(shape) == 1)
		return shape->entries <= setup->frames;
	return shape->ways <= MOST_WAYS && tlb_shape_sets(shape) <= UINT16_MAX &&
	       !spec_ahead(&shape->spec);
}

struct mmu_counter *mmu_counter_new(struct mmu *mmu)
{
	const struct tlb_shape *shape = mmu->setup->tlbs[0];
	struct mmu_counter *counter;

	if (mmu->listener || !suits(mmu->setup))
		return NULL;
	counter = xcalloc(1, sizeof(*counter));
	counter->mmu = mmu;
	counter->sets = shape ? tlb_shape_sets(shape) : 1;
	if (counter->sets == 1) {
		counter->tlb = shape ? &mmu->tlbs[0] : NULL;
		return counter;
	}
	mmu->memory->clean_loop =
		NULL; /* sets must hear of every fault, and not only of a mark's */
	counter->ways = shape->ways;
	counter->entries = xcalloc(shape->entries, sizeof(*counter->entries));
	for (uint32_t i = 0; i < shape->entries; i++)
		counter->entries[i] = PT_NONE;
	return counter;
}

void mmu_counter_free(struct mmu_counter *counter)
{
	if (!counter)
		return;
	free(counter->entries);
	free(counter->set_of);
	free(counter);
}

static int add_pages(struct mmu_counter *counter, struct pt_error *error)
{
	const struct mmu *mmu = counter->mmu;
	const struct page_feed *feed = mmu->feed;

	if (ARRAY_RESERVE(counter->set_of, counter->set_capacity, feed->count, error) ||
	    (counter->tlb && tlb_add_pages(counter->tlb, feed->pages, feed->count, error)))
		return -ENOMEM;
	if (!mmu->limited)
		return 0;
	return pt_simulator_reserve(mmu->memory, (uint32_t)feed->count, feed->anonymous, error);
}

/* Moves the page to the front without a branch. Returns whether it was there. */
ALWAYS_INLINE bool use_set(uint32_t *set, uint32_t ways, uint32_t page)
{
	uint32_t carried = page, found = 0;

#pragma GCC unroll 8
	for (uint32_t way = 0; way < ways; way++) {
		uint32_t held = set[way];

		set[way] = carried ^ ((carried ^ held) & found);
		found |= -(uint32_t)(held == page);
		carried = held;
	}
	return found;
}

static void free_page(struct mmu_counter *counter, uint32_t page)
{
	if (counter->set_of[page] && counter->ways) {
		uint32_t *set =
			counter->entries + (size_t)(counter->set_of[page] - 1) * counter->ways;
		uint32_t kept = 0;

		for (uint32_t way = 0; way < counter->ways; way++)
			if (set[way] != page)
				set[kept++] = set[way];
		if (kept < counter->ways)
			set[kept] = PT_NONE;
	}
	counter->set_of[page] = 0;
	mmu_free_page(counter->mmu, page);
}

/* Keeps the page table, the switches and the sets, for a run that memory has seen. */
ALWAYS_INLINE int follow(struct mmu_counter *counter, const pt_event *events,
			 const uint64_t *addresses, size_t count, uint32_t ways,
			 struct pt_error *error)
{
	struct mmu *mmu = counter->mmu;
	const bool several_processes = mmu->several_processes;
	uint64_t references = mmu->result->references, misses = 0;
	uint16_t *set_of = counter->set_of;
	uint32_t *entries = counter->entries;
	size_t uses = 0;

	for (size_t i = 0; i < count; i++) {
		uint32_t page = pt_event_operand(events[i]);

		if (likely(i + PREFETCH_DISTANCE < count))
			__builtin_prefetch(set_of +
					   pt_event_operand(events[i + PREFETCH_DISTANCE]));
		if (unlikely(!pt_event_is_reference(events[i]))) {
			if (pt_event_kind(events[i]) == PT_FREE) {
				free_page(counter, page);
				counter->uses[uses++] = events[i];
			}
			/* A mark on a page that is not in memory counts as a write. */
			if (pt_event_kind(events[i]) != PT_MARK ||
			    (mmu->limited ? !counter->faulted[i] : set_of[page]))
				continue;
		}
		references++;
		if (unlikely(!set_of[page])) {
			mmu->result->references = references;
			if (mmu_bring_to_life(mmu, page, true, addresses ? addresses + i : NULL,
					      error))
				return -ERANGE;
			set_of[page] = (uint16_t)(1 + tlb_set_of(mmu->feed->pages[page].number,
								 counter->sets));
			mmu->result->faults++; /* unless memory is limited, there are no others */
		}
		if (unlikely(several_processes)) {
			uint32_t space = mmu->feed->pages[page].space;

			mmu->result->switches += space != mmu->space && mmu->space != PT_NONE;
			mmu->space = space;
		}
		if (ways)
			misses += counter->faulted[i] |
				  !use_set(entries + (size_t)(set_of[page] - 1) * ways, ways, page);
		else
			counter->uses[uses++] = pt_event_make(PT_READ, page);
	}
	mmu->result->references = references;
	counter->misses += misses;
	counter->use_count = uses;
	return 0;
}

/* Takes a run through a limited memory, and notes which of its events fault. */
static int run_memory(struct mmu_counter *counter, const pt_event *events, size_t count,
		      struct pt_error *error)
{
	struct pt_simulator *memory = counter->mmu->memory;

	memory->machine.fault_log = counter->fault_log;
	if (pt_simulator_run(memory, events, NULL, count, error))
		return -ERANGE;
	memset(counter->faulted, false, count);
	for (const pt_event **fault = counter->fault_log; fault < memory->machine.fault_log;
	     fault++)
		counter->faulted[*fault - events] = true;
	return 0;
}

static int take_run(struct mmu_counter *counter, const pt_event *events, const uint64_t *addresses,
		    size_t count, struct pt_error *error)
{
	if (counter->mmu->limited && run_memory(counter, events, count, error))
		return -ERANGE;
	/* The usual numbers of ways each get a copy of the loop. */
	if (counter->ways == 4)
		return follow(counter, events, addresses, count, 4, error);
	if (counter->ways == 8)
		return follow(counter, events, addresses, count, 8, error);
	if (counter->ways)
		return follow(counter, events, addresses, count, counter->ways, error);
	if (follow(counter, events, addresses, count, 0, error))
		return -ERANGE;
	if (!counter->tlb)
		return 0;
	return pt_simulator_run(counter->tlb->sets->simulator, counter->uses, NULL,
				counter->use_count, error);
}

int mmu_counter_run(struct mmu_counter *counter, const pt_event *events, const uint64_t *addresses,
		    size_t count, struct pt_error *error)
{
	if (mmu_prepare(counter->mmu, events, count, error) || add_pages(counter, error))
		return -ENOMEM;
	for (size_t done = 0; done < count; done += RUN_EVENTS)
		if (take_run(counter, events + done, addresses ? addresses + done : NULL,
			     MIN(count - done, RUN_EVENTS), error))
			return -ERANGE;
	return 0;
}

void mmu_counter_finish(const struct mmu_counter *counter)
{
	const struct mmu *mmu = counter->mmu;
	struct translation *result = mmu->result;

	if (mmu->limited)
		result->faults = pt_simulator_counts(mmu->memory).faults;
	if (counter->tlb)
		result->tlb_misses = pt_simulator_counts(counter->tlb->sets->simulator).faults;
	else
		result->tlb_misses = counter->ways ? counter->misses : result->references;
	result->tlb_hits[0] = result->references - result->tlb_misses;
	result->walk_accesses = result->tlb_misses * result->setup.layout->level_count;
}
