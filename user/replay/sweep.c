// SPDX-License-Identifier: MIT
/*
 * Running a plan. The trace is decoded a chunk at a time, and every task replays a chunk before
 * the next is taken, so one decoding serves them all and memory does not follow the length. The
 * threads share out the tasks, and one of them decodes the next chunk meanwhile. Where the tasks
 * would not fit in memory together they run in batches, with a pass for each.
 */
#include "replay/sweep.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "replay/chunks.h"
#include "replay/curve.h"
#include "replay/fetching.h"
#include "replay/plan.h"
#include "replay/simulator.h"
#include "trace/causes/cause.h"
#include "util/array.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/memory.h"
#include "util/parallel.h"

/* Long enough to repay bringing a task's state back into the processor's cache. */
#define SHARED_CHUNK (64 * PT_BLOCK_EVENTS)
/* Long enough to repay starting a thread. */
#define OVERLAPPED_CHUNK (16 * PT_BLOCK_EVENTS)
#define MAX_BATCH_TASKS 4096
#define MAX_BATCH_BYTES (2 * GIB)
/* So few tasks always make one batch, and so can run without the trace being counted first. */
#define FEW_TASKS 4
/* From here on a curve is over twice as fast as the sizes apart. */
#define CURVE_SIZES 4

/* One policy at one size, in a simulator; or else at all sizes, as a curve. */
struct task {
	struct pt_result *result; /* a curve's first; the others follow as in the plan's results */
	struct pt_simulator *simulator;
	struct curve curve;
	uint64_t cost; /* the nanoseconds that the last chunk took */
};

struct sweep {
	struct pt_trace *trace;
	const struct pt_trace_info *info;
	const struct pt_plan *plan;
	const struct scale *scale; /* or NULL */
	bool by_cause;
	uint32_t tally_length; /* of each result's page_faults */
	uint32_t *next;
	struct surroundings surroundings;
	unsigned int threads;
	bool curves;
	struct pt_result *results;
	size_t result_count, per_length;

	struct task *tasks; /* the batch */
	size_t task_count;
	struct chunk_reader reader;
	struct chunk current, upcoming;

	pthread_t caller;
	double work;		   /* events times results, or 0 if unknown */
	atomic_uint_fast64_t done; /* likewise */
};

static int start_task(const struct sweep *sweep, struct task *task, struct pt_result *result,
		      bool curve, struct pt_error *error)
{
	struct pt_spec spec = scale_spec(sweep->scale, result->spec, result->frames);

	*task = (struct task){ .result = result };
	if (curve)
		return curve_start(&task->curve, &spec, sweep->plan, sweep->scale, error);
	return simulator_start(&task->simulator, &spec, scale_frames(sweep->scale, result->frames),
			       sweep->plan->seed, &sweep->surroundings, error);
}

static void free_task(struct task *task)
{
	pt_simulator_free(task->simulator);
	curve_free(&task->curve);
	*task = (struct task){ 0 };
}

/* Takes the task through a part of the current chunk. */
static int feed(const struct sweep *sweep, struct task *task, size_t start, size_t end,
		struct pt_error *error)
{
	const struct chunk *chunk = &sweep->current;
	const uint32_t *next = sweep->next ? sweep->next + chunk->first + start : NULL;
	const pt_event *events = chunk->events + start;
	uint64_t began;
	int status;

	if (!task->simulator)
		return curve_feed(&task->curve, events, end - start, chunk->pages, error);
	status = pt_simulator_reserve(task->simulator, chunk->pages, sweep->surroundings.anonymous,
				      error);
	if (status)
		return status;
	began = sweep->plan->timed ? clock_ns(CLOCK_THREAD_CPUTIME_ID) : 0;
	if (task->result->page_faults)
		status = simulator_tally(task->simulator, events, next, end - start,
					 chunk->causes ? chunk->causes + start : NULL,
					 task->result->page_faults, error);
	else
		status = pt_simulator_run(task->simulator, events, next, end - start, error);
	if (sweep->plan->timed)
		task->result->nanoseconds += clock_ns(CLOCK_THREAD_CPUTIME_ID) - began;
	return status;
}

/* Sets the counts to what has been added since they were last set. */
static void count_since(struct pt_counts *counts, struct pt_counts now)
{
	now.references -= counts->references;
	now.hits -= counts->hits;
	now.faults -= counts->faults;
	now.evictions -= counts->evictions;
	now.writebacks -= counts->writebacks;
	now.resident_sum -= counts->resident_sum;
	*counts = now;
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

static int take_counts(const struct sweep *sweep, struct task *task, struct pt_error *error)
{
	int status;

	if (task->simulator) {
		count_since(&task->result->counts, pt_simulator_counts(task->simulator));
		count_fetching_since(&task->result->fetching, simulator_fetching(task->simulator));
		return 0;
	}
	status = curve_count(&task->curve, error);
	if (status)
		return status;
	for (size_t i = 0; i < task->curve.count; i++)
		count_since(&task->result[i * sweep->plan->spec_count].counts,
			    task->curve.counts[i]);
	return 0;
}

static int warm_up(const struct sweep *sweep, struct task *task, struct pt_error *error)
{
	int status = feed(sweep, task, 0, sweep->current.warm_at, error);

	if (status)
		return status;
	task->result->nanoseconds = 0;
	if (task->result->page_faults)
		memset(task->result->page_faults, 0, sweep->tally_length * sizeof(uint64_t));
	return take_counts(sweep, task, error);
}

/* After the last chunk, the task's results are filled in and its memory is freed. */
static int run_task(struct sweep *sweep, struct task *task, struct pt_error *error)
{
	const struct chunk *chunk = &sweep->current;
	bool warms = chunk->warm_at != SIZE_MAX;
	uint64_t began = now_ns();
	int status = warms ? warm_up(sweep, task, error) : 0;

	if (status)
		return status;
	status = feed(sweep, task, warms ? chunk->warm_at : 0, chunk->count, error);
	task->cost = now_ns() - began;
	sweep->done += chunk->count * (task->simulator ? 1 : task->curve.count);
	if (status || !chunk->last)
		return status;
	status = take_counts(sweep, task, error);
	free_task(task);
	return status;
}

/* Piece 0 decodes the next chunk, and each of the others takes a task through this one. */
static int run_piece(void *context, size_t index, struct pt_error *error)
{
	struct sweep *sweep = context;
	const struct pt_plan *plan = sweep->plan;
	int status;

	if (!index)
		return sweep->current.last ? 0
					   : chunk_read(&sweep->reader, &sweep->upcoming, error);
	status = run_task(sweep, &sweep->tasks[index - 1], error);
	if (plan->progress && sweep->work > 0 && pthread_equal(pthread_self(), sweep->caller))
		plan->progress(plan->context, MIN((double)sweep->done / sweep->work, 1));
	return status;
}

static int slowest_first(const void *left, const void *right)
{
	return ORDER(((const struct task *)right)->cost, ((const struct task *)left)->cost);
}

static int run_batch(struct sweep *sweep, uint64_t length, struct pt_error *error)
{
	const struct pt_plan *plan = sweep->plan;
	int status = chunk_reader_start(&sweep->reader, sweep->trace, length, plan->warmup, error);

	if (status)
		return status;
	status = chunk_read(&sweep->reader, &sweep->upcoming, error);
	if (status)
		return status;
	for (;;) {
		const struct chunk spare = sweep->current;

		sweep->current = sweep->upcoming;
		sweep->upcoming = spare;
		status = parallel_for(sweep->task_count + 1, sweep->threads, run_piece, sweep,
				      error);
		if (status || sweep->current.last)
			return status;
		/* With the short tasks last, the threads finish a chunk together. */
		qsort(sweep->tasks, sweep->task_count, sizeof(*sweep->tasks), slowest_first);
		if (plan->progress && sweep->work <= 0)
			plan->progress(plan->context, pt_trace_progress(sweep->trace));
	}
}

/* Starts tasks for the results from *next on, until the batch is full. */
static int fill_batch(struct sweep *sweep, struct pt_result *results, size_t *next,
		      struct pt_error *error)
{
	const struct pt_plan *plan = sweep->plan;
	uint64_t bytes = 0, budget = MAX_BATCH_BYTES;

	if (sweep->per_length > FEW_TASKS)
		budget = MIN(budget, memory_available() / 4);
	for (; *next < sweep->per_length && sweep->task_count < MAX_BATCH_TASKS; ++*next) {
		bool curve = sweep->curves && spec_has_curve(results[*next].spec);
		struct task *task = &sweep->tasks[sweep->task_count];
		int status;

		if (curve && *next >= plan->spec_count)
			continue;
		if (sweep->task_count >= FEW_TASKS && bytes > budget)
			break;
		sweep->task_count++;
		status = start_task(sweep, task, &results[*next], curve, error);
		if (status)
			return status;
		bytes += curve ? (uint64_t)sweep->info->pages * CURVE_BYTES_PER_PAGE
			       : simulator_bytes(task->simulator, sweep->info->pages);
	}
	return 0;
}

static int run_length(struct sweep *sweep, struct pt_result *results, struct pt_error *error)
{
	int status;

	if (plan_flags(sweep->plan) & PT_NEEDS_FUTURE) {
		free(sweep->next);
		status = trace_future(sweep->trace, results->length, &sweep->next, error);
		if (status)
			return status;
	}
	for (size_t next = 0; next < sweep->per_length;) {
		status = fill_batch(sweep, results, &next, error);
		if (!status && sweep->task_count)
			status = run_batch(sweep, results->length, error);
		while (sweep->task_count)
			free_task(&sweep->tasks[--sweep->task_count]);
		if (status)
			return status;
	}
	return 0;
}

static int make_results(struct sweep *sweep, struct pt_error *error)
{
	const struct pt_plan *plan = sweep->plan;
	size_t count = sweep->result_count, length;

	if (sweep->by_cause)
		trace_causes(sweep->trace, &sweep->tally_length);
	else if (plan->by_page)
		sweep->tally_length = sweep->info->pages;
	length = sweep->tally_length;
	sweep->results = calloc(count, sizeof(*sweep->results) + length * sizeof(uint64_t));
	if (!sweep->results)
		return fail_memory(error);
	for (size_t i = 0; i < count; i++) {
		struct pt_result *result = &sweep->results[i];

		result->spec = &plan->specs[i % plan->spec_count];
		result->frames = plan->frames[i / plan->spec_count % plan->frame_count];
		result->length = plan->length_count ? plan->lengths[i / sweep->per_length] : 0;
		if (length)
			result->page_faults = (uint64_t *)(sweep->results + count) + i * length;
		if (sweep->info->counted)
			sweep->work +=
				(double)(result->length ? result->length : sweep->info->events);
	}
	return 0;
}

static bool make_chunk(const struct sweep *sweep, struct chunk *chunk, size_t capacity)
{
	*chunk = (struct chunk){ array_alloc(capacity, sizeof(pt_event)), capacity };
	if (sweep->by_cause)
		chunk->causes = array_alloc(capacity, sizeof(*chunk->causes));
	return chunk->events && (chunk->causes || !sweep->by_cause);
}

static int prepare(struct sweep *sweep, struct pt_error *error)
{
	const struct pt_plan *plan = sweep->plan;
	const struct pt_trace_info *info = sweep->info;
	bool many = plan->frame_count >= CURVE_SIZES;
	size_t capacity = sweep->threads > 1 ? OVERLAPPED_CHUNK : PT_BLOCK_EVENTS;
	int status;

	if (many || sweep->per_length > FEW_TASKS || plan->length_count || plan->by_page ||
	    plan_flags(plan) & PT_NEEDS_FUTURE) {
		status = trace_count(sweep->trace, error);
		if (status)
			return status;
	}
	status = plan_check(plan, info, error);
	if (status)
		return status;
	/* Whether a mark is a reference depends on the size. */
	sweep->curves = many && !plan->timed && !plan->by_page &&
			info->events == info->references + info->frees + info->ticks;
	if (plan->spec_count > 1 ||
	    (plan->frame_count > 1 && !(sweep->curves && spec_has_curve(plan->specs))))
		capacity = SHARED_CHUNK;
	if (info->counted)
		capacity = MIN(capacity, info->events + PT_BLOCK_EVENTS);
	sweep->tasks = calloc(MIN(sweep->per_length, MAX_BATCH_TASKS), sizeof(*sweep->tasks));
	if (!sweep->tasks || !make_chunk(sweep, &sweep->current, capacity) ||
	    !make_chunk(sweep, &sweep->upcoming, capacity))
		return fail_memory(error);
	return make_results(sweep, error);
}

static int run_sweep(struct sweep *sweep, struct pt_error *error)
{
	const struct pt_plan *plan = sweep->plan;
	int status = prepare(sweep, error);

	if (status)
		return status;
	status = surroundings_make(&sweep->surroundings, sweep->trace, plan, error);
	if (status)
		return status;
	for (size_t first = 0; first < sweep->result_count; first += sweep->per_length) {
		status = run_length(sweep, sweep->results + first, error);
		if (status)
			return status;
	}
	/* A trace that was not counted beforehand has only now shown its length. */
	return plan_check(plan, sweep->info, error);
}

int sweep_trace(struct pt_trace *trace, const struct pt_plan *plan, enum tally tally,
		const struct scale *scale, struct pt_result **results, size_t *count,
		struct pt_error *error)
{
	struct sweep sweep = {
		.trace = trace,
		.info = pt_trace_info(trace),
		.plan = plan,
		.scale = scale,
		.by_cause = plan->by_page && tally == TALLY_CAUSES,
		.threads = plan->threads ? plan->threads : processor_count(),
		.per_length = plan->spec_count * plan->frame_count,
		.result_count = plan->spec_count * plan->frame_count * MAX(plan->length_count, 1),
		.caller = pthread_self(),
	};
	int status = run_sweep(&sweep, error);

	free(sweep.next);
	surroundings_free(&sweep.surroundings);
	free(sweep.current.events);
	free(sweep.current.causes);
	free(sweep.upcoming.events);
	free(sweep.upcoming.causes);
	free(sweep.tasks);
	if (status) {
		free(sweep.results);
		return status;
	}
	*results = sweep.results;
	*count = sweep.result_count;
	return 0;
}
