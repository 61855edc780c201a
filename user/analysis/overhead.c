// SPDX-License-Identifier: MIT
/*
 * The estimate leans high. Every process has page tables of its own, also for the memory that it
 * shares. The trace names only the first user of a shared page, so each process is taken to map
 * all that could be shared.
 */
#include "analysis/overhead.h"

#include "trace/sampling/rate.h"
#include "util/xalloc.h"

#define ENTRY_BYTES 8
#define LARGEST_ARM64_PAGE (64 * KIB)
#define PROCESS_BYTES (224 * KIB) /* kernel stacks and slab objects */
#define UPPER_TABLES 8		  /* of a process */
#define BASE_BYTES (1792 * KIB)	  /* pipes, and pages under I/O */
#define BATCH_PAGES 64		  /* that the kernel charges at once */

struct table_census {
	uint64_t table_count, mapped, shareable;
};

/* A page table is one of the kernel's pages. The trace's may have been regrouped into larger ones.
 */
static uint64_t table_bytes(const struct pt_origin *origin)
{
	if (!(origin->flags & PT_TRACE_ARM64))
		return PT_DEFAULT_PAGE_SIZE;
	return MIN(MAX(origin->page_size, PT_DEFAULT_PAGE_SIZE), LARGEST_ARM64_PAGE);
}

static uint64_t table_reach(const struct pt_origin *origin)
{
	return table_bytes(origin) / ENTRY_BYTES * table_bytes(origin);
}

static struct table_census take_census(struct pt_trace *trace)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t pages_per_table = MAX(table_reach(&info->origin) / info->origin.page_size, 1);
	AUTO_FREE bool *forked = xcalloc(info->space_count + 1, sizeof(*forked));
	CLEANUP(map_clear) struct map tables = { 0 };
	struct table_census census = { 0 };

	for (const struct pt_space *space = info->spaces; space < info->spaces + info->space_count;
	     space++)
		if (space->parent < info->space_count &&
		    info->spaces[space->parent].pid != space->pid)
			forked[space->parent] = true;
	for (uint32_t id = 0; id < info->pages; id++) {
		struct pt_page page = pt_trace_page(trace, id);
		uint64_t table = page.number / pages_per_table;
		enum pt_region_kind kind = page.region < info->region_count
						   ? info->regions[page.region].kind
						   : PT_REGION_ANONYMOUS;

		if (kind == PT_REGION_CACHE)
			continue;
		census.mapped += trace_totals(info).rate;
		if (kind == PT_REGION_SHARED || kind == PT_REGION_TEXT || kind == PT_REGION_DATA ||
		    forked[MIN(page.space, info->space_count)])
			census.shareable += trace_totals(info).rate;
		if (map_get(&tables, page.space, table) != MAP_MISSING)
			continue;
		census.table_count++;
		xmap_put(&tables, page.space, table, 0);
	}
	return census;
}

uint64_t overhead_estimate(struct pt_trace *trace, uint64_t peak_bytes, uint32_t processes)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t page_size = info->origin.page_size, shared_bytes, tables;
	struct table_census census = { 0 };

	if (page_size && info->origin.flags & PT_TRACE_RECORDED)
		census = take_census(trace);
	/* Scattered pages need more tables than their number says. Idle ones are taken as dense. */
	tables = (uint64_t)((double)census.table_count *
			    MIN(ratio(peak_bytes, census.mapped * page_size), 1));
	shared_bytes = MIN(census.shareable * page_size, peak_bytes);
	if (info->footprint && info->origin.flags & PT_TRACE_ATTACHED)
		shared_bytes = MIN(shared_bytes + info->footprint->idle * page_size, peak_bytes);
	tables = MAX(tables, peak_bytes / table_reach(&info->origin));
	if (info->origin.flags & PT_TRACE_SHARED_ONCE)
		tables += (processes - 1) * (shared_bytes / table_reach(&info->origin));
	tables += (uint64_t)processes * UPPER_TABLES;
	return BASE_BYTES + processes * PROCESS_BYTES +
	       (BATCH_PAGES + tables) * table_bytes(&info->origin);
}
