// SPDX-License-Identifier: MIT
/*
 * A reference at depth d in LRU's stack is a refault in every memory of fewer than d pages. So the
 * references are counted by depth, and summed from the deepest up.
 *
 * Coming back to a page once, as a program does after loading its data or before freeing it, does
 * not make the page hot. So the recurring refaults leave out each page's deepest reuse, unless
 * the page keeps coming back and that reuse is no deeper than there are such pages.
 */
#include "analysis/demand.h"

#include <math.h>

#include "replay/curve.h"
#include "replay/estimate.h"
#include "util/error.h"
#include "util/xalloc.h"

#define LOOK_AHEAD 16
#define TELLING_REUSES 32 /* a tick with fewer says nothing of what one costs */
#define STRAY_SHARE 100	  /* one page in this many between two uses may be used only once */
#define COST_STEPS 8	  /* to a doubling */
#define COST_BINS (40 * COST_STEPS)
#define PARTS 4 /* of the recorded time */

struct page_state {
	uint32_t deepest; /* reuse since start-up, in this life */
	uint8_t part;	  /* the last that used it in this life, counted from 1 */
	bool live : 1, file : 1, cache : 1, code : 1;
	bool reused : 1, returned : 1; /* since start-up */
	bool ever_reused : 1;
};

struct demand_pass {
	struct demand *demand;
	struct pt_trace *trace;
	const struct pt_trace_info *info;
	struct page_state *states;
	uint32_t *space_pages; /* by space: its live anonymous pages */
	uint32_t live, cached, anonymous, processes;
	uint64_t first_half; /* references still to come in it */
	bool in_start_up;
	uint8_t part;
	uint32_t part_pages, part_peak;
	uint64_t part_ns; /* so far */
	uint64_t tick_began;
	uint64_t costs[COST_BINS]; /* reuses, by the time that their tick took for each */
};

static void count_anonymous(struct demand_pass *pass, uint32_t page, int change)
{
	struct demand *demand = pass->demand;
	uint32_t space = pass->info->space_count > 1 ? pt_trace_page(pass->trace, page).space : 0;
	uint32_t *own = &pass->space_pages[MIN(space, pass->info->space_count)];

	pass->processes -= *own > 0;
	*own += (uint32_t)change;
	pass->processes += *own > 0;
	pass->anonymous += (uint32_t)change;
	demand->peak_anonymous = MAX(demand->peak_anonymous, pass->anonymous);
	demand->peak_processes = MAX(demand->peak_processes, pass->processes);
}

static void begin_life(struct demand_pass *pass, uint32_t page)
{
	const struct pt_trace_info *info = pass->info;
	struct page_state *state = &pass->states[page];
	struct demand *demand = pass->demand;
	uint32_t region = info->region_count ? pt_trace_page(pass->trace, page).region : PT_NONE;

	if (region < info->region_count) {
		state->file = pt_trace_is_file_backed(pass->trace, page);
		state->cache = info->regions[region].kind == PT_REGION_CACHE;
		state->code = info->regions[region].kind == PT_REGION_TEXT;
	}
	state->live = true;
	state->deepest = 0;
	pass->live++;
	pass->cached += state->cache;
	if (!state->file)
		count_anonymous(pass, page, 1);
	demand->lives[page]++;
	demand->first_touches++;
	demand->peak = MAX(demand->peak, pass->live);
	demand->peak_mapped = MAX(demand->peak_mapped, pass->live - pass->cached);
	demand->peak_files = MAX(demand->peak_files, pass->live - pass->anonymous);
}

static void end_life(struct demand_pass *pass, uint32_t page)
{
	struct page_state *state = &pass->states[page];

	if (state->live && !state->file)
		count_anonymous(pass, page, -1);
	pass->live -= state->live;
	pass->cached -= state->live && state->cache;
	pass->part_pages -= state->part == pass->part;
	state->live = false;
	state->part = 0;
}

static void count_in_part(struct demand_pass *pass, struct page_state *state)
{
	state->part = pass->part;
	pass->part_pages++;
	pass->part_peak = MAX(pass->part_peak, pass->part_pages);
	pass->demand->neediest_part = MAX(pass->demand->neediest_part, pass->part_peak);
}

/* A part ends with a tick, so the last is cut short. If by much, it is not taken to be quiet. */
static void end_part(struct demand_pass *pass)
{
	struct demand *demand = pass->demand;

	if (pass->part == 1)
		demand->quietest_part = pass->part_peak;
	else if (pass->part_ns >= pass->info->duration_ns / PARTS / 4 * 3)
		demand->quietest_part = MIN(demand->quietest_part, pass->part_peak);
	pass->part++;
	pass->part_ns = pass->part_pages = pass->part_peak = 0;
}

static void end_tick(struct demand_pass *pass, uint32_t microseconds)
{
	uint64_t reuses = pass->demand->reuses - pass->tick_began;
	double cost = ratio(microseconds * NS_PER_US, reuses);

	pass->demand->late_ticks += !pass->in_start_up;
	pass->part_ns += microseconds * NS_PER_US;
	if (pass->part < PARTS && pass->part_ns > pass->info->duration_ns / PARTS)
		end_part(pass);
	pass->tick_began = pass->demand->reuses;
	if (reuses >= TELLING_REUSES)
		pass->costs[(size_t)MIN(log2(MAX(cost, 1)) * COST_STEPS, COST_BINS - 1)] += reuses;
}

static inline void reuse(struct demand_pass *pass, struct page_state *state, uint32_t depth)
{
	struct demand *demand = pass->demand;

	demand->reuses++;
	demand->refaults[depth]++;
	state->ever_reused = true;
	if (state->cache)
		demand->cache_refaults[depth]++;
	if (pass->in_start_up)
		return;
	demand->recurring[MIN(depth, state->deepest)]++;
	state->returned |= state->deepest > 0;
	state->reused = true;
	state->deepest = MAX(depth, state->deepest);
}

static void follow(struct demand_pass *pass, const pt_event *events, size_t count,
		   const uint32_t *depths)
{
	for (size_t i = 0; i < count; i++) {
		enum pt_kind kind = pt_event_kind(events[i]);
		uint32_t page = pt_event_operand(events[i]), depth;

		if (likely(i + LOOK_AHEAD < count)) {
			__builtin_prefetch(pass->states + pt_event_operand(events[i + LOOK_AHEAD]));
			__builtin_prefetch(pass->demand->refaults + depths[LOOK_AHEAD]);
		}
		if (unlikely(kind == PT_TICK)) {
			end_tick(pass, page);
			continue;
		}
		if (unlikely(kind == PT_FREE)) {
			end_life(pass, page);
			continue;
		}
		depth = *depths++;
		if (likely(depth))
			reuse(pass, &pass->states[page], depth);
		else
			begin_life(pass, page);
		if (unlikely(pass->states[page].part != pass->part) && !pass->states[page].cache)
			count_in_part(pass, &pass->states[page]);
		if (pass->first_half && !--pass->first_half) {
			pass->demand->early_peak = pass->demand->peak_mapped;
			pass->in_start_up = false;
		}
		/* Where the trace does not say which mappings are private, all are taken to be. */
		if (unlikely(pass->states[page].file) && kind == PT_WRITE &&
		    !(pass->info->origin.flags & PT_TRACE_SHARED_ONCE)) {
			pass->states[page].file = false;
			count_anonymous(pass, page, 1);
		}
	}
}

static int read_through(struct demand_pass *pass, const struct pt_plan *plan,
			struct pt_error *error)
{
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	AUTO_FREE uint32_t *depths = xcalloc(PT_BLOCK_EVENTS, sizeof(*depths));
	struct lru_curve *curve = NULL;
	ssize_t count = lru_curve_new(&curve, error);

	while (count >= 0 && (count = pt_trace_read(pass->trace, events, error)) > 0) {
		size_t length = (size_t)count;

		if (plan->progress)
			plan->progress(plan->context, -1);
		for (size_t i = 0; i < length; i++) {
			if (pt_event_kind(events[i]) == PT_MARK) {
				events[i] = pt_event_make(PT_WRITE, pt_event_operand(events[i]));
				pass->demand->has_marks = true;
			}
		}
		count = lru_curve_depths(curve, events, length, pass->demand->pages, depths, error);
		if (!count)
			follow(pass, events, length, depths);
	}
	lru_curve_free(curve);
	return (int)count;
}

/* Turns counts by depth into the refaults at each size. */
static void sum_deeper(uint64_t *counts, uint32_t pages)
{
	uint64_t deeper = 0;

	for (size_t size = (size_t)pages + 1; size--;) {
		uint64_t here = counts[size];

		counts[size] = deeper;
		deeper += here;
	}
}

static double median_cost(const uint64_t *costs)
{
	uint64_t total = 0, sum = 0;
	size_t bin = 0;

	for (size_t i = 0; i < COST_BINS; i++)
		total += costs[i];
	while ((sum += costs[bin]) < total / 2)
		bin++;
	return total ? exp2((double)bin / COST_STEPS) : 0;
}

static void conclude(struct demand_pass *pass)
{
	struct demand *demand = pass->demand;
	const struct page_state *end = pass->states + demand->pages;

	end_part(pass);
	for (const struct page_state *state = pass->states; state < end; state++) {
		/* A file that is read back only once, as a temporary one is, is cheap to fetch. */
		bool is_busy = state->cache ? state->returned : state->reused;

		demand->returning += state->returned;
		demand->busy_files += state->file && (is_busy || state->code);
		demand->code += state->file && state->code;
		demand->cold_code += state->file && state->code && !state->ever_reused;
	}
	for (const struct page_state *state = pass->states; state < end; state++)
		if (state->returned &&
		    state->deepest <= demand->returning + demand->returning / STRAY_SHARE)
			demand->recurring[state->deepest]++;
	sum_deeper(demand->refaults, demand->pages);
	sum_deeper(demand->cache_refaults, demand->pages);
	sum_deeper(demand->recurring, demand->pages);
	demand->busy_files = MIN(demand->busy_files, demand->peak_files);
	demand->reuse_ns = median_cost(pass->costs);
}

/* The trace is at its start. As a part of a sample, it may be empty. */
static int measure(struct demand *demand, struct pt_trace *trace, const struct pt_plan *plan,
		   struct pt_error *error)
{
	struct demand_pass pass = { demand, trace, pt_trace_info(trace), .part = 1 };
	int status;
	size_t room = (size_t)pass.info->pages + 1;

	*demand =
		(struct demand){ .pages = pass.info->pages, .rate = trace_totals(pass.info).rate };
	pass.first_half = pass.info->references / 2;
	pass.in_start_up = pass.first_half && !(pass.info->origin.flags & PT_TRACE_ATTACHED);
	pass.space_pages = xcalloc((size_t)pass.info->space_count + 1, sizeof(uint32_t));
	if (ARRAY_EXTEND(demand->refaults, 0, room, 0) &&
	    ARRAY_EXTEND(demand->cache_refaults, 0, room, 0) &&
	    ARRAY_EXTEND(demand->recurring, 0, room, 0) &&
	    ARRAY_EXTEND(demand->lives, 0, room, 0) && ARRAY_EXTEND(pass.states, 0, room, 0))
		status = !pass.info->references ? 0 : read_through(&pass, plan, error);
	else
		status = fail_memory(error);
	if (!status)
		conclude(&pass);
	free(pass.states);
	free(pass.space_pages);
	return status;
}

int demand_measure(struct demand *demand, struct pt_trace *trace, const struct pt_plan *plan,
		   struct pt_error *error)
{
	int status = pt_trace_rewind(trace, error);

	*demand = (struct demand){ 0 };
	if (!status)
		status = measure(demand, trace, plan, error);
	if (status || demand->rate == 1)
		return status;
	demand->parts = xcalloc(SUBSAMPLES, sizeof(*demand->parts));
	for (uint32_t i = 0; i < SUBSAMPLES && !status; i++) {
		struct pt_trace *part;

		status = trace_subsample(&part, trace, i, error);
		if (!status)
			status = measure(&demand->parts[i], part, plan, error);
		pt_trace_free(part);
	}
	return status;
}

double demand_error(const struct demand *demand, uint32_t (*figure)(const struct demand *demand))
{
	struct spread spread = { 0 };

	if (!demand->parts)
		return 0;
	for (uint32_t i = 0; i < SUBSAMPLES; i++)
		spread_add(&spread, figure(demand), (double)figure(&demand->parts[i]) * SUBSAMPLES);
	return spread_error(spread, 1);
}

double demand_refault_error(const struct demand *demand, uint32_t size)
{
	struct spread spread = { 0 };

	if (!demand->parts)
		return 0;
	for (uint32_t i = 0; i < SUBSAMPLES; i++) {
		const struct demand *part = &demand->parts[i];
		/* Where the whole sample fits, so does each part. */
		uint32_t own = size == demand->pages ? part->pages
						     : MIN((size + i) / SUBSAMPLES, part->pages);

		spread_add(&spread, (double)demand->refaults[size],
			   (double)part->refaults[own] * SUBSAMPLES);
	}
	return spread_error(spread, 1);
}

static void free_curves(struct demand *demand)
{
	free(demand->refaults);
	free(demand->cache_refaults);
	free(demand->recurring);
	free(demand->lives);
}

void demand_free(struct demand *demand)
{
	for (uint32_t i = 0; demand->parts && i < SUBSAMPLES; i++)
		free_curves(&demand->parts[i]);
	free(demand->parts);
	free_curves(demand);
}
