// SPDX-License-Identifier: MIT
/*
 * The kernel evicts a page from all processes at once, but the log learns of it in each at another
 * time. So the first eviction starts a new stay of the page, and evictions from the old one no
 * longer count. A scan sees all processes at once, so the resident pages need no stays.
 */
#include "record/limits/shared_run.h"

#include "record/limits/refault_levels.h"
#include "record/output/trace_builder.h"
#include "util/xalloc.h"

struct page_stay {
	uint32_t number;
	uint32_t mappings; /* made in this stay */
	uint32_t holders;  /* the spaces that map the page, whenever they came to */
};

struct recount {
	const struct page_identities *identities;
	struct page_stay *stays; /* by identity */
	struct map mapped_in;	 /* by space and address: the stay in which it was last mapped */
	uint32_t extra;		 /* the mappings beyond the first, of all pages */
};

static struct page_stay *stay_of(const struct recount *recount, uint32_t space, uint64_t address)
{
	uint32_t id = recount->identities->identify(recount->identities->context, space, address);

	return id == PT_NONE ? NULL : &recount->stays[id];
}

static bool is_current(const struct recount *recount, const struct page_stay *stay, uint32_t space,
		       uint64_t address)
{
	return map_get(&recount->mapped_in, space, address / RECORD_PAGE_SIZE) == stay->number;
}

static void apply_change(struct recount *recount, const struct page_change *change)
{
	for (uint64_t bits = change->gained | change->lost; bits; bits &= bits - 1) {
		unsigned at = (unsigned)__builtin_ctzll(bits);
		uint64_t address = change->address + at * RECORD_PAGE_SIZE;
		struct page_stay *stay = stay_of(recount, change->space, address);

		if (!stay)
			continue;
		if (change->gained >> at & 1) {
			recount->extra += stay->holders++ > 0;
			stay->mappings++;
			xmap_put(&recount->mapped_in, change->space, address / RECORD_PAGE_SIZE,
				 stay->number);
		} else {
			recount->extra -= --stay->holders > 0;
			stay->mappings -= is_current(recount, stay, change->space, address);
		}
	}
}

/* Whether a fault or an eviction only repeats what happened in another process. */
static bool is_repeat(struct recount *recount, const struct observation *seen)
{
	struct page_stay *stay = stay_of(recount, seen->space, seen->value);

	if (!stay || seen->kind == PT_RUN_MAJOR_FAULT)
		return false;
	if (seen->kind == PT_RUN_FAULT)
		return stay->mappings;
	if (map_get(&recount->mapped_in, seen->space, seen->value / RECORD_PAGE_SIZE) <
	    stay->number)
		return true;
	stay->number++;
	stay->mappings = 0;
	return false;
}

size_t count_shared_once(const struct findings *found, const struct page_identities *identities,
			 struct pt_run *run, struct pt_run_event *events)
{
	struct recount recount = { identities };
	struct refault_levels levels = { 0 };
	size_t changes = 0, kept = 0;
	uint64_t refaults = 0;
	uint32_t resident = 0;

	if (!found->change_count)
		return found->observation_count;
	recount.stays = xcalloc(identities->count, sizeof(*recount.stays));
	run->peak_resident = 0;
	for (size_t i = 0; i < found->observation_count; i++) {
		struct pt_run_event event = events[i];

		while (changes < found->change_count && found->changes[changes].observations <= i)
			apply_change(&recount, &found->changes[changes++]);
		if (event.kind == PT_RUN_RESIDENT) {
			event.value -= MIN(recount.extra, event.value);
			levels_add(&levels, refaults, resident, event.value);
			resident = event.value;
			run->peak_resident = MAX(run->peak_resident, resident);
		} else if (event.kind < PT_RUN_RESIDENT &&
			   is_repeat(&recount, &found->observations[i])) {
			run->evictions -= event.kind == PT_RUN_EVICTION;
			run->faults -= event.kind == PT_RUN_FAULT;
			continue;
		}
		refaults += found->observations[i].refault;
		events[kept++] = event;
	}
	levels_add(&levels, refaults, resident, resident);
	if (refaults)
		run->frames = levels_frames(&levels);
	map_clear(&recount.mapped_in);
	free(recount.stays);
	levels_clear(&levels);
	return kept;
}
