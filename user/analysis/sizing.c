// SPDX-License-Identifier: MIT
#include "analysis/sizing.h"

#include <math.h>
#include <string.h>

#include "analysis/kernel_pages.h"
#include "analysis/runs.h"
#include "replay/estimate.h"
#include "util/error.h"
#include "util/xalloc.h"

/* A page of memory is worth having if it saves this many recurring refaults. */
#define WORTH_OF_A_PAGE 0.4
#define CLOSE 0.1	      /* two sizes agree if they differ by no more than this share */
#define TOLERATED_DELAY 0.05  /* of the run time, or else of the first touches */
#define FEW_PAGES 256	      /* too few to speak of, or to raise a limit for */
#define LEAST_LIMIT (6 * MIB) /* Docker takes no less */
#define MOST_BYTES (UINT64_C(1) << 56)
#define DEAREST_MARK_NS 7000.0 /* with its share of the clearing, on the slowest machines */
#define MOST_SLOWDOWN 20       /* beyond it, what is left of the recorded time is mostly error */
#define EVEN_POINTS 20
/* The kernel's bookkeeping for cached pages is at most one in this many. */
#define CACHE_INDEX_SHARE 64

#define ENTRY_BYTES 8
#define LARGEST_ARM64_PAGE (64 * KIB)
#define PROCESS_BYTES (224 * KIB) /* kernel stacks and slab objects */
#define UPPER_TABLES 8		  /* of a process */
#define BASE_BYTES (1792 * KIB)	  /* pipes, and pages under I/O */
#define BATCH_PAGES 64		  /* that the kernel charges at once */

/* What one of the demand's pages stands for: more than a page, in a sample. */
static uint64_t unit_bytes(const struct sizing *sizing)
{
	return sizing->page_size * trace_totals(sizing->info).rate;
}

/* Whether so many of the demand's pages are below the trace's resolution. */
static bool is_blurred(const struct sizing *sizing, uint64_t size)
{
	return doubts_of_size(sizing->info, size * trace_totals(sizing->info).rate) &
	       DOUBTS_OF_RESOLUTION;
}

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

/* The size, from least up, at which refaults and a price for each page add up to the least. */
static uint32_t cheapest_size(const uint64_t *refaults, uint32_t least, uint32_t most, double price)
{
	uint32_t best = least;

	for (uint32_t size = least; size <= most; size++)
		if ((double)(refaults[best] - refaults[size]) > price * (size - best))
			best = size;
	return best;
}

static uint32_t hot_size(const struct demand *demand)
{
	return cheapest_size(demand->recurring, 0, demand->pages, WORTH_OF_A_PAGE);
}

/*
 * Coarse ticks blur the depths of reuses, but not which pages come back. So a hot set below the
 * trace's resolution still holds if just about that many pages keep coming back.
 */
static void find_hot_set(struct sizing *sizing, const struct demand *demand)
{
	const struct pt_origin *origin = &sizing->info->origin;
	uint32_t hot = hot_size(demand);

	if (origin->flags & PT_TRACE_FAULTS_ONLY) {
		sizing->verdict = HOT_FAULTS_ONLY;
		return;
	}
	if (!demand->returning)
		sizing->verdict = origin->flags & PT_TRACE_SAMPLED ? HOT_TOO_COARSE : HOT_NONE;
	else if (is_blurred(sizing, hot) && fabs((double)demand->returning - hot) > CLOSE * hot)
		sizing->verdict = HOT_TOO_COARSE;
	while (sizing->verdict == HOT_TOO_COARSE && hot < demand->returning &&
	       is_blurred(sizing, hot))
		hot++;
	sizing->hot_bytes = hot * unit_bytes(sizing);
	if (origin->flags & PT_TRACE_ATTACHED &&
	    (double)demand->late_first_touches > MAX(CLOSE * hot, ratio(FEW_PAGES, demand->rate)))
		sizing->doubts |= DOUBT(GROWING);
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
	sizing->hot_error = error_bytes(sizing, demand_error(demand, hot_size), 0);
	sizing->cache_error = error_bytes(sizing, 0, sizing->cache_bytes);
	sizing->unsampled_bytes =
		MIN(sizing->info->sample->unsampled * sizing->page_size, sizing->peak_bytes);
}

static const struct pt_run *undisturbed_run(const struct pt_trace_info *info)
{
	const uint32_t spoilt = PT_RUN_REFERENCE | PT_RUN_DIFFERENT | PT_RUN_STALLED;

	for (const struct pt_run *run = info->runs; run < info->runs + info->run_count; run++)
		if (run_is_comparable(run) && !(run->flags & spoilt) && !run->frames)
			return run;
	return NULL;
}

static void find_run_time(struct sizing *sizing, const struct demand *demand, uint64_t given_ns)
{
	const struct pt_trace_info *info = sizing->info;
	const struct pt_run *run = undisturbed_run(info);
	double recorded = (double)info->duration_ns;
	double marking = (double)demand->reuses * MIN(demand->reuse_ns, DEAREST_MARK_NS);

	if (given_ns) {
		sizing->run_time_source = RUN_TIME_GIVEN;
		sizing->run_ns = (double)given_ns;
	} else if (run && run->duration_ns) {
		sizing->run_time_source = RUN_TIME_MEASURED;
		sizing->run_ns = (double)run->duration_ns;
	} else if (info->duration_ns && trace_is_from_valgrind(info)) {
		sizing->run_time_source = RUN_TIME_SCALED;
		sizing->run_ns = recorded / VALGRIND_SLOWDOWN;
	} else if (info->duration_ns && info->sample) {
		sizing->run_time_source = RUN_TIME_RECORDED;
		sizing->run_ns = recorded;
	} else if (info->duration_ns) {
		sizing->run_time_source = RUN_TIME_LESS_MARKS;
		sizing->run_ns = MAX(recorded - marking, recorded / MOST_SLOWDOWN);
	}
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
 * The kernel's own memory for a program, which a cgroup is charged for and no trace shows. The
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
	return BASE_BYTES + processes * PROCESS_BYTES + (BATCH_PAGES + tables) * table;
}

static uint64_t limit_for(const struct sizing *sizing, uint64_t bytes)
{
	bytes += bytes / 100 * HEADROOM_PERCENT + sizing->overhead_bytes +
		 MIN(bytes, sizing->cache_bytes) / CACHE_INDEX_SHARE;
	return MAX(roundup(bytes, MIB), LEAST_LIMIT);
}

/*
 * Refaults must cost little. But the hot set may have to come back once after start-up, unless
 * avoiding that takes less than a page for each refault.
 */
static uint32_t comfortable_size(const struct sizing *sizing, const struct demand *demand)
{
	uint32_t size = (uint32_t)(sizing->hot_bytes / unit_bytes(sizing));
	double scale = sizing->run_ns ? sizing->run_ns / sizing->fault_ns / demand->rate
				      : (double)demand->first_touches;
	double tolerated = MAX(TOLERATED_DELAY * scale, ratio(FEW_PAGES, demand->rate));
	double allowed = size * (1 + CLOSE) + tolerated;
	uint32_t paying;

	while (sizing->verdict == HOT_TOO_COARSE && size < demand->peak && is_blurred(sizing, size))
		size++;
	while (size < demand->pages && (double)demand->refaults[size] > allowed)
		size++;
	paying = cheapest_size(demand->refaults, size, demand->pages, 1);
	while (size < paying && (double)demand->refaults[size] > tolerated)
		size++;
	return size;
}

/* From a sample, a limit allows for the error, and takes what was not sampled to be hot. */
static void recommend(struct sizing *sizing, const struct demand *demand)
{
	uint64_t all = MAX(demand->peak * unit_bytes(sizing), sizing->peak_bytes);
	uint64_t files = demand->peak_files;

	if (sizing->verdict != HOT_FAULTS_ONLY) {
		uint64_t bytes = comfortable_size(sizing, demand) * unit_bytes(sizing);
		uint64_t doubt = MIN(sizing->hot_error + sizing->unsampled_bytes,
				     all - MIN(all, bytes) + sizing->peak_error);

		sizing->recommended_bytes = limit_for(sizing, bytes + doubt);
		if (sizing->verdict != HOT_TOO_COARSE &&
		    (double)sizing->recommended_bytes >
			    (1 + CLOSE) * (double)limit_for(sizing, sizing->hot_bytes + doubt))
			sizing->doubts |= DOUBT(RAISED_LIMIT);
		files = demand->busy_files;
	}
	sizing->recommended_no_swap_bytes =
		MAX(limit_for(sizing, sizing->no_swap_bytes + sizing->no_swap_error +
					      files * unit_bytes(sizing)),
		    sizing->recommended_bytes);
}

void size_point_time(struct size_point *point, const struct sizing *sizing, uint64_t refaults)
{
	double run_ns = sizing->run_ns ?: NAN;

	point->per_second = (double)point->refaults * NS_PER_S / run_ns;
	point->slowdown = 1 + (double)refaults * sizing->fault_ns / run_ns;
}

static struct size_point predict(const struct sizing *sizing, const struct demand *demand,
				 uint64_t bytes, bool with_cache)
{
	uint64_t size = MIN(bytes / unit_bytes(sizing), demand->pages);
	uint64_t refaults = demand->refaults[size] * demand->rate;
	struct size_point point = { bytes, refaults };

	point.refault_error =
		(uint64_t)(demand_refault_error(demand, (uint32_t)size) * demand->rate);
	point.too_small = doubts_of_size(sizing->info, size * demand->rate) & DOUBT(SMALL_SAMPLE);
	point.at_least = is_blurred(sizing, size) && size < demand->peak &&
			 (sizing->verdict != HOT_FOUND || bytes < sizing->hot_bytes);
	if (!with_cache)
		point.refaults -= demand->cache_refaults[size] * demand->rate;
	size_point_time(&point, sizing, refaults);
	return point;
}

static void add_point(struct sizing *sizing, const struct demand *demand, uint64_t bytes,
		      bool is_landmark)
{
	struct size_point *point = sizing->curve, *end = point + sizing->point_count;

	bytes = roundup(bytes, sizing->page_size);
	if (!bytes)
		return;
	while (point < end && point->bytes < bytes)
		point++;
	if (point == end || point->bytes != bytes) {
		memmove(point + 1, point, (size_t)(end - point) * sizeof(*point));
		*point = predict(sizing, demand, bytes, true);
		sizing->point_count++;
	}
	point->is_landmark |= is_landmark;
}

static void draw_curve(struct sizing *sizing, const struct demand *demand)
{
	uint64_t hot = sizing->hot_bytes, limit = sizing->recommended_bytes;
	uint64_t all = MAX(demand->peak * unit_bytes(sizing), sizing->peak_bytes);
	bool has_room = all > hot + hot / 2;

	for (uint64_t i = 1; i <= EVEN_POINTS; i++)
		add_point(sizing, demand, all * i / EVEN_POINTS, false);
	add_point(sizing, demand, hot / 4, !has_room);
	add_point(sizing, demand, hot / 2, true);
	add_point(sizing, demand, hot / 4 * 3, !has_room);
	add_point(sizing, demand, hot, true);
	add_point(sizing, demand, limit, true);
	add_point(sizing, demand, (hot + all) / 2, has_room);
	add_point(sizing, demand, all, has_room);
	add_point(sizing, demand, sizing->recommended_no_swap_bytes, false);
}

static int judge_run(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		     uint32_t index, struct pt_error *error)
{
	struct limit_trial *trial = &sizing->trials[sizing->trial_count++];
	const struct pt_run *run = &sizing->info->runs[index];
	/* The estimate of the overhead leans high, so it may not take all of a small limit. */
	uint64_t room = run->limit_bytes - MIN(sizing->overhead_bytes, run->limit_bytes / 8);
	CLEANUP(kernel_pages_free) struct kernel_pages pages = { 0 };
	int status = kernel_pages_read(&pages, trace, index, demand->lives, error);

	*trial = (struct limit_trial){
		.run = run,
		.predicted = predict(sizing, demand, room, false),
		.predicts_kill =
			run->flags & PT_RUN_NO_SWAP && run->limit_bytes < sizing->no_swap_bytes,
		.has_refaults = pages.has_refaults || !run->frames,
		.refaults = pages.has_refaults ? pages.refault_count : 0,
		.slowdown = NAN,
	};
	if (!(run->flags & (PT_RUN_OUT_OF_MEMORY | PT_RUN_STALLED)) &&
	    (sizing->run_time_source == RUN_TIME_MEASURED ||
	     sizing->run_time_source == RUN_TIME_GIVEN))
		trial->slowdown = (double)run->duration_ns / sizing->run_ns;
	return status;
}

static enum limit_outcome outcome_of(const struct pt_run *run, const struct pt_run *reference)
{
	if (run->flags & PT_RUN_STALLED)
		return LIMIT_STALLED;
	if (run->flags & PT_RUN_OUT_OF_MEMORY)
		return LIMIT_KILLED;
	if (run->exit_status && reference && !reference->exit_status)
		return LIMIT_FAILED;
	return LIMIT_PASSED;
}

/* A failure counts if the run had at least the limit's room, and a success if it had at most. */
static struct limit_test test_limit(const struct pt_trace_info *info, uint64_t bytes, bool swap)
{
	struct limit_test test = { LIMIT_UNTESTED };

	for (const struct pt_run *run = info->runs; bytes && run < info->runs + info->run_count;
	     run++) {
		enum limit_outcome outcome = outcome_of(run, reference_run(info));
		bool had_swap = !(run->flags & PT_RUN_NO_SWAP);
		bool counts = outcome == LIMIT_PASSED
				      ? run->limit_bytes <= bytes && had_swap <= swap
				      : run->limit_bytes >= bytes && had_swap >= swap;

		if (run->limit_bytes && counts && outcome > test.outcome)
			test = (struct limit_test){ outcome, run };
	}
	return test;
}

bool sizing_is_withdrawn(const struct sizing *sizing)
{
	return limit_is_withdrawn(sizing->swap_test) || limit_is_withdrawn(sizing->no_swap_test);
}

int sizing_of_demand(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		     const struct sizing_options *options, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t pages = MAX(trace_totals(info).pages,
			     info->footprint ? info->footprint->peak_with_cache : 0);
	struct kernel_runs runs = { 0 };
	int status = 0;

	*sizing = (struct sizing){
		.info = info,
		.page_size = info->origin.page_size ?: PT_DEFAULT_PAGE_SIZE,
		.fault_ns = (double)(options->fault_ns ?: DEFAULT_SIZING_FAULT_NS),
	};
	if (pages > MOST_BYTES / sizing->page_size)
		return fail(error, ERANGE, "the pages of '%s' add up to more than any memory",
			    info->name);
	/* Idle pages count here, since they give the peak and the floor if not the curve. */
	if (info->sample && pages / demand->rate < LEAST_SAMPLE_PAGES)
		return fail(error, ENODATA,
			    "the sample is too small to answer: it has %s, and needs %d; "
			    "take more pages, with a smaller N in --sample 1/N",
			    format_amount(pages / demand->rate, "page").text, LEAST_SAMPLE_PAGES);
	find_footprint(sizing, demand);
	find_hot_set(sizing, demand);
	if (info->sample)
		find_errors(sizing, demand);
	find_run_time(sizing, demand, options->run_ns);
	sizing->overhead_bytes = overhead_estimate(trace, sizing->peak_bytes, sizing->processes);
	recommend(sizing, demand);
	sizing->swap_test = test_limit(info, sizing->recommended_bytes, true);
	sizing->no_swap_test = test_limit(info, sizing->recommended_no_swap_bytes, false);
	if (sizing->verdict == HOT_FAULTS_ONLY)
		return 0;
	draw_curve(sizing, demand);
	while (!status && sizing->trial_count < MAX_TRIALS && kernel_runs_next(info, &runs) &&
	       info->runs[runs.median].limit_bytes)
		status = judge_run(sizing, trace, demand, runs.median, error);
	return status;
}

int sizing_make(struct sizing *sizing, struct pt_trace *trace, const struct sizing_options *options,
		const struct pt_plan *plan, struct pt_error *error)
{
	CLEANUP(demand_free) struct demand demand = { 0 };
	int status = demand_measure(&demand, trace, plan, error);

	if (status)
		return status;
	return sizing_of_demand(sizing, trace, &demand, options, error);
}

struct doubts sizing_doubts(const struct sizing *sizing)
{
	const struct pt_trace_info *info = sizing->info;
	struct doubts doubts = { doubts_of_trace(info) | sizing->doubts, info, .sizing = sizing };

	/* No figure here rests on hits or write-backs. */
	doubts.set &= ~(DOUBT(TICKS) | DOUBT(FIRST_WRITES));
	doubts.set |= DOUBT_IF(!info->origin.page_size, NO_PAGE_SIZE) |
		      DOUBT_IF(!info->region_count, NO_REGIONS) |
		      DOUBT_IF(sizing->verdict == HOT_TOO_COARSE, ROUGH_HOT_SET) |
		      DOUBT_IF(sizing->idle_bytes && !info->footprint, UNKNOWN_IDLE);
	return doubts;
}
