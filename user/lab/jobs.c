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

#include "util/error.h"
#include "util/number.h"
#include "util/random.h"
#include "util/xalloc.h"

enum stream {
	ARRIVAL_STREAM,
	POLICY_STREAM,
	FIRST_PROCESS_STREAM
};

struct job {
	struct tenant tenant;
	uint64_t arrival, due;
	uint64_t done, length; /* references; with a trace, events */
	const struct sequence *trace;
	uint64_t random;
	uint32_t page;
	bool suspended;
	struct process_figures figures;
};

struct job_run {
	const struct job_rules *rules;
	const struct job_log *log;
	struct job_figures *figures;
	struct pool pool;
	struct job *processes; /* in order of arrival */
	uint32_t started;
	struct job **active; /* those that have started and not left, the oldest first */
	uint32_t active_count, suspended_count;
	uint64_t disk_free_at, map_due;
	double disk_time, running_time;
	bool map_owed; /* the map before an eviction was shown, and the one after it not yet */
};

static int by_arrival(const void *left, const void *right)
{
	const struct job *first = left, *second = right;

	return ORDER(first->arrival, second->arrival);
}

static void draw_work(struct job *process, const struct job_rules *rules)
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
	tenant->quota = rules->quota ?: (uint32_t)ceil(rules->quota_share * tenant->pages - 1e-9);
	tenant->quota = MAX(MIN(MIN(tenant->quota, tenant->pages), rules->frames), 1);
}

static int draw_processes(struct job_run *run, uint64_t seed, struct pt_error *error)
{
	const struct job_rules *rules = run->rules;
	uint64_t random = random_stream(seed, ARRIVAL_STREAM);

	/* An arrival is noticed at the next time step. */
	for (uint32_t i = 0; i < rules->processes; i++)
		run->processes[i].arrival =
			roundup(random_below(&random, rules->arrivals), rules->interval);
	qsort(run->processes, rules->processes, sizeof(*run->processes), by_arrival);
	for (uint32_t i = 0; i < rules->processes; i++) {
		struct job *process = &run->processes[i];

		process->tenant = (struct tenant){ .id = i + 1, .first_page = run->pool.pages };
		process->random = random_stream(seed, FIRST_PROCESS_STREAM + i);
		draw_work(process, rules);
		process->figures.pages = process->tenant.pages;
		run->pool.pages += process->tenant.pages;
		if (run->pool.pages > PT_MAX_PAGES)
			return fail_usage(error, "the processes have more than %s together",
					  format_amount(PT_MAX_PAGES, "page").text);
	}
	return 0;
}

static void report(const struct job_run *run, enum job_event_kind kind, const struct job *process,
		   uint32_t page, uint32_t frame)
{
	struct job_event event = { kind,
				   run->rules,
				   &run->pool,
				   process->tenant.id,
				   page,
				   frame,
				   process->tenant.pages,
				   process->length };

	if (run->log)
		run->log->event(run->log->context, &event);
}

static void show_map(const struct job_run *run, enum job_event_kind kind)
{
	if (run->log)
		run->log->event(run->log->context,
				&(struct job_event){ kind, run->rules, &run->pool });
}

static void on_eviction(void *context, uint32_t frame)
{
	struct job_run *run = context;
	const struct pool_frame *held = &run->pool.frames[frame];
	struct job *owner = &run->processes[held->tenant->id - 1];

	owner->figures.evictions++;
	if (run->log && run->log->map_evictions && !run->map_owed) {
		show_map(run, JOB_MAP_BEFORE_EVICTION);
		run->map_owed = true;
	}
	report(run, JOB_EVICT, owner, held->page, frame);
}

/* One reference may evict several pages, which share a pair of maps. */
static void show_map_if_owed(struct job_run *run)
{
	if (run->map_owed)
		show_map(run, JOB_MAP_AFTER_EVICTION);
	run->map_owed = false;
}

static int start(struct job_run *run, struct job *process, struct pt_error *error)
{
	struct tenant *tenant = &process->tenant;
	struct pt_step step;
	int status;

	run->active[run->active_count++] = process;
	run->started++;
	process->due = run->pool.now + run->rules->interval;
	status = pool_enter(&run->pool, tenant, error);
	if (!status)
		status = pool_step(&run->pool, tenant, pt_event_make(PT_READ, 0), &step, error);
	if (status)
		return status;
	report(run, JOB_ENTER, process, 0, pool_load(&run->pool, tenant, 0));
	show_map_if_owed(run);
	return 0;
}

/* Suspended processes come back, the oldest first, for as long as their pages fit. */
static void resume(struct job_run *run)
{
	for (uint32_t i = 0; i < run->active_count && run->suspended_count; i++) {
		struct job *process = run->active[i];

		if (!process->suspended)
			continue;
		if (!pool_has_room(&run->pool, &process->tenant, run->rules->min_free))
			return;
		pool_swap_in(&run->pool, &process->tenant);
		process->suspended = false;
		process->due = MAX(process->due, run->pool.now);
		run->suspended_count--;
		report(run, JOB_RESUME, process, PT_NONE, PT_NONE);
	}
}

static int admit(struct job_run *run, struct pt_error *error)
{
	int status = 0;

	resume(run);
	while (!status && !run->suspended_count && run->started < run->rules->processes) {
		struct job *next = &run->processes[run->started];

		if (next->arrival > run->pool.now ||
		    !pool_has_room(&run->pool, &next->tenant, run->rules->min_free))
			break;
		status = start(run, next, error);
	}
	return status;
}

static void make_room(struct job_run *run, const struct job *needy)
{
	for (uint32_t i = run->active_count; i--;) {
		struct job *process = run->active[i];

		if (process == needy || !process->tenant.resident)
			continue;
		process->suspended = true;
		run->suspended_count++;
		run->figures->suspensions++;
		report(run, JOB_SUSPEND, process, PT_NONE, PT_NONE);
		pool_swap_out(&run->pool, &process->tenant);
		return;
	}
	pool_evict_oldest(&run->pool);
}

static pt_event next_event(struct job *process, struct walk walk)
{
	if (process->trace)
		return process->trace->events[process->done++];
	process->done++;
	process->page = walk_step(walk, process->page, process->tenant.pages, &process->random);
	return pt_event_make(PT_READ, process->page);
}

/* Queues for the disk, and returns the time at which the pages will have been moved. */
static uint64_t use_disk(struct job_run *run, uint32_t pages)
{
	uint64_t time = pages * run->rules->fault_time;

	run->disk_time += (double)time;
	run->disk_free_at = MAX(run->disk_free_at, run->pool.now) + time;
	return run->disk_free_at;
}

/* Takes the process through its next reference, and any frees that come before it. */
static int advance(struct job_run *run, struct job *process, struct pt_error *error)
{
	struct pt_step step = { 0 };
	uint32_t page = 0;

	while (!step.reference && process->done < process->length) {
		pt_event event = next_event(process, run->rules->walk);
		int status;

		if (pt_event_kind(event) == PT_TICK)
			continue;
		page = pt_event_operand(event);
		status = pool_step(&run->pool, &process->tenant, event, &step, error);
		if (status)
			return status;
	}
	if (!step.reference)
		return 0;
	process->figures.references++;
	if (step.fault) {
		if (run->pool.resident == run->pool.size)
			make_room(run, process);
		step.frame = pool_load(&run->pool, &process->tenant, page);
		process->due = use_disk(run, 1 + step.writebacks);
		process->figures.faults++;
	}
	if (process->done < process->length)
		process->due += run->rules->interval;
	report(run, step.fault ? JOB_FAULT : JOB_HIT, process, page, step.frame);
	show_map_if_owed(run);
	return 0;
}

static bool is_done(const struct job_run *run, const struct job *process)
{
	return process->done == process->length && process->due <= run->pool.now;
}

/* Gives each process that is due its turn. One that is done frees its frames there and then. */
static int take_turns(struct job_run *run, struct pt_error *error)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < run->active_count; i++) {
		struct job *process = run->active[i];

		if (!process->suspended && process->due <= run->pool.now) {
			int status = advance(run, process, error);

			if (status)
				return status;
		}
		if (!is_done(run, process))
			continue;
		pool_leave(&run->pool, &process->tenant);
		run->suspended_count -= process->suspended;
		run->figures->finished++;
		report(run, JOB_EXIT, process, PT_NONE, PT_NONE);
	}
	for (uint32_t i = 0; i < run->active_count; i++)
		if (!is_done(run, run->active[i]))
			run->active[kept++] = run->active[i];
	run->active_count = kept;
	return 0;
}

/* The next moment at which something can happen, or UNTIL_DONE if all is over. */
static uint64_t next_moment(const struct job_run *run)
{
	uint64_t next = UNTIL_DONE;

	for (uint32_t i = 0; i < run->active_count; i++)
		if (!run->active[i]->suspended)
			next = MIN(next, run->active[i]->due);
	/* One that has arrived and still waits can come in only when another has done something. */
	if (run->started < run->rules->processes &&
	    run->processes[run->started].arrival > run->pool.now)
		next = MIN(next, run->processes[run->started].arrival);
	return next;
}

static void show_map_if_due(struct job_run *run)
{
	uint64_t interval = run->log ? run->log->map_interval : 0;

	if (!interval || run->pool.now < run->map_due)
		return;
	run->map_due = (run->pool.now / interval + 1) * interval;
	show_map(run, JOB_MAP);
}

static int simulate(struct job_run *run, struct pt_error *error)
{
	uint64_t end = run->rules->duration;
	struct pool *pool = &run->pool;

	while (pool->now < end) {
		int status = take_turns(run, error);
		uint64_t next;

		if (!status)
			status = admit(run, error);
		if (status)
			return status;
		if (run->active_count)
			show_map_if_due(run);
		next = MIN(next_moment(run), end);
		if (next == UNTIL_DONE)
			break;
		run->running_time +=
			(double)(next - pool->now) * (run->active_count - run->suspended_count);
		pool->now = next;
	}
	show_map(run, JOB_MAP);
	return 0;
}

static void sum_up(const struct job_run *run, struct process_figures *by_process)
{
	struct job_figures *figures = run->figures;
	uint64_t end = MAX(run->pool.now, 1);
	double backlog = (double)(MAX(run->disk_free_at, end) - end);

	for (uint32_t i = 0; i < run->started; i++) {
		const struct process_figures *own = &run->processes[i].figures;

		figures->references += (double)own->references;
		figures->faults += (double)own->faults;
		figures->evictions += (double)own->evictions;
		if (by_process)
			by_process[i] = *own;
	}
	figures->started = run->started;
	figures->hits = figures->references - figures->faults;
	figures->hit_ratio = ratio((uint64_t)figures->hits, (uint64_t)figures->references);
	figures->running = run->running_time / (double)end;
	figures->throughput = figures->references * NS_PER_S / (double)end;
	figures->disk_busy = (run->disk_time - backlog) / (double)end;
}

int jobs_run(const struct job_rules *rules, const struct pt_spec *spec, uint64_t seed,
	     const struct job_log *log, struct job_figures *figures,
	     struct process_figures *by_process, struct pt_error *error)
{
	struct job_run run = {
		.rules = rules,
		.log = log,
		.figures = figures,
		.pool = { spec, random_stream(seed, POLICY_STREAM), rules->scope, rules->frames,
			  .evicted = on_eviction, .context = &run },
		.processes = xcalloc(rules->processes, sizeof(*run.processes)),
		.active = xcalloc(rules->processes, sizeof(*run.active)),
	};
	int status = draw_processes(&run, seed, error);

	*figures = (struct job_figures){ 0 };
	if (!status)
		status = pool_start(&run.pool, error);
	if (!status)
		status = simulate(&run, error);
	sum_up(&run, by_process);
	for (uint32_t i = 0; i < run.active_count; i++)
		pool_leave(&run.pool, &run.active[i]->tenant);
	pool_free(&run.pool);
	free(run.processes);
	free(run.active);
	return status;
}
