// SPDX-License-Identifier: MIT
/*
 * A refault is a fault on a page that was evicted. A run does not store frees, so a page that was
 * evicted, freed and then touched anew looks like one too. The trace tells how often each page
 * began a new life; those that the run does not account for are taken off its refaults.
 */
#include "analysis/kernel_pages.h"

#include "analysis/runs.h"
#include "util/error.h"
#include "util/xalloc.h"

/* With more of its faults outside the trace, a run had other addresses than the trace. */
#define MOST_STRAY 0.2

struct page_history {
	uint64_t lives;	 /* that the run was seen to begin */
	uint64_t listed; /* refaults kept so far */
	bool evicted;
};

static void count_eviction(struct kernel_pages *pages, struct page_history *history)
{
	pages->fetching.returned += history->evicted;
	/* It was mapped along with a neighbour. */
	history->lives = MAX(history->lives, 1);
	history->evicted = true;
}

static void count_fault(struct kernel_pages *pages, struct page_history *history,
			struct pt_run_event event)
{
	pages->faults[event.value]++;
	if (history->evicted) {
		pages->refaults[event.value]++;
		pages->events[pages->refault_count++] = event;
	} else {
		history->lives++;
	}
	history->evicted = false;
}

/* Leaves at the front of the events those that look like refaults. Returns the evictions. */
static uint64_t follow_events(struct kernel_pages *pages, size_t count,
			      struct page_history *histories, uint32_t page_count)
{
	uint64_t evictions = 0;

	for (size_t i = 0; i < count; i++) {
		struct pt_run_event event = pages->events[i];
		bool fault = run_event_is_fault(&event), eviction = event.kind == PT_RUN_EVICTION;

		pages->end_us = event.time_us;
		pages->has_faults |= fault;
		evictions += eviction;
		if (event.value >= page_count) {
			pages->stray_faults += fault;
			pages->fetching.unused += eviction;
		} else if (fault) {
			count_fault(pages, &histories[event.value], event);
		} else if (eviction) {
			count_eviction(pages, &histories[event.value]);
		}
	}
	return evictions;
}

static void settle_lives(struct kernel_pages *pages, struct pt_trace *trace,
			 struct page_history *histories, const uint64_t *first_touches)
{
	size_t kept = 0;

	for (uint32_t page = 0; page < pt_trace_info(trace)->pages; page++) {
		uint64_t lives = first_touches[page];

		pages->refaults[page] -=
			MIN(pages->refaults[page], lives - MIN(lives, histories[page].lives));
		if (pt_trace_is_file_backed(trace, page))
			pages->fetching.saved_faults +=
				lives - MIN(lives, pages->faults[page] - pages->refaults[page]);
	}
	for (size_t i = 0; i < pages->refault_count; i++) {
		struct pt_run_event event = pages->events[i];

		if (histories[event.value].listed++ >= pages->refaults[event.value])
			continue;
		pages->events[kept++] = event;
		pages->fetching.minor_refaults += event.kind == PT_RUN_FAULT;
	}
	pages->refault_count = kept;
}

int kernel_pages_read(struct kernel_pages *pages, struct pt_trace *trace, uint32_t run,
		      const uint64_t *first_touches, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	AUTO_FREE struct page_history *histories = NULL;
	uint64_t evictions;
	size_t count;
	int status;

	*pages = (struct kernel_pages){ 0 };
	if (info->sample)
		return 0;
	status = pt_trace_run_events(trace, run, &pages->events, &count, error);
	if (status)
		return status;
	pages->faults = calloc(info->pages, sizeof(*pages->faults));
	pages->refaults = calloc(info->pages, sizeof(*pages->refaults));
	if (!pages->faults || !pages->refaults || !ARRAY_EXTEND(histories, 0, info->pages, 0))
		return fail_memory(error);
	evictions = follow_events(pages, count, histories, info->pages);
	settle_lives(pages, trace, histories, first_touches);
	pages->has_refaults = pages->has_faults && (evictions || !info->runs[run].evictions) &&
			      ratio(pages->stray_faults, info->runs[run].faults) <= MOST_STRAY;
	return 0;
}

void kernel_pages_free(struct kernel_pages *pages)
{
	free(pages->faults);
	free(pages->refaults);
	free(pages->events);
}
