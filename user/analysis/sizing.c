// SPDX-License-Identifier: MIT
/* Takes a trace through the steps of sizing_steps.h, and gathers the doubts about the result. */
#include "analysis/sizing.h"

#include <string.h>

#include "analysis/runs.h"
#include "analysis/sizing_steps.h"
#include "util/error.h"
#include "util/xalloc.h"

#define MOST_BYTES (UINT64_C(1) << 56)
#define DEAREST_MARK_NS 7000.0 /* with its share of the clearing, on the slowest machines */
#define MOST_SLOWDOWN 20       /* beyond it, what is left of the recorded time is mostly error */

static const struct pt_run *undisturbed_run(const struct pt_trace_info *info)
{
	const uint32_t spoilt = PT_RUN_REFERENCE | PT_RUN_DIFFERENT | PT_RUN_STALLED;

	for (const struct pt_run *run = info->runs; run < info->runs + info->run_count; run++)
		if (run_is_comparable(run) && !(run->flags & spoilt) && !run->frames &&
		    run_outcome(info, run) == LIMIT_PASSED)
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

static bool accounts_are_possible(const struct pt_accounts *accounts)
{
	return (accounts->peak | accounts->floor | accounts->kernel | accounts->threads |
		accounts->locked | accounts->huge | accounts->shared | accounts->swapped |
		accounts->lazy | accounts->hugetlb | accounts->huge_fill | accounts->first_floor |
		accounts->earlier_peak | accounts->earlier_floor | accounts->cgroup_peak) <
	       MOST_BYTES;
}

int sizing_of_demand(struct sizing *sizing, struct pt_trace *trace, const struct demand *demand,
		     const struct sizing_options *options, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	uint64_t pages = MAX(trace_totals(info).pages,
			     info->footprint ? info->footprint->peak_with_cache : 0);

	*sizing = (struct sizing){
		.info = info,
		.page_size = info->origin.page_size ?: PT_DEFAULT_PAGE_SIZE,
		.fault_ns = (double)(options->fault_ns ?: DEFAULT_SIZING_FAULT_NS),
	};
	if (pages > MOST_BYTES / sizing->page_size ||
	    !accounts_are_possible(sizing_accounts(sizing)))
		return fail(error, ERANGE, "the pages of '%s' add up to more than any memory",
			    info->name);
	/* Idle pages count here, since they give the peak and the floor if not the curve. */
	if (info->sample && pages / demand->rate < LEAST_SAMPLE_PAGES) {
		if (!info->accounts)
			return fail(error, ENODATA,
				    "the sample is too small to answer: it has %s, and needs %d; "
				    "take more pages, with a smaller N in --sample 1/N",
				    format_amount(pages / demand->rate, "page").text,
				    LEAST_SAMPLE_PAGES);
		sizing->verdict = HOT_SMALL_SAMPLE;
	}
	if (info->origin.flags & PT_TRACE_FAULTS_ONLY)
		sizing->verdict = HOT_FAULTS_ONLY;
	find_run_time(sizing, demand, options->run_ns);
	sizing_find_figures(sizing, trace, demand);
	sizing_find_hot_set(sizing, demand);
	sizing_find_limits(sizing, demand);
	if (sizing_has_hot_set(sizing))
		sizing_draw_curve(sizing, demand);
	return sizing_judge_runs(sizing, trace, demand, error);
}

void sizing_of_accounts(struct sizing *sizing, const struct pt_trace_info *info)
{
	const struct demand none = { .rate = 1 };

	*sizing = (struct sizing){ info, info->origin.page_size, .verdict = HOT_NO_REFERENCE,
				   .fault_ns = DEFAULT_SIZING_FAULT_NS };
	sizing_find_figures(sizing, NULL, &none);
	sizing->doubts = is_attached(sizing) ? DOUBT(IDLE_TARGET) : DOUBT(NO_HOT_SET);
	sizing->unused_bytes = 0;
	sizing_find_limits(sizing, &none);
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

static bool maps_jvm(const struct pt_trace_info *info)
{
	for (uint32_t i = 0; i < info->region_count; i++)
		if (strstr(info->regions[i].path, "/libjvm.so"))
			return true;
	return false;
}

/* An option such as -Xmx1g or -XX:MaxHeapSize=1g keeps the heap from following the limit. */
static bool heap_follows_limit(const struct pt_trace_info *info)
{
	return maps_jvm(info) && !strstr(info->origin.command, "-Xmx") &&
	       !strstr(info->origin.command, "MaxHeapSize=");
}

static doubt_set doubts_of_accounts(const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing->info->accounts;

	if (!accounts)
		return DOUBT_IF(sizing->info->origin.flags & PT_TRACE_RECORDED, NO_ACCOUNTS) |
		       DOUBT_IF(!sizing->info->region_count, NO_REGIONS) |
		       DOUBT_IF(sizing->idle_bytes && !sizing->info->footprint, UNKNOWN_IDLE);
	return DOUBT_IF(accounts->flags & PT_ACCOUNTS_PARTIAL, PARTIAL_ACCOUNTS) |
	       DOUBT_IF(accounts->flags & PT_ACCOUNTS_NO_BUFFERS, NO_BUFFERS) |
	       DOUBT_IF(sizing->huge_fill_bytes, HUGE_FILL) | DOUBT_IF(accounts->hugetlb, HUGETLB) |
	       DOUBT_IF(sizing->unused_bytes, HELD_UNUSED) |
	       DOUBT_IF(sizing->unheld_bytes, USED_UNHELD);
}

struct doubts sizing_doubts(const struct sizing *sizing)
{
	const struct pt_trace_info *info = sizing->info;
	struct doubts doubts = { doubts_of_trace(info) | sizing->doubts, info, .sizing = sizing };

	/* No figure here rests on hits or write-backs. */
	doubts.set &= ~(DOUBT(TICKS) | DOUBT(FIRST_WRITES));
	if (info->accounts)
		doubts.set &= ~DOUBTS_OF_PEAK;
	if (sizing->verdict == HOT_SMALL_SAMPLE)
		doubts.set &= ~(DOUBT(SAMPLE) | DOUBT(UNSAMPLED));
	doubts.set |= doubts_of_accounts(sizing) | DOUBT_IF(!info->origin.page_size, NO_PAGE_SIZE) |
		      DOUBT_IF(heap_follows_limit(info), JVM) |
		      DOUBT_IF(sizing->collector_bytes, GO) |
		      DOUBT_IF(sizing->verdict == HOT_SMALL_SAMPLE, NO_HOT_SET) |
		      DOUBT_IF(sizing->swap_reason != SWAP_FOR_HOT_SET &&
				       sizing->swap_reason != SWAP_FOR_WINDOW,
			       RAISED_LIMIT);
	/* That it was idle explains the rough hot set. */
	if (sizing->verdict == HOT_TOO_COARSE && !(doubts.set & DOUBT(IDLE_TARGET)))
		doubts.set |= DOUBT(ROUGH_HOT_SET);
	return doubts;
}
