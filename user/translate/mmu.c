// SPDX-License-Identifier: MIT
/*
 * A reference tries each TLB in turn, and walks the table if none has the page. If the entry there
 * is invalid, the page is loaded, the victim's entries are dropped, and only then is the page
 * entered in the TLBs. The access then completes: it is not counted a second time.
 *
 * Memory is run by the replay loop itself, and its policy hears of every reference, TLB hit or
 * not. So the faults are those of replay. The usual summaries take the short cut in mmu_count.c.
 */
#include "translate/mmu.h"

#include <stdio.h>
#include <stdlib.h>

#include "util/array.h"
#include "util/error.h"
#include "util/text.h"

enum page_flags {
	PAGE_SEEN = 1 << 0,
	PAGE_LIVE = 1 << 1, /* touched, and not freed since */
	PAGE_VALID = 1 << 2,
};

int mmu_start(struct mmu *mmu, struct translation *result, const struct page_feed *feed,
	      const struct step_listener *listener, struct pt_error *error)
{
	const struct translation_setup *setup = &result->setup;
	uint32_t frames = setup_frames(setup);
	struct pt_spec spec = *setup->spec;

	*mmu = (struct mmu){ setup, feed, listener, result, .limited = frames, .space = PT_NONE };
	/* Without a limit there are no victims to choose, so any policy will do. */
	if ((!frames && pt_spec_parse(&spec, "fifo", error)) ||
	    pt_simulator_new(&mmu->memory, &spec, frames ?: PT_MAX_FRAMES, setup->seed, error))
		return -EINVAL;
	if (!listener)
		mmu->memory->policy.explain = NULL;
	for (; mmu->tlb_count < TLB_LEVELS && setup->tlbs[mmu->tlb_count]; mmu->tlb_count++)
		tlb_start(&mmu->tlbs[mmu->tlb_count], setup->tlbs[mmu->tlb_count], setup->seed);
	page_table_start(&mmu->table, setup->layout, frames);
	return 0;
}

void mmu_free(struct mmu *mmu)
{
	for (size_t level = 0; level < mmu->tlb_count; level++)
		tlb_free(&mmu->tlbs[level]);
	page_table_free(&mmu->table);
	pt_simulator_free(mmu->memory);
	free(mmu->occupants);
	free(mmu->page_flags);
}

int mmu_prepare(struct mmu *mmu, const pt_event *events, size_t count, struct pt_error *error)
{
	const struct page_feed *feed = mmu->feed;
	const struct pt_trace_info *info = pt_trace_info(feed->trace);

	/* Until a second process shows, every reference has been the first one's. */
	if (!mmu->several_processes && mmu->result->references)
		mmu->space = 0;
	mmu->several_processes = info->space_count > 1;
	for (unsigned int level = 0; level < mmu->tlb_count; level++)
		if (info->origin.flags & PT_TRACE_SAMPLED &&
		    tlb_watch_ticks(&mmu->tlbs[level], events, count, feed->pages, feed->count,
				    error))
			return -ENOMEM;
	return ARRAY_RESERVE(mmu->page_flags, mmu->page_capacity, feed->count, error);
}

/* Makes room in the memory, the table and the TLBs for the pages that are new in the feed. */
static int add_pages(struct mmu *mmu, struct pt_error *error)
{
	const struct page_feed *feed = mmu->feed;

	if (page_table_add_pages(&mmu->table, feed->count, error))
		return -ENOMEM;
	if (mmu->memory->policy.expire &&
	    ARRAY_RESERVE(mmu->occupants, mmu->occupant_capacity, feed->count, error))
		return -ENOMEM;
	for (unsigned int level = 0; level < mmu->tlb_count; level++)
		if (tlb_add_pages(&mmu->tlbs[level], feed->pages, feed->count, error))
			return -ENOMEM;
	return pt_simulator_reserve(mmu->memory, (uint32_t)feed->count, feed->anonymous, error);
}

static uint32_t slot_of(const struct mmu *mmu, uint32_t page)
{
	return mmu->memory->machine.memory.frame_of[page];
}

/* The entries of an inverted table. Unlimited memory has as many frames as have been used. */
static uint32_t physical_frames(const struct mmu *mmu)
{
	const struct translation_setup *setup = mmu->setup;

	if (setup->frames)
		return setup->frames;
	if (setup->given->count)
		return given_frames_named(setup->given);
	return MAX(pt_simulator_memory(mmu->memory)->used, 1);
}

static void walk(struct mmu *mmu, uint32_t page)
{
	const struct table_layout *layout = mmu->setup->layout;
	uint64_t accesses;

	if (layout->kind == TABLE_LEVELS)
		accesses = layout->level_count;
	else if (layout->kind == TABLE_HASHED)
		accesses = page_table_search(&mmu->table, page, &mmu->feed->pages[page]);
	else if (slot_of(mmu, page) == PT_NONE)
		accesses = physical_frames(mmu);
	else
		accesses = given_frame(mmu->setup->given, slot_of(mmu, page)) + 1;
	mmu->result->tlb_misses++;
	mmu->result->walk_accesses += accesses;
	mmu->step.walk_accesses = accesses;
}

/* For a page that has left memory. Returns whether a TLB had it. */
static bool invalidate(struct mmu *mmu, uint32_t page)
{
	bool cached = false;

	mmu->page_flags[page] &= (uint8_t)~PAGE_VALID;
	if (mmu->table.buckets)
		page_table_unchain(&mmu->table, page, &mmu->feed->pages[page]);
	for (unsigned int level = 0; level < mmu->tlb_count; level++)
		cached |= tlb_drop(&mmu->tlbs[level], page);
	return cached;
}

/* The replay loop names only the first victim. The others are those that have left their slots. */
static void invalidate_other_victims(struct mmu *mmu)
{
	for (uint32_t slot = 0; slot < pt_simulator_memory(mmu->memory)->used; slot++) {
		uint32_t page = mmu->occupants[slot];

		if (mmu->page_flags[page] & PAGE_VALID && slot_of(mmu, page) == PT_NONE)
			invalidate(mmu, page);
	}
}

ALWAYS_INLINE int use_memory(struct mmu *mmu, pt_event event, uint32_t next, struct pt_error *error)
{
	struct pt_step *outcome = &mmu->outcome;

	if (!loop_reference(simulator_loop(mmu->memory, outcome), event, next))
		return simulator_fail_victim(mmu->memory, error);
	if (!outcome->evictions)
		return 0;
	mmu->step.victim = &mmu->feed->pages[outcome->victim];
	mmu->step.victim_in_tlb = invalidate(mmu, outcome->victim);
	mmu->step.dirty_victim = outcome->dirty_victim;
	mmu->step.evictions = outcome->evictions;
	if (outcome->evictions > 1)
		invalidate_other_victims(mmu);
	outcome->evictions = 0;
	return 0;
}

/* For a page that the table has no place for. address may be NULL. */
static int refuse_page(const struct mmu *mmu, uint32_t id, const uint64_t *address,
		       struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(mmu->feed->trace);
	const struct table_layout *layout = mmu->setup->layout;
	uint64_t number = mmu->feed->pages[id].number;
	unsigned int needed = 64 - (unsigned int)__builtin_clzll(number | 1) + layout->offset_bits;
	char what[64], advice[64];

	if (layout_holds(layout, number))
		return fail_usage(error, "--map is the table of one process, but %s has several",
				  info->name);
	if (address || (info->origin.page_size && needed <= 64))
		snprintf(what, sizeof(what), "%s 0x%" PRIx64, address ? "address" : "the page at",
			 address ? *address : number << layout->offset_bits);
	else
		snprintf(what, sizeof(what), "page %" PRIu64, number);
	if (address && info->origin.labels != PT_LABELS_HEXADECIMAL)
		text_append(what, sizeof(what), " (%" PRIu64 ")", *address);
	if (needed > 64)
		snprintf(advice, sizeof(advice), "; give a smaller --page-size");
	else if (layout->upper || mmu->feed->pages[id].region != PT_NONE)
		snprintf(advice, sizeof(advice), "; choose a --table with wider addresses");
	else
		snprintf(advice, sizeof(advice), "; give --address-bits %u or more%s", needed,
			 needed > 32 && needed < 48 ? ", or --table x86-64" : "");
	return fail(error, ERANGE,
		    "%s, reference %" PRIu64 ": %s is out of range for addresses of %u bits%s%s",
		    info->name, mmu->result->references, what, layout->address_bits,
		    layout->upper == UPPER_SIGN_EXTENDED
			    ? ", whose top bit must be repeated above them"
			    : "",
		    advice);
}

int mmu_bring_to_life(struct mmu *mmu, uint32_t id, bool loads, const uint64_t *address,
		      struct pt_error *error)
{
	const struct table_layout *layout = mmu->setup->layout;
	const struct pt_page *page = &mmu->feed->pages[id];

	if (!layout_holds(layout, page->number) ||
	    (page->space && mmu->setup->given->slot_of.count))
		return refuse_page(mmu, id, address, error);
	mmu->result->pages += !(mmu->page_flags[id] & PAGE_SEEN);
	mmu->page_flags[id] |= PAGE_SEEN | PAGE_LIVE;
	mmu->live++;
	mmu->most_live = MAX(mmu->most_live, mmu->live);
	mmu->step.new_tables =
		page_table_extend(&mmu->table, page, loads ? layout->level_count : 1);
	return 0;
}

void mmu_free_page(struct mmu *mmu, uint32_t page)
{
	if (mmu->page_flags[page] & PAGE_LIVE)
		mmu->live--;
	mmu->page_flags[page] &= (uint8_t)~PAGE_LIVE;
	if (mmu->page_flags[page] & PAGE_VALID)
		invalidate(mmu, page);
}

ALWAYS_INLINE int load(struct mmu *mmu, pt_event event, uint32_t next, struct pt_error *error)
{
	uint32_t page = pt_event_operand(event);

	if (use_memory(mmu, event, next, error))
		return -ERANGE;
	mmu->page_flags[page] |= PAGE_VALID;
	if (mmu->occupants)
		mmu->occupants[slot_of(mmu, page)] = page;
	if (mmu->table.buckets)
		page_table_chain(&mmu->table, page, &mmu->feed->pages[page]);
	return 0;
}

/* Enters the page in each level down to the one that has it. Returns that level from 1, or 0. */
static int use_tlbs(struct mmu *mmu, uint32_t page, uint32_t next, struct pt_error *error)
{
	for (unsigned int level = 0; level < mmu->tlb_count; level++) {
		uint32_t replaced;
		int hit = tlb_use(&mmu->tlbs[level], page, next, &replaced, error);

		if (hit)
			return hit < 0 ? hit : (int)level + 1;
		if (level == 0 && replaced != PT_NONE)
			mmu->step.tlb_replaced = &mmu->feed->pages[replaced];
	}
	return 0;
}

static void switch_process(struct mmu *mmu, uint32_t space)
{
	bool first = mmu->space == PT_NONE;

	mmu->space = space;
	if (first)
		return;
	mmu->result->switches++;
	mmu->step.switched = true;
	for (unsigned int level = 0; mmu->setup->flush && level < mmu->tlb_count; level++)
		tlb_flush(&mmu->tlbs[level]);
}

static int reference(struct mmu *mmu, pt_event event, uint32_t next, const uint64_t *address,
		     struct pt_error *error)
{
	uint32_t page = pt_event_operand(event);
	bool fault = !(mmu->page_flags[page] & PAGE_VALID);
	int level;

	mmu->result->references++;
	if (mmu->several_processes && mmu->feed->pages[page].space != mmu->space)
		switch_process(mmu, mmu->feed->pages[page].space);
	if (fault) {
		bool loads = setup_loads_pages(mmu->setup);

		if (!(mmu->page_flags[page] & PAGE_LIVE) &&
		    mmu_bring_to_life(mmu, page, loads, address, error))
			return -ERANGE;
		mmu->step.fault = true;
		mmu->result->faults++;
		walk(mmu, page);
		if (!loads)
			return 0;
		if (load(mmu, event, next, error))
			return -ERANGE;
	} else if (mmu->limited && use_memory(mmu, event, next, error)) {
		return -ERANGE;
	}
	level = use_tlbs(mmu, page, next, error);
	if (level < 0)
		return level;
	mmu->step.tlb_hit = (unsigned int)level;
	if (level)
		mmu->result->tlb_hits[level - 1]++;
	else if (!fault)
		walk(mmu, page);
	return 0;
}

/* Completes the step of the reference just made, shows it, and clears it for the next. */
static void show_step(struct mmu *mmu, pt_event event, const uint64_t *address)
{
	const struct table_layout *layout = mmu->setup->layout;
	const struct tlb_shape *shape = mmu->setup->tlbs[0];
	struct translation_step *step = &mmu->step;
	uint32_t page = pt_event_operand(event);

	step->number = mmu->result->references;
	step->kind = pt_event_kind(event);
	step->page = mmu->feed->pages[page];
	step->has_offset = address;
	step->address = address ? *address : step->page.number << layout->offset_bits;
	step->offset = low_bits(step->address, layout->offset_bits);
	step->reason = step->victim ? mmu->outcome.reason : "";
	step->frame = PT_NONE;
	if (slot_of(mmu, page) != PT_NONE) {
		step->frame = given_frame(mmu->setup->given, slot_of(mmu, page));
		step->physical = (uint64_t)step->frame << layout->offset_bits | step->offset;
	}
	if (mmu->table.buckets)
		step->bucket = page_table_bucket(&mmu->table, &step->page);
	for (uint32_t way = 0; shape && shape->ways <= MAX_WAYS_LISTED && way < shape->ways;
	     way++) {
		uint32_t held = tlb_page_in_way(&mmu->tlbs[0], page, way);

		step->tlb_set[way] = held == PT_NONE ? NULL : &mmu->feed->pages[held];
	}
	mmu->listener->show(mmu->listener->context, step);
	*step = (struct translation_step){ 0 };
	mmu->outcome.reason[0] = '\0';
}

static void prefetch(const struct mmu *mmu, uint32_t page)
{
	__builtin_prefetch(mmu->page_flags + page);
	if (mmu->limited)
		__builtin_prefetch(mmu->memory->machine.memory.frame_of + page);
	if (mmu->tlbs[0].places)
		__builtin_prefetch(mmu->tlbs[0].places + page);
}

int mmu_run(struct mmu *mmu, const pt_event *events, const uint32_t *next,
	    const uint64_t *addresses, size_t count, struct pt_error *error)
{
	if (mmu_prepare(mmu, events, count, error) || add_pages(mmu, error))
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		const uint64_t *address = addresses ? &addresses[i] : NULL;
		uint32_t next_use = next ? next[i] : PT_NEVER;
		pt_event event = events[i];

		if (likely(i + PREFETCH_DISTANCE < count))
			prefetch(mmu, pt_event_operand(events[i + PREFETCH_DISTANCE]));
		if (unlikely(!pt_event_is_reference(event))) {
			if (pt_event_kind(event) == PT_FREE)
				mmu_free_page(mmu, pt_event_operand(event));
			if (loop_other(simulator_loop(mmu->memory, NULL), event, next_use))
				continue;
			/* A mark on a page that is not in memory counts as a write. */
			event = pt_event_make(PT_WRITE, pt_event_operand(event));
		}
		if (reference(mmu, event, next_use, address, error))
			return -ERANGE;
		if (mmu->listener)
			show_step(mmu, event, address);
	}
	return 0;
}

int mmu_load_given(struct mmu *mmu, const uint32_t *first_uses, struct pt_error *error)
{
	const struct given_state *given = mmu->setup->given;

	if (mmu_prepare(mmu, NULL, 0, error) || add_pages(mmu, error))
		return -ENOMEM;
	for (uint32_t slot = 0; slot < given->valid; slot++) {
		uint32_t first_use = first_uses ? first_uses[slot] : PT_NEVER;

		if (mmu_bring_to_life(mmu, slot, true, NULL, error) ||
		    load(mmu, pt_event_make(PT_READ, slot), first_use, error))
			return -ERANGE;
	}
	for (size_t i = 0; i < given->tlb_count; i++) {
		uint32_t slot = given->in_tlb[i];

		if (use_tlbs(mmu, slot, first_uses ? first_uses[slot] : PT_NEVER, error) < 0)
			return -ERANGE;
		if (mmu->step.tlb_replaced)
			return fail_usage(error,
					  "--in-tlb: the TLB has no room left for page %" PRIu64,
					  given->slots[slot].page);
	}
	mmu->step = (struct translation_step){ 0 };
	return 0;
}

int mmu_finish(struct mmu *mmu, struct pt_error *error)
{
	const struct table_layout *layout = mmu->setup->layout;
	struct translation *result = mmu->result;

	if (page_table_entries(&mmu->table, physical_frames(mmu), &result->table_entries, error))
		return -EOVERFLOW;
	result->table_bytes = result->table_entries * layout->entry_bytes;
	for (unsigned int level = 0; level < layout->level_count; level++)
		result->tables[level] = mmu->table.tables[level].count;
	result->evictions = pt_simulator_counts(mmu->memory).evictions;
	result->writebacks = pt_simulator_counts(mmu->memory).writebacks;
	result->buckets = mmu->table.buckets;
	result->peak_bytes = mmu->most_live << layout->offset_bits;
	return 0;
}
