// SPDX-License-Identifier: MIT
#include "record/bpf/common/references.h"

#include "analysis/notices.h"
#include "record/output/bits.h"
#include "util/number.h"
#include "util/xalloc.h"

#define NOTABLE_SHARE 100 /* one page in so many */
#define STEADY_TICKS 4	  /* a page that is used again so soon is in constant use */
#define STEADY_USES 32

void references_find_causes(struct references *references)
{
	references->heap.processes = &references->processes;
	references->sites = sites_new(&references->processes, &references->heap);
}

enum pt_kind references_count_fault(struct references *references, const struct fault_event *fault)
{
	uint32_t before = map_get(&references->major_faults, 0, fault->thread);
	struct pt_run *run = references->run;

	run->faults += !(fault->event.flags & FAULT_PRESENT);
	run->minor_faults++;
	if (before < fault->major_faults) {
		/* A sample skips some faults, of which several may have been major. */
		uint64_t major = MIN(fault->major_faults - before, run->minor_faults);

		run->major_faults += major;
		run->minor_faults -= major;
	}
	if (before != fault->major_faults)
		xmap_put(&references->major_faults, 0, fault->thread, fault->major_faults);
	if (fault->event.flags & FAULT_WRITE)
		return PT_WRITE;
	return fault->event.flags & FAULT_FETCH ? PT_FETCH : PT_READ;
}

void references_note_resident(struct references *references, uint64_t pages)
{
	struct pt_run *run = references->run;

	run->peak_resident = (uint32_t)MAX(run->peak_resident, MIN(pages, UINT32_MAX));
}

void references_add(struct references *references, uint32_t space, uint64_t address,
		    enum pt_kind kind)
{
	struct trace_builder *builder = references->processes.builder;
	uint32_t id;

	builder_reference(builder, space, address, kind);
	id = builder_find_page(builder, space, address);
	if (id != PT_NONE)
		trust_add_use(&references->trust, recency_use(&references->recency, id),
			      MAX(builder_totals(builder)->sample.rate, 1));
}

void references_keep(struct references *references, const struct traced_space *space,
		     uint64_t first_page, uint64_t bits, enum pt_kind kind)
{
	struct guess guess = { 0 };

	if (bits && references->sites)
		guess = sites_guess(references->sites, space, first_page + __builtin_ctzll(bits),
				    first_page + 64 - __builtin_clzll(bits));
	while (bits) {
		uint64_t page = first_page + take_bit(&bits), address = middle_of(page);

		if (references->sites)
			address =
				sites_guess_address(references->sites, space->index, &guess, page);
		*XAPPEND(references->found, references->found_count, references->found_capacity) =
			(struct found_page){ address, space->index, kind, guess.site };
	}
}

/*
 * A large program has hundreds of pages of code and variables that it uses all the time. They
 * hardly ever fault, and a new guess for each use would double the trace. So each keeps its site
 * for some uses.
 */
static void steady_site(struct references *references, struct found_page *found, uint32_t id)
{
	const struct builder_totals *totals = builder_totals(references->processes.builder);
	enum pt_region_kind kind = totals->regions[totals->pages[id].region].kind;
	struct last_use *last;

	if (kind != PT_REGION_TEXT && kind != PT_REGION_DATA)
		return;
	XRESERVE(references->last_uses, references->last_use_capacity, id + (size_t)1);
	last = &references->last_uses[id];
	if (last->repeats && totals->ticks - last->tick <= STEADY_TICKS)
		found->site = last->site;
	else
		*last = (struct last_use){ found->site, STEADY_USES };
	last->repeats--;
	last->tick = totals->ticks;
}

void references_deliver(struct references *references)
{
	uint32_t count = (uint32_t)references->found_count;

	XRESERVE(references->turns, references->turn_capacity, count);
	for (uint32_t i = 0; i < count; i++) {
		struct found_page *found = &references->found[i];
		uint32_t id = builder_find_page(references->processes.builder, found->space,
						found->address);

		if (found->site.instruction && id != PT_NONE)
			steady_site(references, found, id);
		references->turns[i] =
			(struct turn){ recency_last_use(&references->recency, id), i };
	}
	order_turns(&references->order, references->turns, count, &references->recency);
	for (uint32_t i = 0; i < count; i++) {
		const struct found_page *found = &references->found[references->turns[i].page];

		builder_at(references->processes.builder, found->site);
		references_add(references, found->space, found->address, found->kind);
	}
	references->found_count = 0;
	heap_tend(&references->heap);
}

bool arrival_is_anonymous(const struct pt_region *region, bool dirty)
{
	/* A private mapping's entry is dirty only if the page is a copy. */
	if (region->kind == PT_REGION_TEXT || region->kind == PT_REGION_DATA)
		return dirty;
	return region->kind != PT_REGION_SHARED;
}

bool is_huge_zeros(const struct references *references, const struct traced_space *space,
		   const struct table_event *table)
{
	return table->event.flags & TABLE_HUGE && !table->dirty[0] &&
	       !builder_maps_file(references->processes.builder, space->index, table->address);
}

void references_note_limits(const struct references *references)
{
	struct trace_builder *builder = references->processes.builder;
	uint64_t rate = MAX(builder_totals(builder)->sample.rate, 1);
	uint64_t few = MAX(builder_totals(builder)->mapped_pages / NOTABLE_SHARE, 2) * rate;

	heap_note_limits(&references->heap);
	if (references->saw_huge_pages)
		builder_notice(
			builder,
			"a huge page has one accessed bit, so any use of one counts for all its %s",
			format_amount(RECORD_PAGE_SIZE / sizeof(uint64_t), "page").text);
	if (references->in_blocks > builder_totals(builder)->references / NOTABLE_SHARE)
		builder_notice(builder,
			       "%s may be too many: the kernel mapped blocks of pages that share "
			       "one accessed bit, so any use of a block counts for all its pages",
			       format_amount(references->in_blocks, "reference").text);
	if (references->guessed > few)
		builder_notice(
			builder,
			"%s to mapped files are assumed only because the program's faults went "
			"straight through the file; if it skipped pages, that is too many",
			format_amount(references->guessed, "reference").text);
	if (references->unseen > few)
		builder_notice(
			builder,
			NOTICE_OF_LACK
			"%s of mapped files: the kernel mapped them "
			"already marked as accessed, so a use in that tick could not be seen",
			format_amount(references->unseen, "page").text);
}

void references_clear(struct references *references)
{
	sites_free(references->sites);
	heap_clear(&references->heap);
	process_set_clear(&references->processes);
	recency_clear(&references->recency);
	map_clear(&references->major_faults);
	free(references->last_uses);
	free(references->found);
	free(references->turns);
}
