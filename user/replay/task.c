// SPDX-License-Identifier: MIT
#include "replay/task.h"

#include <stdlib.h>
#include <string.h>

#include "replay/simulator.h"
#include "util/clock.h"
#include "util/error.h"

#define CURVE_BYTES_PER_PAGE 48

bool spec_has_curve(const struct pt_spec *spec)
{
	if (spec_ahead(spec))
		return false;
	return spec_is_builtin(spec, "lru") ||
	       (spec_is_builtin(spec, "ws") && spec->follows_frames);
}

/* The plan's sizes as a curve takes them: frames, or else windows. NULL without memory. */
static uint32_t *curve_sizes(const struct task_context *context, bool windows)
{
	const struct pt_plan *plan = context->plan;
	uint32_t *sizes = calloc(plan->frame_count, sizeof(*sizes));

	for (size_t i = 0; sizes && i < plan->frame_count; i++)
		sizes[i] = windows ? (uint32_t)scale_references(context->scale, plan->frames[i])
				   : scale_frames(context->scale, plan->frames[i]);
	return sizes;
}

static int start_ws_curve(struct task *task, const struct task_context *context,
			  struct pt_error *error)
{
	uint32_t *windows = curve_sizes(context, true);
	int status = windows ? ws_curve_new(&task->ws, windows, context->plan->frame_count, error)
			     : fail_memory(error);

	free(windows);
	return status;
}

int task_start(struct task *task, const struct task_context *context, struct pt_result *result,
	       bool curve, struct pt_error *error)
{
	struct pt_spec spec = scale_spec(context->scale, result->spec, result->frames);
	int status;

	*task = (struct task){ .result = result };
	if (curve && spec_is_builtin(result->spec, "lru"))
		return lru_curve_new(&task->lru, error);
	if (curve)
		return start_ws_curve(task, context, error);
	status = simulator_start(&task->simulator, &spec,
				 scale_frames(context->scale, result->frames), context->plan->seed,
				 &context->surroundings, error);
	if (status)
		return status;
	task->simulator->machine.page_faults = result->page_faults;
	return 0;
}

void task_free(struct task *task)
{
	pt_simulator_free(task->simulator);
	lru_curve_free(task->lru);
	ws_curve_free(task->ws);
	*task = (struct task){ .result = task->result };
}

uint64_t task_bytes(const struct task *task, uint32_t pages)
{
	return task->simulator
		       ? simulator_bytes(task->simulator, MAX(pages, task->simulator->pages))
		       : (uint64_t)pages * CURVE_BYTES_PER_PAGE;
}

static int feed(struct task *task, const struct task_context *context, const struct chunk *chunk,
		size_t start, size_t end, struct pt_error *error)
{
	const uint32_t *next = context->next ? context->next + chunk->first + start : NULL;
	const pt_event *events = chunk->events + start;
	uint64_t began;
	int status;

	if (task->lru)
		return lru_curve_feed(task->lru, events, end - start, chunk->pages, error);
	if (task->ws)
		return ws_curve_feed(task->ws, events, end - start, chunk->pages, error);
	status = pt_simulator_reserve(task->simulator, chunk->pages,
				      context->surroundings.anonymous, error);
	if (status)
		return status;
	began = context->plan->timed ? clock_ns(CLOCK_THREAD_CPUTIME_ID) : 0;
	status = pt_simulator_run(task->simulator, events, next, end - start, error);
	if (context->plan->timed)
		task->result->nanoseconds += clock_ns(CLOCK_THREAD_CPUTIME_ID) - began;
	return status;
}

/* Sets the counts to what has been added since they were last set. */
static void count_since(struct pt_counts *counts, struct pt_counts now)
{
	*counts = (struct pt_counts){
		.references = now.references - counts->references,
		.hits = now.hits - counts->hits,
		.faults = now.faults - counts->faults,
		.evictions = now.evictions - counts->evictions,
		.writebacks = now.writebacks - counts->writebacks,
		.resident_sum = now.resident_sum - counts->resident_sum,
	};
}

static void count_fetching_since(struct pt_fetching *counts, struct pt_fetching now)
{
	now.refaults -= counts->refaults;
	now.fetched -= counts->fetched;
	now.major_faults -= counts->major_faults;
	now.cache_refaults -= counts->cache_refaults;
	now.read_back -= counts->read_back;
	*counts = now;
}

static int count_lru_curve(const struct task *task, const struct task_context *context,
			   struct pt_counts *counts, struct pt_error *error)
{
	uint32_t *frames = curve_sizes(context, false);
	int status = frames ? lru_curve_counts(task->lru, frames, context->plan->frame_count,
					       counts, error)
			    : fail_memory(error);

	free(frames);
	return status;
}

static int take_counts(struct task *task, const struct task_context *context,
		       struct pt_error *error)
{
	const struct pt_plan *plan = context->plan;
	struct pt_counts *counts;
	int status;

	if (task->simulator) {
		count_since(&task->result->counts, pt_simulator_counts(task->simulator));
		count_fetching_since(&task->result->fetching, simulator_fetching(task->simulator));
		return 0;
	}
	counts = calloc(plan->frame_count, sizeof(*counts));
	if (!counts)
		return fail_memory(error);
	if (task->lru)
		status = count_lru_curve(task, context, counts, error);
	else
		status = ws_curve_counts(task->ws, counts, error);
	for (size_t i = 0; i < plan->frame_count; i++)
		count_since(&task->result[i * plan->spec_count].counts, counts[i]);
	free(counts);
	return status;
}

static int warm_up(struct task *task, const struct task_context *context, const struct chunk *chunk,
		   struct pt_error *error)
{
	int status = feed(task, context, chunk, 0, chunk->warm_at, error);

	if (status)
		return status;
	task->result->nanoseconds = 0;
	if (task->result->page_faults)
		memset(task->result->page_faults, 0, chunk->pages * sizeof(uint64_t));
	return take_counts(task, context, error);
}

int task_run(struct task *task, const struct task_context *context, const struct chunk *chunk,
	     struct pt_error *error)
{
	bool warms = chunk->warm_at != SIZE_MAX;
	uint64_t began = now_ns();
	int status = warms ? warm_up(task, context, chunk, error) : 0;

	if (status)
		return status;
	status = feed(task, context, chunk, warms ? chunk->warm_at : 0, chunk->count, error);
	task->cost = now_ns() - began;
	if (status || !chunk->last)
		return status;
	status = take_counts(task, context, error);
	task_free(task);
	return status;
}
