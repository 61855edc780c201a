// SPDX-License-Identifier: MIT
#include "replay/fetching.h"

#include <stdlib.h>

#include "policy/kernel_hooks.h"
#include "replay/chunks.h"
#include "replay/loop.h"
#include "replay/model_settings.h"
#include "replay/plan.h"
#include "util/array.h"
#include "util/error.h"
#include "util/map.h"

/* A window is read beyond the one that is being used, which may have begun at the last page. */
#define WINDOWS_IN_REACH 3

bool spec_fetches(const struct pt_spec *spec, const struct pt_trace_info *info)
{
	return spec_ahead(spec) || (spec_is_model(spec) && trace_has_layout(info));
}

struct numbering {
	struct successors *successors;
	size_t capacity;
	struct map ids;
};

static int add_id(struct numbering *numbering, struct pt_page page, struct pt_error *error)
{
	struct successors *successors = numbering->successors;

	if (successors->pages == PT_MAX_PAGES)
		return fail(error, E2BIG,
			    "prepaging would load more than %" PRIu32 " distinct pages",
			    PT_MAX_PAGES);
	if (ARRAY_RESERVE(successors->next, numbering->capacity, successors->pages + 1UL, error))
		return -ENOMEM;
	successors->next[successors->pages] = PT_NONE;
	return map_put(&numbering->ids, page.space, page.number, successors->pages++, error);
}

/* Stops at a page of the trace's own, which is followed in its turn. */
static int follow(struct numbering *numbering, struct pt_trace *trace, uint32_t id, uint32_t reach,
		  uint64_t last, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	struct pt_page page = pt_trace_page(trace, id);

	if (page.region < info->region_count && info->origin.page_size)
		last = (info->regions[page.region].end - 1) / info->origin.page_size;
	for (uint32_t step = 0; step < reach && page.number++ < UINT64_MAX; step++) {
		uint32_t next = map_get(&numbering->ids, page.space, page.number);

		if (next == MAP_MISSING && page.number > last)
			break;
		if (next == MAP_MISSING) {
			int status = add_id(numbering, page, error);

			if (status)
				return status;
			next = numbering->successors->pages - 1;
		}
		numbering->successors->next[id] = next;
		if (next < info->pages)
			break;
		id = next;
	}
	return 0;
}

/* Follows each page of a counted trace for so many steps. */
static int find_successors(struct successors *successors, struct pt_trace *trace, uint32_t reach,
			   struct pt_error *error)
{
	struct numbering numbering = { successors };
	uint32_t pages = pt_trace_info(trace)->pages;
	uint64_t highest = 0;
	int status = 0;

	for (uint32_t id = 0; !status && id < pages; id++) {
		struct pt_page page = pt_trace_page(trace, id);

		highest = MAX(highest, page.number);
		status = add_id(&numbering, page, error);
	}
	for (uint32_t id = 0; !status && id < pages; id++)
		status = follow(&numbering, trace, id, reach, highest, error);
	map_clear(&numbering.ids);
	return status;
}

/* The pages that only prepaging loads count as anonymous. */
static int add_successors(struct surroundings *surroundings, struct pt_trace *trace, uint32_t ahead,
			  struct pt_error *error)
{
	const struct pt_trace_info *info = surroundings->info;
	int status;

	if (info->sample)
		return fail_usage(error, "ahead= needs every page, and %s is a sample of them",
				  info->name);
	status = trace_count(trace, error);
	if (status)
		return status;
	status = find_successors(&surroundings->successors, trace, ahead, error);
	if (status || !surroundings->anonymous)
		return status;
	if (!ARRAY_EXTEND(surroundings->anonymous, info->pages, surroundings->successors.pages,
			  true))
		return fail_memory(error);
	return 0;
}

int surroundings_make(struct surroundings *surroundings, struct pt_trace *trace,
		      const struct pt_plan *plan, struct pt_error *error)
{
	uint32_t ahead = 0, reach = 0;
	int status = 0;

	*surroundings = (struct surroundings){ pt_trace_info(trace) };
	if (plan_flags(plan) & PT_NEEDS_REGIONS)
		status = trace_anonymous(trace, &surroundings->anonymous, error);
	for (const struct pt_spec *spec = plan->specs; spec < plan->specs + plan->spec_count;
	     spec++) {
		struct pt_spec model;

		ahead = MAX(ahead, spec_ahead(spec));
		if (!spec_is_model(spec) || !trace_has_layout(surroundings->info))
			continue;
		model = model_for_trace(spec, surroundings->info);
		reach = (uint32_t)MAX(reach,
				      MAX(model.options[OPTION_FAULT_AROUND],
					  WINDOWS_IN_REACH * model.options[OPTION_READ_AHEAD]));
	}
	if (!status && ahead)
		status = add_successors(surroundings, trace, ahead, error);
	if (!status && reach)
		status = page_layout_make(&surroundings->layout, trace, reach, error);
	return status;
}

void surroundings_free(struct surroundings *surroundings)
{
	free(surroundings->anonymous);
	free(surroundings->successors.next);
	page_layout_free(&surroundings->layout);
}

/* The two models differ only behind these hooks, so one loop serves both. */
static const struct pt_policy model_hooks = {
	.hit = kernel_on_hit,
	.mark = kernel_on_hit,
	.miss = kernel_on_fault,
	.expire = kernel_next_unmapped,
	.victim = kernel_victim,
	.remove = kernel_on_free,
	.forget = kernel_on_free,
};

__attribute__((flatten)) static bool model_loop(struct pt_simulator *simulator, void *state,
						const pt_event *events, const uint32_t *next,
						size_t count)
{
	struct machine machine = simulator->machine;
	struct loop loop = { &model_hooks, state, &machine, NULL, NULL, &simulator->fetcher };

	loop_run(loop, events, next, count);
	simulator->machine = machine;
	return true;
}

/* The model keeps to its size by itself, so the loop's memory is never full. */
static int let_model_fetch(struct pt_simulator *simulator, const struct surroundings *surroundings,
			   struct pt_error *error)
{
	int status;

	simulator->machine.memory.frames = PT_MAX_FRAMES;
	simulator->fetcher.next_mapped = kernel_next_mapped;
	simulator->loop = model_loop;
	simulator->policy.miss = model_hooks.miss;
	simulator->policy.expire = model_hooks.expire;
	simulator->policy.load = NULL;
	simulator->policy.flags &= ~(uint32_t)PT_NEEDS_REGIONS;
	status = pt_simulator_reserve(simulator, surroundings->layout.pages, NULL, error);
	if (status)
		return status;
	return kernel_use_layout(simulator->state, &surroundings->layout) ? fail_memory(error) : 0;
}

static int let_prepage(struct pt_simulator *simulator, uint32_t ahead,
		       const struct surroundings *surroundings, struct pt_error *error)
{
	simulator->fetcher.ahead = MIN(ahead, simulator->machine.memory.frames - 1);
	simulator->fetcher.next = surroundings->successors.next;
	return pt_simulator_reserve(simulator, surroundings->successors.pages,
				    surroundings->anonymous, error);
}

int simulator_start(struct pt_simulator **simulator, const struct pt_spec *spec, uint32_t frames,
		    uint64_t seed, const struct surroundings *surroundings, struct pt_error *error)
{
	struct pt_spec own = model_for_trace(spec, surroundings->info);
	struct pt_simulator *fresh;
	int status;

	model_follow_run(&own, &frames, surroundings->info);
	status = simulator_new(&fresh, &own, frames, seed, error);
	if (status)
		return status;
	if (spec_fetches(spec, surroundings->info)) {
		fresh->steady_loop = NULL;
		simulator_manage(fresh, &fresh->fetcher.evicted, sizeof(bool));
		status = spec_ahead(spec)
				 ? let_prepage(fresh, spec_ahead(spec), surroundings, error)
				 : let_model_fetch(fresh, surroundings, error);
	}
	if (status)
		pt_simulator_free(fresh);
	else
		*simulator = fresh;
	return status;
}

struct pt_fetching simulator_fetching(const struct pt_simulator *simulator)
{
	const struct fetcher *fetcher = &simulator->fetcher;
	struct kernel_counts model = { 0 };

	if (fetcher->next_mapped)
		model = ((const struct kernel_memory *)simulator->state)->counts;
	return (struct pt_fetching){
		.active = fetcher->evicted,
		.refaults = fetcher->refaults,
		.fetched = fetcher->fetched,
		.major_faults = model.major_faults,
		.cache_refaults = model.cache_refaults,
		.read_back = model.read_back,
		.out_of_memory = model.out_of_memory,
	};
}
