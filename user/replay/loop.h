/* SPDX-License-Identifier: MIT */
/*
 * The replay loop: residency, frame numbers, dirty bits and counting, for every policy.
 *
 * It is all inline so that it can be compiled once for each built-in policy. There the policy's
 * table is a constant: tests for hooks and flags vanish, and the hooks are inlined. simulator.c
 * compiles it for an unknown policy too, which is how plug-ins, prepaging and single steps run.
 * fetching.c has a copy for the models of Linux on a recording.
 */
#ifndef REPLAY_LOOP_H
#define REPLAY_LOOP_H

#include "replay/simulator.h"
#include "util/heap.h"

/* Far enough ahead to hide a miss in the processor's cache. */
#define PREFETCH_DISTANCE 24
#define PREFETCH_FROM_PAGES 50000 /* fewer stay in that cache */

struct loop {
	const struct pt_policy *policy;
	void *state;
	struct machine *machine;
	struct pt_step *step;	 /* where to describe the event, or NULL */
	uint32_t *illegal;	 /* where to report a bad victim, or NULL to trust the policy */
	struct fetcher *fetcher; /* or NULL to load only the pages that fault */
	bool steady;		 /* every frame holds a page: see loop_run_steady() */
	bool clean;		 /* besides, no page is dirty and every event is a read */
};

ALWAYS_INLINE void loop_vacate(struct pt_memory *memory, uint32_t *vacant, uint32_t frame)
{
	memory->page_in[frame] = PT_NONE;
	memory->dirty[frame] = false;
	heap_push(vacant, memory->used - memory->resident, frame);
	memory->resident--;
}

ALWAYS_INLINE uint32_t loop_occupy(struct pt_memory *memory, uint32_t *vacant)
{
	uint32_t vacancies = memory->used - memory->resident;

	memory->resident++;
	return vacancies ? heap_pop(vacant, vacancies) : memory->used++;
}

ALWAYS_INLINE bool loop_evict(struct loop loop, const struct pt_access *access, uint32_t frame)
{
	struct pt_memory *memory = &loop.machine->memory;

	if (loop.illegal && (frame >= memory->used || memory->page_in[frame] == PT_NONE)) {
		*loop.illegal = frame;
		return false;
	}
	if (loop.step && !loop.step->evictions++) {
		loop.step->victim = memory->page_in[frame];
		loop.step->dirty_victim = memory->dirty[frame];
		if (loop.policy->explain)
			loop.policy->explain(loop.state, access, frame, loop.step->reason);
	}
	if (!loop.steady)
		loop.machine->evictions++;
	if (!loop.clean)
		memory->writebacks += memory->dirty[frame];
	if (loop.fetcher)
		loop.fetcher->evicted[memory->page_in[frame]] = true;
	memory->frame_of[memory->page_in[frame]] = PT_NONE;
	return true;
}

ALWAYS_INLINE bool loop_expire(struct loop loop, const struct pt_access *access)
{
	uint32_t frame;

	if (!loop.policy->expire)
		return true;
	while ((frame = loop.policy->expire(loop.state, access)) != PT_NONE) {
		if (!loop_evict(loop, access, frame))
			return false;
		loop_vacate(&loop.machine->memory, loop.machine->vacant, frame);
	}
	return true;
}

ALWAYS_INLINE bool loop_load(struct loop loop, struct pt_access *access)
{
	const struct pt_policy *policy = loop.policy;
	struct pt_memory *memory = &loop.machine->memory;
	uint32_t frame;

	if (policy->miss)
		policy->miss(loop.state, access);
	if (!loop_expire(loop, access))
		return false;
	if (policy->flags & PT_VARIABLE_SIZE ||
	    (!loop.steady && unlikely(memory->resident < memory->frames))) {
		frame = loop_occupy(memory, loop.machine->vacant);
	} else {
		frame = policy->victim(loop.state, access);
		if (!loop_evict(loop, access, frame))
			return false;
	}
	memory->page_in[frame] = access->page;
	memory->frame_of[access->page] = frame;
	if (!loop.clean)
		memory->dirty[frame] = access->write;
	access->frame = frame;
	if (policy->load)
		policy->load(loop.state, access);
	return true;
}

ALWAYS_INLINE struct pt_access loop_access(struct loop loop, uint32_t page, bool write,
					   uint32_t next)
{
	struct machine *machine = loop.machine;

	return (struct pt_access){
		.memory = &machine->memory,
		.time = machine->time,
		.page = page,
		.frame = machine->memory.frame_of[page],
		.next = next,
		.write = write,
		.anonymous = !(loop.policy->flags & PT_NEEDS_REGIONS) || !machine->anonymous ||
			     machine->anonymous[page],
	};
}

/* Loads the pages after one that faults. They go first, so that they cannot evict that one. */
ALWAYS_INLINE bool loop_prepage(struct loop loop, uint32_t page)
{
	struct fetcher *fetcher = loop.fetcher;

	for (uint32_t i = 0; i < fetcher->ahead && (page = fetcher->next[page]) != PT_NONE; i++) {
		struct pt_access access = loop_access(loop, page, false, PT_NEVER);

		if (access.frame != PT_NONE)
			continue;
		fetcher->fetched++;
		if (!loop_load(loop, &access))
			return false;
	}
	return true;
}

/* Gives frames to the pages that a model of Linux has mapped along with one that faulted. */
ALWAYS_INLINE void loop_map_around(struct loop loop)
{
	struct pt_memory *memory = &loop.machine->memory;
	uint32_t page;

	while ((page = loop.fetcher->next_mapped(loop.state)) != PT_NONE) {
		uint32_t frame = loop_occupy(memory, loop.machine->vacant);

		loop.fetcher->fetched++;
		memory->page_in[frame] = page;
		memory->frame_of[page] = frame;
	}
}

ALWAYS_INLINE bool loop_fault(struct loop loop, struct pt_access *access)
{
	loop.machine->faults++;
	if (!loop.fetcher)
		return loop_load(loop, access);
	loop.fetcher->refaults += loop.fetcher->evicted[access->page];
	if (!loop_prepage(loop, access->page) || !loop_load(loop, access))
		return false;
	if (loop.fetcher->next_mapped)
		loop_map_around(loop);
	return true;
}

ALWAYS_INLINE void loop_tick(struct loop loop)
{
	loop.machine->tick_at += loop.machine->tick_period;
	loop.policy->tick(loop.state, &loop.machine->memory);
}

ALWAYS_INLINE void loop_end_reference(struct loop loop)
{
	struct machine *machine = loop.machine;

	machine->time++;
	if (loop.policy->flags & PT_VARIABLE_SIZE)
		machine->resident_sum += machine->memory.resident;
	if (loop.policy->tick && machine->time == machine->tick_at && !machine->timed_tick)
		loop_tick(loop);
}

ALWAYS_INLINE void loop_hit(struct loop loop, const struct pt_access *access)
{
	if (!loop.clean)
		access->memory->dirty[access->frame] |= access->write;
	if (loop.policy->hit)
		loop.policy->hit(loop.state, access);
}

ALWAYS_INLINE bool loop_reference(struct loop loop, pt_event event, uint32_t next)
{
	struct pt_access access =
		loop_access(loop, pt_event_operand(event), pt_event_kind(event) == PT_WRITE, next);

	if (access.frame != PT_NONE) {
		loop_hit(loop, &access);
		if (!loop_expire(loop, &access))
			return false;
	} else if (!loop_fault(loop, &access)) {
		return false;
	}
	loop_end_reference(loop);
	return true;
}

ALWAYS_INLINE void loop_pass_time(struct loop loop, uint32_t microseconds)
{
	struct machine *machine = loop.machine;

	if (!loop.policy->tick || !machine->timed_tick)
		return;
	machine->microseconds += microseconds;
	while (machine->microseconds >= machine->tick_at)
		loop_tick(loop);
}

ALWAYS_INLINE void loop_free(struct loop loop, const struct pt_access *access)
{
	if (loop.fetcher)
		loop.fetcher->evicted[access->page] = false;
	if (access->frame == PT_NONE) {
		if (loop.policy->forget)
			loop.policy->forget(loop.state, access);
		return;
	}
	if (loop.policy->remove)
		loop.policy->remove(loop.state, access);
	access->memory->frame_of[access->page] = PT_NONE;
	loop_vacate(access->memory, loop.machine->vacant, access->frame);
}

/* Handles an event that is no reference. False for a mark that has to count as a write. */
ALWAYS_INLINE bool loop_other(struct loop loop, pt_event event, uint32_t next)
{
	struct pt_access access;

	if (pt_event_kind(event) == PT_TICK) {
		loop_pass_time(loop, pt_event_operand(event));
		return true;
	}
	access = loop_access(loop, pt_event_operand(event), false, next);
	if (pt_event_kind(event) == PT_FREE) {
		loop_free(loop, &access);
		return true;
	}
	if (access.frame == PT_NONE)
		return false;
	access.write = true;
	access.memory->dirty[access.frame] = true;
	if (loop.policy->mark)
		loop.policy->mark(loop.state, &access);
	return true;
}

ALWAYS_INLINE void loop_prefetch(struct loop loop, uint32_t page)
{
	__builtin_prefetch(loop.machine->memory.frame_of + page);
	if (loop.policy->page_state)
		__builtin_prefetch(loop.policy->page_state(loop.state, page));
}

ALWAYS_INLINE void loop_log_fault(struct loop loop, const pt_event *event)
{
	if (!loop.clean && unlikely(loop.machine->fault_log))
		*loop.machine->fault_log++ = event;
}

ALWAYS_INLINE bool loop_run(struct loop loop, const pt_event *events, const uint32_t *next,
			    size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint32_t next_use = loop.policy->flags & PT_NEEDS_FUTURE ? next[i] : PT_NEVER;
		pt_event event = events[i];

		if (likely(i + PREFETCH_DISTANCE < count))
			loop_prefetch(loop, pt_event_operand(events[i + PREFETCH_DISTANCE]));
		if (unlikely(!pt_event_is_reference(event))) {
			if (loop_other(loop, event, next_use))
				continue;
			event = pt_event_make(PT_WRITE, pt_event_operand(event));
		}
		if (loop.machine->memory.frame_of[pt_event_operand(event)] == PT_NONE)
			loop_log_fault(loop, events + i);
		if (!loop_reference(loop, event, next_use))
			return false;
	}
	return true;
}

/* A page that is safe to look up, whatever the event. */
ALWAYS_INLINE uint32_t loop_page(struct loop loop, pt_event event)
{
	return loop.clean || pt_event_is_reference(event) ? pt_event_operand(event) : 0;
}

/*
 * loop_run() for a full memory, in which there is less to test and to keep in registers. It stops
 * at a free, or at a mark that faults, and returns how many events it took. PREFETCH_DISTANCE more
 * events must follow the count.
 *
 * Much of the time goes on the processor's wrong guesses between a hit and a fault. So each page's
 * frame is looked up a turn early, and the answer is at hand when the guess is checked.
 */
ALWAYS_INLINE size_t loop_run_steady(struct loop loop, const pt_event *events, const uint32_t *next,
				     size_t count, bool prefetches)
{
	struct machine *machine = loop.machine;
	const uint32_t *frame_of = machine->memory.frame_of;
	const uint64_t earlier_faults = machine->faults;
	uint32_t page = loop_page(loop, events[0]), frame = frame_of[page];
	const pt_event *at;

	for (at = events; at < events + count; at++) {
		uint32_t next_use = loop.policy->flags & PT_NEEDS_FUTURE ? *next++ : PT_NEVER;
		pt_event event = loop.clean ? pt_event_make(PT_READ, page) : *at;
		struct pt_access access =
			loop_access(loop, page, pt_event_kind(event) == PT_WRITE, next_use);

		access.frame = frame;
		page = loop_page(loop, at[1]);
		frame = frame_of[page];
		if (prefetches)
			loop_prefetch(loop, pt_event_operand(at[PREFETCH_DISTANCE]));
		if (unlikely(!pt_event_is_reference(event))) {
			if (pt_event_kind(event) == PT_FREE || !loop_other(loop, event, next_use))
				break;
			continue;
		}
		if (access.frame == PT_NONE) {
			loop_log_fault(loop, at);
			loop_fault(loop, &access);
			frame = frame_of[page]; /* that page may just have come or gone */
		} else {
			loop_hit(loop, &access);
		}
		loop_end_reference(loop);
	}
	machine->evictions += machine->faults - earlier_faults;
	return (size_t)(at - events);
}

#endif
