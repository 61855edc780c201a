// SPDX-License-Identifier: MIT
#include "translate/tlb.h"

#include "util/error.h"
#include "util/xalloc.h"

void tlb_start(struct tlb *tlb, const struct tlb_shape *shape, uint64_t seed)
{
	*tlb = (struct tlb){ shape, seed, .tick = 1 };
	tlb->sets = xcalloc(tlb_shape_sets(shape), sizeof(*tlb->sets));
	tlb->in_use = xcalloc(tlb_shape_sets(shape), sizeof(*tlb->in_use));
}

void tlb_free(struct tlb *tlb)
{
	for (uint32_t i = 0; i < tlb_shape_sets(tlb->shape); i++) {
		pt_simulator_free(tlb->sets[i].simulator);
		free(tlb->sets[i].pages);
	}
	free(tlb->sets);
	free(tlb->places);
	free(tlb->last_ticks);
	free(tlb->in_use);
}

static int start_set(const struct tlb *tlb, uint32_t index, struct pt_error *error)
{
	struct tlb_set *set = &tlb->sets[index];

	/* With one seed for all, random policies would choose alike in every set. */
	if (pt_simulator_new(&set->simulator, &tlb->shape->spec, tlb->shape->ways,
			     tlb->seed + index, error))
		return -EINVAL;
	set->simulator->policy.explain = NULL;
	return 0;
}

int tlb_add_pages(struct tlb *tlb, const struct pt_page *pages, size_t count,
		  struct pt_error *error)
{
	uint32_t sets = tlb_shape_sets(tlb->shape);

	if (sets == 1) {
		if (!tlb->sets->simulator && start_set(tlb, 0, error))
			return -ENOMEM;
		return pt_simulator_reserve(tlb->sets->simulator, (uint32_t)count, NULL, error);
	}
	if (ARRAY_RESERVE(tlb->places, tlb->place_capacity, count, error))
		return -ENOMEM;
	for (size_t page = tlb->page_count; page < count; page++) {
		uint32_t index = tlb_set_of(pages[page].number, sets);
		struct tlb_set *set = &tlb->sets[index];

		if (set->count == set->capacity &&
		    ((!set->simulator && start_set(tlb, index, error)) ||
		     ARRAY_RESERVE(set->pages, set->capacity, set->count + 1, error) ||
		     pt_simulator_reserve(set->simulator,
					  (uint32_t)MIN(set->capacity, PT_MAX_PAGES), NULL, error)))
			return -ENOMEM;
		tlb->places[page] = (struct tlb_place){ index, (uint32_t)set->count };
		set->pages[set->count++] = (uint32_t)page;
	}
	tlb->page_count = count;
	return 0;
}

static uint32_t page_of(const struct tlb_set *set, uint32_t id)
{
	return set->pages && id != PT_NONE ? set->pages[id] : id;
}

static struct tlb_place place_of(const struct tlb *tlb, uint32_t page)
{
	return tlb->places ? tlb->places[page] : (struct tlb_place){ 0, page };
}

static bool set_holds(const struct tlb_set *set, uint32_t id)
{
	return set->simulator->machine.memory.frame_of[id] != PT_NONE;
}

int tlb_use(struct tlb *tlb, uint32_t page, uint32_t next, uint32_t *replaced,
	    struct pt_error *error)
{
	struct tlb_place place = place_of(tlb, page);
	struct tlb_set *set = &tlb->sets[place.set];
	bool hit = set_holds(set, place.id);
	struct pt_step step;

	step.evictions = 0;
	if (!loop_reference(simulator_loop(set->simulator, &step), pt_event_make(PT_READ, place.id),
			    next))
		return simulator_fail_victim(set->simulator, error);
	*replaced = step.evictions ? page_of(set, step.victim) : PT_NONE;
	if (!set->listed) {
		set->listed = true;
		tlb->in_use[tlb->in_use_count++] = place.set;
	}
	return hit;
}

static void set_drop(const struct tlb_set *set, uint32_t id)
{
	loop_other(simulator_loop(set->simulator, NULL), pt_event_make(PT_FREE, id), PT_NEVER);
}

bool tlb_drop(struct tlb *tlb, uint32_t page)
{
	struct tlb_place place = place_of(tlb, page);
	struct tlb_set *set = &tlb->sets[place.set];
	bool held = set_holds(set, place.id);

	set_drop(set, place.id);
	return held;
}

void tlb_flush(struct tlb *tlb)
{
	while (tlb->in_use_count) {
		struct tlb_set *set = &tlb->sets[tlb->in_use[--tlb->in_use_count]];
		const struct pt_memory *memory = pt_simulator_memory(set->simulator);

		for (uint32_t way = 0; memory->resident; way++)
			if (memory->page_in[way] != PT_NONE)
				set_drop(set, memory->page_in[way]);
		set->listed = false;
	}
}

uint32_t tlb_page_in_way(const struct tlb *tlb, uint32_t page, uint32_t way)
{
	const struct tlb_set *set = &tlb->sets[place_of(tlb, page).set];
	const struct pt_memory *memory = pt_simulator_memory(set->simulator);

	return way < memory->used ? page_of(set, memory->page_in[way]) : PT_NONE;
}

int tlb_watch_ticks(struct tlb *tlb, const pt_event *events, size_t count,
		    const struct pt_page *pages, size_t page_count, struct pt_error *error)
{
	uint32_t sets = tlb_shape_sets(tlb->shape);

	/* With one set, the size alone tells whether a tick fits. */
	if (sets == 1)
		return 0;
	if (ARRAY_RESERVE(tlb->last_ticks, tlb->last_tick_capacity, page_count, error))
		return -ENOMEM;
	for (size_t i = 0; i < count && !tlb->crowded; i++) {
		uint32_t operand = pt_event_operand(events[i]);
		struct tlb_set *set;

		/* The feed fills gaps with ticks of no length. */
		tlb->tick += pt_event_kind(events[i]) == PT_TICK && operand;
		if (!pt_event_is_reference(events[i]) || tlb->last_ticks[operand] == tlb->tick)
			continue;
		tlb->last_ticks[operand] = tlb->tick;
		set = &tlb->sets[tlb_set_of(pages[operand].number, sets)];
		set->pages_in_tick = set->tick == tlb->tick ? set->pages_in_tick + 1 : 1;
		set->tick = tlb->tick;
		tlb->crowded = set->pages_in_tick > tlb->shape->ways;
	}
	return 0;
}
