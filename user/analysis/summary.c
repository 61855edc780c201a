// SPDX-License-Identifier: MIT
#include "analysis/summary.h"

#include "trace/sampling/rate.h"
#include "trace/sharing/shared_trace.h"
#include "util/error.h"
#include "util/xalloc.h"

/* While the trace is read the pages are in order of id, and a usage's pages is 1 if it is live. */
static void count_events(struct summary *summary, const pt_event *events, size_t count,
			 uint32_t *live)
{
	for (size_t i = 0; i < count; i++) {
		enum pt_kind kind = pt_event_kind(events[i]);
		struct usage *page;

		summary->kinds[kind]++;
		if (kind == PT_TICK)
			continue;
		page = &summary->pages.items[pt_event_operand(events[i])];
		*live -= page->pages;
		page->pages = kind != PT_FREE;
		*live += page->pages;
		summary->peak_pages = MAX(summary->peak_pages, *live);
		page->references += pt_event_is_reference(events[i]);
		page->writes += kind == PT_WRITE;
	}
}

static int count_pages(struct summary *summary, void (*progress)(double share),
		       struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	size_t capacity = 0;
	uint32_t live = 0;
	ssize_t count;

	while ((count = pt_trace_read(summary->trace, events, error)) > 0) {
		if (ARRAY_RESERVE(summary->pages.items, capacity, (size_t)info->pages + 1, error))
			return -ENOMEM;
		summary->pages.count = info->pages;
		count_events(summary, events, (size_t)count, &live);
		if (progress)
			progress(pt_trace_progress(summary->trace));
	}
	return (int)count;
}

int trace_peak(struct pt_trace *trace, uint64_t *peak, struct pt_error *error)
{
	CLEANUP(summary_free) struct summary summary = { trace };
	int status = pt_trace_rewind(trace, error);

	if (!status)
		status = count_pages(&summary, NULL, error);
	*peak = (uint64_t)summary.peak_pages * trace_totals(pt_trace_info(trace)).rate;
	return status;
}

static int check_runs(struct pt_trace *trace, struct pt_error *error)
{
	for (uint32_t run = 0; run < pt_trace_info(trace)->run_count; run++) {
		AUTO_FREE struct pt_run_event *events = NULL;
		size_t count;
		int status = pt_trace_run_events(trace, run, &events, &count, error);

		if (status < 0)
			return status;
	}
	return 0;
}

/* The space with which a process began: each exec gives it another. */
static uint32_t first_space(const struct pt_trace_info *info, uint32_t space)
{
	const struct pt_space *spaces = info->spaces;

	while (spaces[space].parent < space &&
	       spaces[spaces[space].parent].pid == spaces[space].pid)
		space = spaces[space].parent;
	return space;
}

uint32_t parent_pid(const struct pt_trace_info *info, uint32_t space)
{
	uint32_t parent = info->spaces[first_space(info, space)].parent;

	return parent < info->space_count ? info->spaces[parent].pid : 0;
}

static void add_usage(struct usage *sum, const struct usage *part, uint32_t index)
{
	sum->index = MAX(sum->index, index);
	sum->pages += part->pages;
	sum->references += part->references;
	sum->writes += part->writes;
}

struct usage usage_rest(const struct usage_list *list, size_t first)
{
	struct usage sum = { 0 };

	for (size_t i = first; i < list->count; i++)
		add_usage(&sum, &list->items[i], 0);
	return sum;
}

static struct usage_list make_list(size_t count)
{
	return (struct usage_list){ xcalloc(count + 1, sizeof(struct usage)), count };
}

static void share_out(struct summary *summary)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);

	for (uint32_t id = 0; id < summary->pages.count; id++) {
		struct usage *usage = &summary->pages.items[id];
		struct pt_page page = pt_trace_page(summary->trace, id);
		uint32_t group = region_group(&summary->groups, page.region);

		usage->index = id;
		usage->pages = 1;
		summary->written_pages += usage->writes > 0;
		add_usage(&summary->regions.items[group], usage, group);
		if (page.space < info->space_count)
			add_usage(&summary->processes.items[first_space(info, page.space)], usage,
				  page.space);
	}
}

/* A shared page stands under its first user, but the recording knows who made each reference. */
static int count_by_process(struct summary *summary, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	struct usage *items = summary->processes.items;
	AUTO_FREE struct space_use *uses = xcalloc(info->space_count + 1, sizeof(*uses));
	int status = info->space_count < 2 ? 0 : shared_trace_uses(summary->trace, uses, error);

	for (uint32_t space = 0; status > 0 && space < info->space_count; space++) {
		struct usage usage = { space, (uint32_t)uses[space].pages, uses[space].references,
				       uses[space].writes };

		items[space] = (struct usage){ 0 };
		if (usage.pages)
			add_usage(&items[first_space(info, space)], &usage, space);
	}
	return MIN(status, 0);
}

static int most_used_first(const void *left, const void *right)
{
	const struct usage *one = left, *other = right;

	return ORDER(other->references, one->references) ?: ORDER(other->pages, one->pages) ?: ORDER(one->index, other->index);
}

static void rank(struct usage_list *list)
{
	if (list->count)
		qsort(list->items, list->count, sizeof(*list->items), most_used_first);
	while (list->count && !list->items[list->count - 1].pages)
		list->count--;
}

static void scale_list(struct usage_list *list, uint32_t rate)
{
	for (struct usage *usage = list->items; usage < list->items + list->count; usage++) {
		usage->pages *= rate;
		usage->references *= rate;
		usage->writes *= rate;
	}
}

/* All but the single pages, which stand for no others. */
static void scale_to_whole(struct summary *summary, uint32_t rate)
{
	for (enum pt_kind kind = 0; kind < PT_TICK; kind++)
		summary->kinds[kind] *= rate;
	summary->peak_pages *= rate;
	summary->written_pages *= rate;
	scale_list(&summary->regions, rate);
	scale_list(&summary->processes, rate);
}

int summary_read(struct summary *summary, struct pt_trace *trace, void (*progress)(double share),
		 struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	int status;

	*summary = (struct summary){ .trace = trace };
	status = count_pages(summary, progress, error);
	if (status)
		return status;
	status = check_runs(trace, error);
	if (status)
		return status;
	summary->groups = region_groups_make(info);
	summary->regions = make_list(summary->groups.count);
	summary->processes = make_list(info->space_count);
	share_out(summary);
	status = count_by_process(summary, error);
	if (status)
		return status;
	if (info->sample)
		scale_to_whole(summary, info->sample->rate);
	rank(&summary->regions);
	rank(&summary->processes);
	rank(&summary->pages);
	return 0;
}

void summary_free(struct summary *summary)
{
	region_groups_free(&summary->groups);
	free(summary->regions.items);
	free(summary->processes.items);
	free(summary->pages.items);
	*summary = (struct summary){ 0 };
}
