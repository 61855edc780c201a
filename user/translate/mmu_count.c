// SPDX-License-Identifier: MIT
/*
 * The usual summary, in which memory and the one TLB both follow lru, by way of replay's counters.
 * It is over three times as fast as the loop in mmu.c, whose totals the tests hold it to.
 *
 * Under lru, memory's victim is older than every other entry of its set in the TLB. If its entry is
 * left there, it only takes a place that would have been empty. So the TLB need not hear of
 * victims: a reference misses if it faults, or if it would miss in a TLB that stands alone.
 */
#include "translate/mmu_count.h"

#include "replay/quick.h"
#include "util/error.h"
#include "util/xalloc.h"

#define MOST_WAYS 16 /* of a set that is searched from end to end */
#define RUN_EVENTS 8192

struct mmu_counter {
	struct mmu *mmu;
	struct counter *memory; /* NULL if it is unlimited */
	struct counter *tlb;	/* if it is fully associative */
	uint32_t *entries;	/* otherwise: set by set, the newest page first */
	uint32_t sets, ways;	/* ways is 0 unless there are several sets */
	uint16_t *set_of;	/* by page: its set plus one, or 0 unless it is live */
	size_t capacity;
	uint64_t misses;

	/* Of one run of events. */
	bool faulted[RUN_EVENTS];
	pt_event uses[RUN_EVENTS]; /* what a fully associative TLB is to hear */
};

static bool is_plain_lru(const struct pt_spec *spec)
{
	return spec_is_builtin(spec, "lru") && !spec_ahead(spec);
}

static bool suits(const struct translation_setup *setup)
{
	const struct tlb_shape *shape = setup->tlbs[0];

	if (setup->layout->kind != TABLE_LEVELS || setup->given->count ||
	    setup->given->slot_of.count || setup->given->has_free_list || setup->flush ||
	    setup->tlbs[1] || (setup->frames && !is_plain_lru(setup->spec)))
		return false;
	return !shape || (is_plain_lru(&shape->spec) &&
			  (tlb_shape_sets(shape) == 1 ||
			   (shape->ways <= MOST_WAYS && tlb_shape_sets(shape) <= UINT16_MAX)));
}

struct mmu_counter *mmu_counter_new(struct mmu *mmu)
{
	const struct translation_setup *setup = mmu->setup;
	const struct tlb_shape *shape = setup->tlbs[0];
	struct mmu_counter *counter;

	if (mmu->listener || !suits(setup))
		return NULL;
	counter = xcalloc(1, sizeof(*counter));
	counter->mmu = mmu;
	counter->sets = shape ? tlb_shape_sets(shape) : 1;
	if (setup->frames)
		counter->memory = xcheck(quick_lru_new(setup->frames));
	if (counter->sets > 1) {
		counter->ways = shape->ways;
		counter->entries = xcalloc(shape->entries, sizeof(*counter->entries));
		for (uint32_t i = 0; i < shape->entries; i++)
			counter->entries[i] = PT_NONE;
	} else if (shape) {
		/* A TLB holds no more pages than memory does. */
		counter->tlb =
			xcheck(quick_lru_new(MIN(shape->entries, setup->frames ?: UINT32_MAX)));
	}
	return counter;
}

void mmu_counter_free(struct mmu_counter *counter)
{
	if (!counter)
		return;
	if (counter->memory)
		counter->memory->free(counter->memory);
	if (counter->tlb)
		counter->tlb->free(counter->tlb);
	free(counter->entries);
	free(counter->set_of);
	free(counter);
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

/* Returns how many events it left in uses. */
ALWAYS_INLINE ssize_t take_run(struct mmu_counter *counter, const pt_event *events,
			       const uint64_t *addresses, size_t count, uint32_t ways,
			       struct pt_error *error)
{
	struct mmu *mmu = counter->mmu;
	const bool limited = counter->memory, several_processes = mmu->several_processes;
	uint16_t *set_of = counter->set_of;
	uint32_t *entries = counter->entries;
	uint64_t references = mmu->result->references, misses = 0;
	size_t uses = 0;

	for (size_t i = 0; i < count; i++) {
		uint32_t page = pt_event_operand(events[i]);
		bool fault = counter->faulted[i];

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
			    (limited ? !fault : set_of[page]))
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
			fault = true;
		}
		if (unlikely(several_processes)) {
			uint32_t space = mmu->feed->pages[page].space;

			mmu->result->switches += space != mmu->space && mmu->space != PT_NONE;
			mmu->space = space;
		}
		if (ways)
			misses += fault |
				  !use_set(entries + (size_t)(set_of[page] - 1) * ways, ways, page);
		else
			counter->uses[uses++] = pt_event_make(PT_READ, page);
	}
	mmu->result->references = references;
	counter->misses += misses;
	return (ssize_t)uses;
}

int mmu_counter_run(struct mmu_counter *counter, const pt_event *events, const uint64_t *addresses,
		    size_t count, struct pt_error *error)
{
	const uint32_t pages = (uint32_t)counter->mmu->feed->count;

	if (mmu_prepare(counter->mmu, events, count, error) ||
	    ARRAY_RESERVE(counter->set_of, counter->capacity, pages, error))
		return -ENOMEM;
	for (size_t done = 0; done < count; done += RUN_EVENTS) {
		const pt_event *run = events + done;
		const uint64_t *at = addresses ? addresses + done : NULL;
		size_t length = MIN(count - done, RUN_EVENTS);
		ssize_t uses;

		if (counter->memory &&
		    !quick_lru_feed(counter->memory, run, length, pages, counter->faulted))
			return fail_memory(error);
		/* The usual numbers of ways each get a copy of the loop. */
		if (counter->ways == 0)
			uses = take_run(counter, run, at, length, 0, error);
		else if (counter->ways == 4)
			uses = take_run(counter, run, at, length, 4, error);
		else if (counter->ways == 8)
			uses = take_run(counter, run, at, length, 8, error);
		else
			uses = take_run(counter, run, at, length, counter->ways, error);
		if (uses < 0)
			return (int)uses;
		if (counter->tlb &&
		    !counter->tlb->feed(counter->tlb, counter->uses, (size_t)uses, pages))
			return fail_memory(error);
	}
	return 0;
}

void mmu_counter_finish(const struct mmu_counter *counter)
{
	struct translation *result = counter->mmu->result;

	if (counter->memory) {
		struct pt_counts counts = counter->memory->counts(counter->memory);

		result->faults = counts.faults;
		result->evictions = counts.evictions;
		result->writebacks = counts.writebacks;
	}
	if (counter->tlb)
		result->tlb_misses = counter->tlb->counts(counter->tlb).faults;
	else
		result->tlb_misses = counter->ways ? counter->misses : result->references;
	result->tlb_hits[0] = result->references - result->tlb_misses;
	result->walk_accesses = result->tlb_misses * result->setup.layout->level_count;
}
