// SPDX-License-Identifier: MIT
/*
 * What a program holds. A cgroup is charged for that, whether or not it is used, so the kernel's
 * accounts decide where a trace has them. Otherwise it is estimated from the references.
 */
#include <math.h>
#include <string.h>

#include "analysis/sizing_steps.h"
#include "util/xalloc.h"

#define ENTRY_BYTES 8
#define LARGEST_ARM64_PAGE (64 * KIB)
#define PROCESS_BYTES (224 * KIB) /* kernel stacks and slab objects */
#define UPPER_TABLES 8		  /* of a process */
#define BASE_BYTES (1792 * KIB)	  /* pipes, and pages under I/O */
#define BATCH_PAGES 64		  /* that the kernel charges at once */

/* Go goes on allocating while it collects, so its peak depends on how its threads take turns. */
#define GO_SHARE 10
#define GO_BYTES (8 * MIB)
#define GO_HEAP_ADDRESS UINT64_C(0xc000000000)

static void find_footprint(struct sizing *sizing, const struct demand *demand)
{
	const struct pt_trace_info *info = sizing->info;
	const uint64_t rate = demand->rate;
	struct pt_footprint pages = { demand->peak * rate, demand->peak_anonymous * rate };

	if (info->footprint) {
		pages = *info->footprint;
		/* The footprint's own count is over the whole run, and this is of the peak. */
		pages.idle = info->origin.flags & PT_TRACE_ATTACHED
				     ? MIN(pages.idle,
					   pages.peak - MIN(pages.peak, demand->peak_mapped * rate))
				     : 0;
	} else if (info->origin.flags & PT_TRACE_ATTACHED) {
		/* Such a trace does not list its idle pages, so they are taken to be anonymous. */
		for (const struct pt_run *run = info->runs; run < info->runs + info->run_count;
		     run++)
			pages.peak = MAX(pages.peak, run->peak_resident);
		pages.idle = pages.peak - demand->peak * rate;
		pages.peak_anonymous += pages.idle;
	}
	sizing->peak_bytes = pages.peak * sizing->page_size;
	sizing->no_swap_bytes = pages.peak_anonymous * sizing->page_size;
	sizing->cache_bytes = pages.cache * sizing->page_size;
	sizing->idle_bytes = pages.idle * sizing->page_size;
	sizing->processes = MAX(demand->peak_processes, 1);
	if (info->origin.flags & PT_TRACE_ATTACHED) {
		uint32_t found = 0;

		for (uint32_t i = 0; i < info->space_count; i++)
			found += info->spaces[i].parent == PT_NONE;
		sizing->processes = MAX(sizing->processes, found);
	}
}

static uint32_t mapped_peak(const struct demand *demand)
{
	return demand->peak_mapped;
}

static uint32_t anonymous_peak(const struct demand *demand)
{
	return demand->peak_anonymous;
}

/* The parts of a sample tell of the pages that were used. Others can only be counted. */
static uint64_t error_bytes(const struct sizing *sizing, double of_used, uint64_t other_bytes)
{
	double others = ratio(other_bytes, unit_bytes(sizing));

	return (uint64_t)(hypot(of_used, others * count_error(others)) *
			  (double)unit_bytes(sizing));
}

static void find_errors(struct sizing *sizing, const struct demand *demand)
{
	sizing->peak_error =
		error_bytes(sizing, demand_error(demand, mapped_peak), sizing->idle_bytes);
	sizing->no_swap_error = error_bytes(sizing, demand_error(demand, anonymous_peak),
					    MIN(sizing->idle_bytes, sizing->no_swap_bytes));
	sizing->cache_error = error_bytes(sizing, 0, sizing->cache_bytes);
	sizing->unsampled_bytes =
		MIN(sizing->info->sample->unsampled * sizing->page_size, sizing->peak_bytes);
}

struct table_census {
	uint64_t table_count, mapped, shareable;
};

/* A page table is one of the kernel's pages; the trace's may have been regrouped. */
static uint64_t table_bytes(const struct pt_origin *origin)
{
	if (!(origin->flags & PT_TRACE_ARM64))
		return PT_DEFAULT_PAGE_SIZE;
	return MIN(MAX(origin->page_size, PT_DEFAULT_PAGE_SIZE), LARGEST_ARM64_PAGE);
}

static struct table_census take_census(struct pt_trace *trace, uint64_t pages_per_table)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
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

/*
 * The kernel's own memory for a program, which a cgroup is charged for and no reference shows. The
 * estimate leans high. Every process has page tables of its own, also for the memory that it
 * shares. The trace names only the first user of a shared page, so each process is taken to map
 * all that could be shared.
 */
static uint64_t overhead_estimate(struct pt_trace *trace, uint64_t peak_bytes, uint32_t processes)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t page_size = info->origin.page_size, shared_bytes, tables;
	uint64_t table = table_bytes(&info->origin), reach = table / ENTRY_BYTES * table;
	struct table_census census = { 0 };

	if (page_size && info->origin.flags & PT_TRACE_RECORDED)
		census = take_census(trace, MAX(reach / page_size, 1));
	/* Scattered pages need more tables than their number says. Idle ones are taken as dense. */
	tables = (uint64_t)((double)census.table_count *
			    MIN(ratio(peak_bytes, census.mapped * page_size), 1));
	shared_bytes = MIN(census.shareable * page_size, peak_bytes);
	if (info->footprint && info->origin.flags & PT_TRACE_ATTACHED)
		shared_bytes = MIN(shared_bytes + info->footprint->idle * page_size, peak_bytes);
	tables = MAX(tables, peak_bytes / reach);
	if (info->origin.flags & PT_TRACE_SHARED_ONCE)
		tables += (processes - 1) * (shared_bytes / reach);
	tables += (uint64_t)processes * UPPER_TABLES;
	return processes * PROCESS_BYTES + tables * table;
}

/* Replaces the estimates, and notes how far off they were. */
static void take_accounts(struct sizing *sizing, const struct demand *demand)
{
	const struct pt_accounts *accounts = sizing->info->accounts;
	/* A running target's idle pages are told of as that. */
	uint64_t seen = is_attached(sizing) ? sizing->no_swap_bytes
					    : demand->peak_anonymous * unit_bytes(sizing);

	if (notable_excess(accounts->floor, seen + sizing->no_swap_error))
		sizing->unused_bytes = accounts->floor - seen;
	if (notable_excess(seen, accounts->floor + sizing->no_swap_error))
		sizing->unheld_bytes = seen - accounts->floor;
	if (accounts->flags & PT_ACCOUNTS_NO_HUGE_PAGES)
		sizing->huge_fill_bytes = accounts->huge_fill;
	if (notable_excess(accounts->earlier_peak, accounts->peak) ||
	    notable_excess(accounts->earlier_floor, accounts->floor))
		sizing->earlier_bytes = MAX(accounts->earlier_peak, accounts->earlier_floor);
	sizing->peak_bytes = MAX(accounts->peak, accounts->floor) + sizing->huge_fill_bytes;
	sizing->no_swap_bytes = accounts->floor + sizing->huge_fill_bytes;
	sizing->idle_bytes = MIN(sizing->idle_bytes, sizing->peak_bytes);
	sizing->unsampled_bytes = MIN(sizing->unsampled_bytes, sizing->peak_bytes);
	sizing->peak_error = sizing->no_swap_error = 0;
}

/* Only Go has its heap at this address, and its table of functions in this section. */
static bool runs_go(struct pt_trace *trace)
{
	const struct pt_trace_info *info = pt_trace_info(trace);

	for (uint32_t i = 0; i < info->region_count; i++)
		if (info->regions[i].start == GO_HEAP_ADDRESS)
			return true;
	for (uint32_t id = 0; id < info->pages; id++)
		if (strstr(pt_trace_symbols(trace, id) ?: "", ".gopclntab"))
			return true;
	return false;
}

void sizing_find_figures(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand)
{
	const struct pt_trace_info *info = sizing->info;

	find_footprint(sizing, demand);
	if (info->sample)
		find_errors(sizing, demand);
	sizing->overhead_bytes = BASE_BYTES + BATCH_PAGES * table_bytes(&info->origin);
	if (info->accounts) {
		take_accounts(sizing, demand);
		sizing->overhead_bytes += info->accounts->kernel;
		if (trace && info->accounts->threads > 1 && runs_go(trace))
			sizing->collector_bytes = sizing->no_swap_bytes / GO_SHARE + GO_BYTES;
	} else {
		sizing->overhead_bytes +=
			overhead_estimate(trace, sizing->peak_bytes, sizing->processes);
	}
}
