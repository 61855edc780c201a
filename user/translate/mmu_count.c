// SPDX-License-Identifier: MIT
/*
 * A short cut for summaries in which the TLB need not hear of memory's victims. Memory and a fully
 * associative TLB then each take a whole run of references through the loop that was compiled for
 * their policy. That is over twice as fast as mmu.c, whose totals the tests hold it to.
 *
 * Unlimited memory has no victims. And where both follow lru, memory's victim is older than every
 * other entry of its set. If its entry is left there, it only takes a place that would have been
 * empty. So a reference misses if it faults, or if it would miss in a TLB that stands alone.
 */
#include "translate/mmu_count.h"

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
	uint64_t *faulted;   /* by page, in this run; only for sets in a limited memory */
	size_t set_capacity, faulted_capacity;
	size_t longest_run;
	pt_event uses[RUN_EVENTS]; /* a run as reads, for the TLB */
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
	counter->longest_run = RUN_EVENTS;
	if (counter->sets == 1) {
		counter->tlb = shape ? &mmu->tlbs[0] : NULL;
		return counter;
	}
	counter->ways = shape->ways;
	counter->entries = xcalloc(shape->entries, sizeof(*counter->entries));
	for (uint32_t i = 0; i < shape->entries; i++)
		counter->entries[i] = PT_NONE;
	/* In a run no longer than lru's memory, only a page's first reference can fault. */
	if (mmu->limited)
		counter->longest_run = MIN(mmu->setup->frames, RUN_EVENTS);
	return counter;
}

void mmu_counter_free(struct mmu_counter *counter)
{
	if (!counter)
		return;
	free(counter->entries);
	free(counter->set_of);
	free(counter->faulted);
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
	if (counter->ways &&
	    ARRAY_RESERVE(counter->faulted, counter->faulted_capacity, feed->count, error))
		return -ENOMEM;
	mmu->memory->machine.page_faults = counter->faulted;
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
	if (counter->tlb)
		tlb_drop(counter->tlb, page);
	counter->set_of[page] = 0;
	mmu_free_page(counter->mmu, page);
}

/* Keeps the page table, the switches and the sets, for references that memory has seen. */
ALWAYS_INLINE int follow(struct mmu_counter *counter, const pt_event *events,
			 const uint64_t *addresses, size_t count, uint32_t ways,
			 struct pt_error *error)
{
	struct mmu *mmu = counter->mmu;
	const bool several_processes = mmu->several_processes;
	const uint64_t before = mmu->result->references;
	uint64_t *faulted = counter->faulted, misses = 0;
	uint16_t *set_of = counter->set_of;
	uint32_t *entries = counter->entries;

	for (size_t i = 0; i < count; i++) {
		uint32_t page = pt_event_operand(events[i]);
		bool fault = false;

		if (likely(i + PREFETCH_DISTANCE < count))
			__builtin_prefetch(set_of +
					   pt_event_operand(events[i + PREFETCH_DISTANCE]));
		if (unlikely(!set_of[page])) {
			mmu->result->references = before + i + 1;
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
		if (!ways) {
			counter->uses[i] = pt_event_make(PT_READ, page);
			continue;
		}
		if (faulted) {
			fault = faulted[page];
			faulted[page] = 0;
		}
		misses += fault | !use_set(entries + (size_t)(set_of[page] - 1) * ways, ways, page);
	}
	mmu->result->references = before + count;
	counter->misses += misses;
	return 0;
}

static int take_references(struct mmu_counter *counter, const pt_event *events,
			   const uint64_t *addresses, size_t count, struct pt_error *error)
{
	const struct mmu *mmu = counter->mmu;

	if (mmu->limited && pt_simulator_run(mmu->memory, events, NULL, count, error))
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
	return pt_simulator_run(counter->tlb->sets->simulator, counter->uses, NULL, count, error);
}

static int take_other(struct mmu_counter *counter, pt_event event, const uint64_t *address,
		      struct pt_error *error)
{
	const struct mmu *mmu = counter->mmu;
	uint32_t page = pt_event_operand(event);
	pt_event write = pt_event_make(PT_WRITE, page);

	if (pt_event_kind(event) == PT_FREE)
		free_page(counter, page);
	/* A mark on a page that is not in memory counts as a write. */
	if (pt_event_kind(event) == PT_MARK &&
	    (mmu->limited ? pt_simulator_memory(mmu->memory)->frame_of[page] == PT_NONE
			  : !counter->set_of[page]))
		return take_references(counter, &write, address, 1, error);
	return mmu->limited ? pt_simulator_run(mmu->memory, &event, NULL, 1, error) : 0;
}

int mmu_counter_run(struct mmu_counter *counter, const pt_event *events, const uint64_t *addresses,
		    size_t count, struct pt_error *error)
{
	int status = 0;

	if (mmu_prepare(counter->mmu, events, count, error) || add_pages(counter, error))
		return -ENOMEM;
	for (size_t start = 0, end; start < count && !status; start = end) {
		const uint64_t *address = addresses ? addresses + start : NULL;
		size_t limit = MIN(count, start + counter->longest_run);

		end = start;
		while (end < limit && pt_event_is_reference(events[end]))
			end++;
		if (end > start)
			status = take_references(counter, events + start, address, end - start,
						 error);
		else
			status = take_other(counter, events[end++], address, error);
	}
	return status;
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
