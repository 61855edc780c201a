// SPDX-License-Identifier: MIT
/*
 * One run of the multiprogramming simulation.
 *
 * The clock jumps from one moment at which something is due to the next. At each, every process
 * that is due makes a reference, and leaves if that was its last; then those that wait come in, in
 * order of arrival, while there is room. Every process has a processor; only the frames and the
 * disk are shared. A fault queues for the disk, and the wait is not counted as service.
 *
 * A policy of variable size can want more frames than there are. Then the youngest other process
 * is swapped out, and goes back to the head of the queue until its pages fit again.
 */
#include "lab/jobs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/error.h"
#include "util/number.h"
#include "util/random.h"

enum stream {
	ARRIVAL_STREAM,
	POLICY_STREAM,
	FIRST_PROCESS_STREAM
};

struct process {
	struct tenant tenant;
	uint64_t arrival, due;
	uint64_t done, length; /* references; with a trace, events */
	const struct sequence *trace;
	uint64_t random;
	uint32_t page;
	bool suspended, gone;
};

struct world {
	const struct job_rules *rules;
	const struct job_log *log;
	struct job_figures *figures;
	struct pool pool;
	struct process *processes; /* in order of arrival */
	uint32_t started;
	struct process **active; /* those that have started and not left, the oldest first */
	uint32_t active_count, suspended_count;
	uint64_t disk_free_at, map_due;
	double disk_time, running_time;
};

static int by_arrival(const void *left, const void *right)
{
	const struct process *first = left, *second = right;

	return (first->arrival > second->arrival) - (first->arrival < second->arrival);
}

static void draw_work(struct process *process, const struct job_rules *rules)
{
	struct tenant *tenant = &process->tenant;
	uint64_t seconds;

	if (rules->trace_count) {
		process->trace = &rules->traces[(tenant->id - 1) % rules->trace_count];
		process->length = process->trace->count;
		tenant->pages = process->trace->pages;
		tenant->anonymous = process->trace->anonymous;
	} else {
		tenant->pages = rules->sizes[random_below(&process->random, rules->size_count)];
		seconds = rules->least_service +
			  random_below(&process->random,
				       rules->most_service - rules->least_service + 1);
		process->length = MAX(seconds * NS_PER_S / rules->interval, 1);
	}
	tenant->quota = rules->quota ? rules->quota
				     : (uint32_t)ceil(rules->quota_share * tenant->pages - 1e-9);
	tenant->quota = MAX(MIN(MIN(tenant->quota, tenant->pages), rules->frames), 1);
}

static int draw_processes(struct world *world, uint64_t seed, struct pt_error *error)
{
	const struct job_rules *rules = world->rules;
	uint64_t random = random_stream(seed, ARRIVAL_STREAM);

	/* An arrival is noticed at the next beat of the clock. */
	for (uint32_t i = 0; i < rules->processes; i++)
		world->processes[i].arrival =
			roundup(random_below(&random, rules->arrivals), rules->interval);
	qsort(world->processes, rules->processes, sizeof(*world->processes), by_arrival);
	for (uint32_t i = 0; i < rules->processes; i++) {
		struct process *process = &world->processes[i];

		process->tenant = (struct tenant){ .id = i + 1, .first_page = world->pool.pages };
		process->random = random_stream(seed, FIRST_PROCESS_STREAM + i);
		draw_work(process, rules);
		world->pool.pages += process->tenant.pages;
		if (world->pool.pages > PT_MAX_PAGES)
			return fail_usage(error, "the processes have more than %s together",
					  format_amount(PT_MAX_PAGES, "page").text);
	}
	return 0;
}

static void report(const struct world *world, enum job_event_kind kind, uint32_t id, uint32_t page,
		   uint32_t frame)
{
	struct job_event event = { kind, world->pool.now, id, page, frame, .pool = &world->pool };

	if (!world->log)
		return;
	if (id) {
		const struct process *process = &world->processes[id - 1];

		event.pages = process->tenant.pages;
		event.service = process->trace ? 0 : process->length * world->rules->interval;
	}
	world->log->event(world->log->context, &event);
}

static void report_process(const struct world *world, enum job_event_kind kind,
			   const struct process *process)
{
	report(world, kind, process->tenant.id, PT_NONE, PT_NONE);
}

static void on_eviction(void *context, uint32_t frame)
{
	struct world *world = context;
	const struct pool_frame *held = &world->pool.frames[frame];

	world->figures->evictions++;
	report(world, JOB_EVICT, held->tenant->id, held->page, frame);
}

static int start(struct world *world, struct process *process, struct pt_error *error)
{
	struct tenant *tenant = &process->tenant;
	struct pt_step step;
	int status;

	world->active[world->active_count++] = process;
	world->started++;
	process->due = world->pool.now + world->rules->interval;
	status = pool_enter(&world->pool, tenant, error);
	if (!status)
		status = pool_step(&world->pool, tenant, pt_event_make(PT_READ, 0), &step, error);
	if (!status)
		report(world, JOB_ENTER, tenant->id, 0, pool_load(&world->pool, tenant, 0));
	return status;
}

/* Suspended processes come back, the oldest first, for as long as their pages fit. */
static void resume(struct world *world)
{
	for (uint32_t i = 0; i < world->active_count && world->suspended_count; i++) {
		struct process *process = world->active[i];

		if (!process->suspended)
			continue;
		if (!pool_has_room(&world->pool, &process->tenant, world->rules->min_free))
			return;
		pool_swap_in(&world->pool, &process->tenant);
		process->suspended = false;
		process->due = MAX(process->due, world->pool.now);
		world->suspended_count--;
		report_process(world, JOB_RESUME, process);
	}
}

static int admit(struct world *world, struct pt_error *error)
{
	int status = 0;

	resume(world);
	while (!status && !world->suspended_count && world->started < world->rules->processes) {
		struct process *next = &world->processes[world->started];

		if (next->arrival > world->pool.now ||
		    !pool_has_room(&world->pool, &next->tenant, world->rules->min_free))
			break;
		status = start(world, next, error);
	}
	return status;
}

static void make_room(struct world *world, const struct process *needy)
{
	for (uint32_t i = world->active_count; i--;) {
		struct process *process = world->active[i];

		if (process == needy || !process->tenant.resident)
			continue;
		process->suspended = true;
		world->suspended_count++;
		world->figures->suspensions++;
		report_process(world, JOB_SUSPEND, process);
		pool_swap_out(&world->pool, &process->tenant);
		return;
	}
	pool_evict_oldest(&world->pool);
}

static pt_event next_event(struct process *process, struct walk walk)
{
	if (process->trace)
		return process->trace->events[process->done++];
	process->done++;
	process->page = walk_step(walk, process->page, process->tenant.pages, &process->random);
	return pt_event_make(PT_READ, process->page);
}

/* Queues for the disk, and returns the time at which the pages will have been moved. */
static uint64_t use_disk(struct world *world, uint32_t pages)
{
	uint64_t time = pages * world->rules->fault_time;

	world->disk_time += (double)time;
	world->disk_free_at = MAX(world->disk_free_at, world->pool.now) + time;
	return world->disk_free_at;
}

/* Takes the process through its next reference, and any frees that come before it. */
static int advance(struct world *world, struct process *process, struct pt_error *error)
{
	struct pt_step step = { 0 };
	uint32_t page = 0;

	while (!step.reference && process->done < process->length) {
		pt_event event = next_event(process, world->rules->walk);
		int status;

		if (pt_event_kind(event) == PT_TICK)
			continue;
		page = pt_event_operand(event);
		status = pool_step(&world->pool, &process->tenant, event, &step, error);
		if (status)
			return status;
	}
	if (!step.reference)
		return 0;
	world->figures->references++;
	if (step.fault) {
		if (pool_is_full(&world->pool))
			make_room(world, process);
		step.frame = pool_load(&world->pool, &process->tenant, page);
		process->due = use_disk(world, 1 + step.writebacks);
		world->figures->faults++;
	}
	if (process->done < process->length)
		process->due += world->rules->interval;
	report(world, step.fault ? JOB_FAULT : JOB_HIT, process->tenant.id, page, step.frame);
	return 0;
}

static bool is_done(const struct world *world, const struct process *process)
{
	return process->done == process->length && process->due <= world->pool.now;
}

/* Gives each process that is due its turn. One that is done frees its frames there and then. */
static int take_turns(struct world *world, struct pt_error *error)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < world->active_count; i++) {
		struct process *process = world->active[i];

		if (!process->suspended && process->due <= world->pool.now) {
			int status = advance(world, process, error);

			if (status)
				return status;
		}
		if (!is_done(world, process))
			continue;
		pool_leave(&world->pool, &process->tenant);
		process->gone = true;
		world->suspended_count -= process->suspended;
		world->figures->finished++;
		report_process(world, JOB_EXIT, process);
	}
	for (uint32_t i = 0; i < world->active_count; i++)
		if (!world->active[i]->gone)
			world->active[kept++] = world->active[i];
	world->active_count = kept;
	return 0;
}

/* The next moment at which something can happen, or UNTIL_DONE if all is over. */
static uint64_t next_moment(const struct world *world)
{
	uint64_t next = UNTIL_DONE;

	for (uint32_t i = 0; i < world->active_count; i++)
		if (!world->active[i]->suspended)
			next = MIN(next, world->active[i]->due);
	/* One that has arrived and still waits can come in only when another has done something. */
	if (world->started < world->rules->processes &&
	    world->processes[world->started].arrival > world->pool.now)
		next = MIN(next, world->processes[world->started].arrival);
	return next;
}

static void show_map_if_due(struct world *world)
{
	uint64_t interval = world->log ? world->log->map_interval : 0;

	if (!interval || world->pool.now < world->map_due)
		return;
	world->map_due = (world->pool.now / interval + 1) * interval;
	report(world, JOB_MAP, 0, PT_NONE, PT_NONE);
}

static int simulate(struct world *world, struct pt_error *error)
{
	uint64_t end = world->rules->duration;
	struct pool *pool = &world->pool;

	while (pool->now < end) {
		int status = take_turns(world, error);
		uint64_t next;

		if (!status)
			status = admit(world, error);
		if (status)
			return status;
		if (world->active_count)
			show_map_if_due(world);
		next = MIN(next_moment(world), end);
		if (next == UNTIL_DONE)
			break;
		world->running_time +=
			(double)(next - pool->now) * (world->active_count - world->suspended_count);
		pool->now = next;
	}
	report(world, JOB_MAP, 0, PT_NONE, PT_NONE);
	return 0;
}

static void sum_up(const struct world *world)
{
	struct job_figures *figures = world->figures;
	uint64_t end = MAX(world->pool.now, 1);
	double backlog = (double)(MAX(world->disk_free_at, end) - end);

	figures->started = world->started;
	figures->hits = figures->references - figures->faults;
	figures->hit_ratio = ratio((uint64_t)figures->hits, (uint64_t)figures->references);
	figures->running = world->running_time / (double)end;
	figures->throughput = figures->references * NS_PER_S / (double)end;
	figures->disk_busy = (world->disk_time - backlog) / (double)end;
}

int jobs_run(const struct job_rules *rules, const struct pt_spec *spec, uint64_t seed,
	     const struct job_log *log, struct job_figures *figures, struct pt_error *error)
{
	struct world world = {
		.rules = rules,
		.log = log,
		.figures = figures,
		.pool = { spec, random_stream(seed, POLICY_STREAM), rules->scope, rules->frames,
			  .evicted = on_eviction, .context = &world },
		.processes = calloc(rules->processes, sizeof(*world.processes)),
		.active = calloc(rules->processes, sizeof(*world.active)),
	};
	int status = world.processes && world.active ? 0 : fail_memory(error);

	*figures = (struct job_figures){ 0 };
	if (!status)
		status = draw_processes(&world, seed, error);
	if (!status)
		status = pool_start(&world.pool, error);
	if (!status)
		status = simulate(&world, error);
	sum_up(&world);
	for (uint32_t i = 0; i < world.active_count; i++)
		pool_leave(&world.pool, &world.active[i]->tenant);
	pool_free(&world.pool);
	free(world.processes);
	free(world.active);
	return status;
}
