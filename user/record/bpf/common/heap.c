// SPDX-License-Identifier: MIT
#include "record/bpf/common/heap.h"

#include <unistd.h>

#include "record/bpf/tracer/perf.h"
#include "record/output/bits.h"
#include "util/clock.h"
#include "util/xalloc.h"

#define HIT_PRICE (500 * NS_PER_US)
#define MOST_SAVED (2000 * HIT_PRICE)
#define LEAST_SAVED (16 * HIT_PRICE) /* to switch on again */
/* Blocks of a page or more matter most, so they first draw on savings of their own. */
#define LARGE_HIT_PRICE (40 * NS_PER_US)
#define GROWING_REST (2 * NS_PER_MS)
#define MOST_OPEN 256 /* watches, since each takes descriptors */
#define NOTABLE_PAGES 64

static void close_watch(struct heap *heap, struct watch *watch)
{
	heap->open_count -= watch->count > 0;
	while (watch->count)
		close(watch->fds[--watch->count]);
}

static void switch_watch(struct watch *watch, bool on)
{
	watch->is_resting = !on;
	for (size_t i = 0; i < watch->count; i++)
		perf_switch(watch->fds[i], on);
}

static struct watch *watch_of(const struct heap *heap, const struct traced_space *space)
{
	return space && space->watch ? &heap->watches[space->watch - 1] : NULL;
}

static struct member *member_of(const struct heap *heap, const struct traced_space *space)
{
	FOR_EACH_MEMBER(member, heap->processes)
		if (member->space == space)
			return member;
	return NULL;
}

void heap_watch(struct heap *heap, struct traced_space *space, const struct allocator_code *code,
		uint64_t shift)
{
	struct watch *watch = XAPPEND(heap->watches, heap->watch_count, heap->watch_capacity);
	struct tracer *tracer = heap->processes->tracer;
	struct member *member = member_of(heap, space);

	space->watch = (uint32_t)heap->watch_count;
	watch->users = 1;
	/* Many short processes must not each spend the savings of a long one. */
	watch->paid_ns = MIN(heap->paid_ns, now_ns() - LEAST_SAVED);
	/* They slow each switch between threads, which a sample must not do. */
	if (!member || heap->open_count >= MOST_OPEN || tracer_shared(tracer)->sample_rate)
		return;
	for (size_t i = 0; i < code->exit_count; i++) {
		int fd = tracer_break_at(tracer, (pid_t)member->pid, code->exits[i] + shift);

		if (fd >= 0)
			watch->fds[watch->count++] = fd;
	}
	heap->open_count += watch->count > 0;
	/* The number may have passed to a stranger. */
	if (tracer_identify(tracer, process_set_pidfd(heap->processes, member)) != member->key)
		close_watch(heap, watch);
	switch_watch(watch, true);
}

void heap_follow(struct heap *heap, const struct event *event)
{
	const struct process_event *process = (const struct process_event *)event;
	const struct traced_space *space;
	struct watch *watch;

	if (event->type == EVENT_ENTER && event->flags & ENTER_FORK) {
		watch = watch_of(heap, process_set_space(heap->processes, process->parent));
		if (watch)
			watch->users++;
	} else if (event->type == EVENT_LEAVE) {
		space = process_set_space(heap->processes, event->space);
		watch = watch_of(heap, space);
		if (watch && space->users == 1 && !--watch->users)
			close_watch(heap, watch);
	}
}

static void pay_for_hit(struct heap *heap, struct watch *watch, uint64_t bytes)
{
	uint64_t now = now_ns(), saved_from = now - MIN(now, MOST_SAVED);

	if (bytes >= RECORD_PAGE_SIZE && heap->large_paid_ns < now) {
		heap->large_paid_ns = MAX(heap->large_paid_ns, saved_from) + LARGE_HIT_PRICE;
		return;
	}
	heap->paid_ns = MIN(MAX(heap->paid_ns, saved_from) + HIT_PRICE, now);
	watch->paid_ns = MAX(watch->paid_ns, saved_from) + HIT_PRICE;
	watch->rest_end_ns = watch->paid_ns + LEAST_SAVED;
	if (watch->paid_ns <= now || watch->is_resting)
		return;
	switch_watch(watch, false);
	watch->has_rested = true;
	*XAPPEND(heap->resting, heap->resting_count, heap->resting_capacity) =
		(uint32_t)(watch - heap->watches);
}

void heap_tend(struct heap *heap)
{
	for (size_t i = heap->resting_count; i--;) {
		struct watch *watch = &heap->watches[heap->resting[i]];

		if (now_ns() < watch->rest_end_ns)
			continue;
		switch_watch(watch, true);
		heap->resting[i] = heap->resting[--heap->resting_count];
	}
}

/* The free memory after a block goes to the same place, in case the next calls are not seen. */
static void read_block(struct heap *heap, const struct traced_space *space,
		       const struct block_event *block, const struct site *site)
{
	struct watch *watch = watch_of(heap, space);
	uint64_t bytes = block->end - block->start;

	if (!watch)
		return;
	pay_for_hit(heap, watch, bytes);
	if (block->event.flags & BLOCK_REUSED)
		bytes = block->free_end - block->start;
	watch->has_large |= bytes >= NOTABLE_PAGES * RECORD_PAGE_SIZE;
	heap->missed_reuse |= watch->has_large && watch->has_rested;
	if (site->allocating)
		builder_allocated(heap->processes->builder, space->index, block->start,
				  block->free_end, site->allocating);
}

static void read_made(struct heap *heap, const struct traced_space *space,
		      const struct made_event *made, const struct site *site)
{
	struct trace_builder *builder = heap->processes->builder;

	if (made->event.flags & MADE_HEAP) {
		builder_allocated(builder, space->index, made->start, made->end, site->allocating);
		if (site->allocating && builder_totals(builder)->sample.rate)
			heap->unwatched_pages += (made->end - made->start) >> RECORD_PAGE_SHIFT;
		return;
	}
	builder_mapped(builder, space->index, made->start, made->end, site, (int)made->map_flags);
	if (site->allocating)
		xmap_put(&heap->arenas, space->family, made->start, 0);
}

static bool is_untouched(const struct traced_space *space, uint64_t page)
{
	const struct shadow_table *table = shadow_find(&space->shadow, page);
	const struct shadow_word *word = table ? &table->words[page % TABLE_PAGES / 64] : NULL;

	return !word || !((word->present | word->faulted) & bit_of(page));
}

/* The allocator is the first to write to a page. The untouched pages before it are its block. */
static void read_first_write(struct heap *heap, const struct traced_space *space, uint64_t address,
			     uint32_t object)
{
	const struct pt_region *region =
		builder_mapping(heap->processes->builder, space->index, address);
	struct watch *watch = watch_of(heap, space);
	uint64_t page = address >> RECORD_PAGE_SHIFT, first = page;

	/* Its own variables and the stack are new at some time too. */
	if (!region || (region->kind != PT_REGION_HEAP &&
			map_get(&heap->arenas, space->family, region->start) == MAP_MISSING))
		return;
	while (first > region->start >> RECORD_PAGE_SHIFT && is_untouched(space, first - 1))
		first--;
	builder_allocated(heap->processes->builder, space->index, first << RECORD_PAGE_SHIFT,
			  (page + 1) << RECORD_PAGE_SHIFT, object);
	if (!watch || !watch->count)
		heap->unwatched_pages += page + 1 - first;
	else if (watch->is_resting) /* while the heap grows, its faults do the work */
		watch->rest_end_ns = MAX(watch->rest_end_ns, now_ns() + GROWING_REST);
}

void heap_handle(struct heap *heap, const struct traced_space *space, const struct event *event,
		 const struct site *site)
{
	if (event->type == EVENT_BLOCK)
		read_block(heap, space, (const struct block_event *)event, site);
	else if (event->type == EVENT_MADE)
		read_made(heap, space, (const struct made_event *)event, site);
	else if (event->type == EVENT_FAULT && site->allocating &&
		 (event->flags & (FAULT_WRITE | FAULT_PRESENT)) == FAULT_WRITE)
		read_first_write(heap, space, ((const struct fault_event *)event)->address,
				 site->allocating);
}

void heap_note_limits(const struct heap *heap)
{
	if (heap->unwatched_pages >= NOTABLE_PAGES)
		builder_notice(
			heap->processes->builder,
			"the allocator's calls were not followed, so --by-object may name a block after an earlier one");
	else if (heap->missed_reuse)
		builder_notice(
			heap->processes->builder,
			"the program allocated too often to follow each call, so --by-object may name reused memory after its earlier use");
}

void heap_clear(struct heap *heap)
{
	for (size_t i = 0; i < heap->watch_count; i++)
		close_watch(heap, &heap->watches[i]);
	map_clear(&heap->arenas);
	free(heap->watches);
	free(heap->resting);
}
