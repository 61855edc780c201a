// SPDX-License-Identifier: MIT
#include "record/bpf/sample/search.h"

#include <math.h>

#include "util/clock.h"

#define SEARCHED_TABLES 32 /* at a time */
#define SEARCH_INTERVAL (20 * NS_PER_MS)
#define QUIET_SEARCH_INTERVAL (2 * NS_PER_S) /* for a process that takes no faults */
/* Filling memory takes processor time, so a process is weighed once it has had some. */
#define WEIGHING_RUNTIME (2 * NS_PER_MS)
#define WEIGHING_INTERVAL (100 * NS_PER_MS) /* however little it has had */
#define FEWEST_UNFOUND 256		    /* pages; the kernel's count is not exact */
#define FEW_WEIGHED 4
#define FEWEST_HURRIED_PARTS 4

static bool needs_search(const struct traced_space *space, uint64_t now)
{
	const struct watch_list *list = &space->watched;

	return list->search_address ||
	       (space->active && now - list->searched_ns >=
					 (list->changed ? SEARCH_INTERVAL : QUIET_SEARCH_INTERVAL));
}

/* The first sampled page from that one on that the list lacks, or the end of the last mapping. */
static uint64_t first_unlisted(const struct trace_builder *builder,
			       const struct traced_space *space, uint64_t page)
{
	struct sampled_range range;

	while (builder_range(builder, space->index, page, &range)) {
		for (; (page = builder_next_sampled(builder, &range, page)) < range.end; page++) {
			const struct watched_page *listed = watch_list_find(&space->watched, page);

			if (!listed || listed->flags & WATCH_DROPPED)
				return page;
		}
	}
	return page;
}

/* Searches the next few tables. It handles events, so members may move and spaces end. */
static void search(struct process_set *processes, uint32_t key, struct traced_space *space)
{
	struct scan_request request = { key, space->number, space->watched.search_address,
					UINT64_MAX, SEARCHED_TABLES };
	bool goes_on;

	/* What was mapped and filled without a fault has not been announced either. */
	if (!request.address) {
		space->active = space->watched.changed = false;
		space->watched.sought = space->watched.unfound;
		tracer_find_mappings(processes->tracer,
				     &(struct mapping_request){ key, space->number, .all = true });
		tracer_drain(processes->tracer);
		space = process_set_space(processes, request.space);
		if (!space)
			return;
	}
	request.address =
		first_unlisted(processes->builder, space, request.address >> RECORD_PAGE_SHIFT)
		<< RECORD_PAGE_SHIFT;
	goes_on = tracer_scan_part(processes->tracer, &request) && request.address < request.end;
	space = process_set_space(processes, request.space);
	if (!space)
		return;
	space->watched.search_address = goes_on ? request.address : 0;
	space->watched.searched_ns = now_ns();
	if (goes_on)
		return;
	space->watched.usual_gap += space->watched.sought;
	space->watched.unfound -= MIN(space->watched.unfound, space->watched.sought);
}

static void weigh(const struct process_set *processes, const struct member *member)
{
	struct watch_list *list = &member->space->watched;
	uint64_t resident = process_set_resident(member), listed = 0, gap;
	uint32_t rate = builder_totals(processes->builder)->sample.rate;

	for (size_t i = 0; i < list->count; i++) {
		const struct watched_page *page = &list->pages[i];

		listed += !(page->flags & WATCH_DROPPED) &&
			  (page->frame || page->flags & WATCH_LOADING ||
			   !(page->flags & WATCH_KNOWN));
	}
	gap = resident - MIN(resident, listed * rate);
	list->usual_gap = MIN(list->usual_gap, gap);
	list->unfound = gap - list->usual_gap;
	/* Chance alone may take a sample of scattered pages so far from the truth. */
	if ((double)list->unfound < FEWEST_UNFOUND + 2 * sqrt((double)listed) * rate)
		list->unfound = 0;
}

uint64_t search_weigh(struct searcher *searcher)
{
	uint64_t now = now_ns(), most = 0;

	FOR_EACH_MEMBER(member, searcher->processes) {
		struct watch_list *list = &member->space->watched;
		uint64_t ran = member->runtime_ns - list->weighed_runtime;

		if (ran >= WEIGHING_RUNTIME ||
		    (ran && now - list->weighed_ns >= WEIGHING_INTERVAL)) {
			weigh(searcher->processes, member);
			list->weighed_ns = now;
			list->weighed_runtime = member->runtime_ns;
		}
		most = MAX(most, list->unfound);
	}
	return most;
}

uint64_t search_weigh_few(struct searcher *searcher)
{
	const struct process_set *processes = searcher->processes;
	uint64_t most = 0;

	for (size_t i = 0; i < MIN(processes->member_count, FEW_WEIGHED); i++) {
		const struct member *member =
			&processes->members[searcher->next_weighed++ % processes->member_count];

		if (member->space) {
			weigh(searcher->processes, member);
			most = MAX(most, member->space->watched.unfound);
		}
	}
	return most;
}

void search_hurry(struct searcher *searcher)
{
	struct process_set *processes = searcher->processes;

	for (size_t i = 0; i < processes->member_count; i++) {
		struct traced_space *space = processes->members[i].space;
		uint64_t parts;

		if (!space || !space->watched.unfound)
			continue;
		parts = FEWEST_HURRIED_PARTS +
			2 * space->watched.unfound / TABLE_PAGES / SEARCHED_TABLES;
		for (; parts && space && space->watched.unfound; parts--) {
			search(processes, processes->members[i].key, space);
			space = processes->members[i].space;
		}
	}
}

bool search_next(struct searcher *searcher)
{
	struct process_set *processes = searcher->processes;
	uint64_t now = now_ns();

	for (size_t tried = 0; tried < processes->member_count; tried++) {
		const struct member *member =
			&processes->members[searcher->next_searched++ % processes->member_count];

		if (member->space && needs_search(member->space, now)) {
			search(processes, member->key, member->space);
			return true;
		}
	}
	return false;
}

void search_all(struct searcher *searcher)
{
	struct process_set *processes = searcher->processes;

	for (size_t i = 0; i < processes->member_count; i++)
		for (const struct member *member = &processes->members[i]; member->space;) {
			search(processes, member->key, member->space);
			member = &processes->members[i];
			if (member->space && !member->space->watched.search_address)
				break;
		}
}
