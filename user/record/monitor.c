// SPDX-License-Identifier: MIT
/*
 * The recorder appends to one batch while the watcher works on the other, and they share a lock
 * only to append and to swap. So neither slow sums nor a slow terminal can delay a tick.
 */
#include "record/monitor.h"

#include <glob.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/array.h"
#include "util/clock.h"
#include "util/file.h"

#define SAMPLE_NS (NS_PER_S / SAMPLES_PER_SECOND)
#define LONGEST_TICK_NS (SAMPLE_NS / 4)
#define LONGEST_WAIT_MS 50
/* If the watcher falls this far behind, events are dropped and count as lost. */
#define MOST_QUEUED_EVENTS (16 * MIB)

/* What is new since the last swap. */
struct batch {
	struct pt_region *regions; /* their paths are the sink's, which never frees one */
	struct pt_page *pages;
	uint32_t *pids; /* of the spaces */
	pt_event *events;
	size_t region_count, page_count, pid_count, event_count;
	size_t region_capacity, page_capacity, pid_capacity, event_capacity;
};

struct monitor {
	struct recording *recording;
	struct watched *watched;
	watch_function *watch;
	void *context;
	sem_t begun; /* posted when the program runs, or never will */
	atomic_bool detaching, ended;
	uint64_t start_ns;

	pthread_mutex_t lock;
	struct batch queued;
	struct reading reading;
	uint64_t dropped_events;
	uint32_t regions_queued, pages_queued, spaces_queued;

	/* The watcher's own. */
	struct batch taken;
	uint32_t *pids; /* by space */
	size_t pid_count, pid_capacity;
	uint64_t due_ns;
	int status;
	struct pt_error error;
};

static int queue_catalogue(struct monitor *monitor, const struct sink_totals *totals,
			   struct pt_error *error)
{
	struct batch *batch = &monitor->queued;

	if (ARRAY_RESERVE(batch->regions, batch->region_capacity,
			  batch->region_count + totals->region_count - monitor->regions_queued,
			  error) ||
	    ARRAY_RESERVE(batch->pages, batch->page_capacity,
			  batch->page_count + totals->page_count - monitor->pages_queued, error) ||
	    ARRAY_RESERVE(batch->pids, batch->pid_capacity,
			  batch->pid_count + totals->space_count - monitor->spaces_queued, error))
		return -ENOMEM;
	while (monitor->regions_queued < totals->region_count)
		batch->regions[batch->region_count++] = totals->regions[monitor->regions_queued++];
	while (monitor->pages_queued < totals->page_count)
		batch->pages[batch->page_count++] = totals->pages[monitor->pages_queued++];
	while (monitor->spaces_queued < totals->space_count)
		batch->pids[batch->pid_count++] = totals->spaces[monitor->spaces_queued++].pid;
	return 0;
}

static void observe(void *context, const struct sink_totals *totals, const pt_event *events,
		    size_t count)
{
	struct monitor *monitor = context;
	struct batch *batch = &monitor->queued;
	struct pt_error error;

	pthread_mutex_lock(&monitor->lock);
	if (batch->event_count > MOST_QUEUED_EVENTS || queue_catalogue(monitor, totals, &error) ||
	    ARRAY_RESERVE(batch->events, batch->event_capacity, batch->event_count + count + 1,
			  &error)) {
		monitor->dropped_events += count;
	} else {
		memcpy(batch->events + batch->event_count, events, count * sizeof(*events));
		batch->event_count += count;
	}
	pthread_mutex_unlock(&monitor->lock);
}

static bool take_reading(void *context, const struct recording *recording)
{
	struct monitor *monitor = context;

	pthread_mutex_lock(&monitor->lock);
	monitor->reading = (struct reading){
		.faults = recording->run.faults,
		.major_faults = recording->run.major_faults,
		.lost_events = recording->origin.lost_events + monitor->dropped_events,
		.trusted_frames = recording->origin.trusted_frames,
	};
	pthread_mutex_unlock(&monitor->lock);
	return !monitor->detaching;
}

static void started(void *context, pid_t pid)
{
	struct monitor *monitor = context;

	monitor->watched->pid = pid;
	monitor->start_ns = now_ns();
	monitor->due_ns = monitor->start_ns + SAMPLE_NS;
	sem_post(&monitor->begun);
}

static int digest(struct monitor *monitor, struct batch *batch, struct pt_error *error)
{
	struct activity *activity = &monitor->watched->activity;
	int status = ARRAY_RESERVE(monitor->pids, monitor->pid_capacity,
				   monitor->pid_count + batch->pid_count, error);

	for (size_t i = 0; !status && i < batch->pid_count; i++)
		monitor->pids[monitor->pid_count++] = batch->pids[i];
	for (size_t i = 0; !status && i < batch->region_count; i++)
		status = region_groups_add(&activity->groups, &batch->regions[i], error);
	for (size_t i = 0; !status && i < batch->page_count; i++)
		status = activity_add_page(activity, &batch->pages[i], error);
	if (!status && batch->event_count)
		status = activity_feed(activity, batch->events, batch->event_count, error);
	batch->region_count = batch->page_count = batch->pid_count = batch->event_count = 0;
	return status;
}

static uint32_t resident_in(uint32_t pid)
{
	char text[128], *rest;

	if (!read_small_file(text, sizeof(text), "/proc/%" PRIu32 "/statm", pid) ||
	    !(rest = strchr(text, ' ')))
		return 0;
	return (uint32_t)(strtoull(rest, NULL, 10) * (uint64_t)getpagesize() / SINK_PAGE_SIZE);
}

/* Under Valgrind the kernel's figure is mostly Valgrind's own, so the live pages stand for it. */
static uint32_t resident_pages(const struct monitor *monitor)
{
	const struct watched *watched = monitor->watched;
	const struct activity *activity = &watched->activity;
	uint32_t pages = 0;

	if (!watched->sees_kernel)
		return activity->live_pages;
	for (uint32_t space = 0; space < monitor->pid_count; space++)
		if (activity_space_lives(activity, space) &&
		    monitor->pids[space] != (uint32_t)watched->pid)
			pages += resident_in(monitor->pids[space]);
	return pages + resident_in((uint32_t)watched->pid);
}

int monitor_patience(const struct monitor *monitor)
{
	uint64_t left = monitor->due_ns - MIN(now_ns(), monitor->due_ns);

	return (int)MIN((left + NS_PER_MS - 1) / NS_PER_MS, LONGEST_WAIT_MS);
}

int monitor_poll(struct monitor *monitor, struct pt_error *error)
{
	struct activity *activity = &monitor->watched->activity;
	struct batch spare = monitor->taken;
	uint64_t now = now_ns();
	struct reading reading;
	int status;

	monitor->watched->ended = monitor->ended;
	if (now < monitor->due_ns && !monitor->watched->ended)
		return 0;
	monitor->due_ns = now + SAMPLE_NS - (now - monitor->start_ns) % SAMPLE_NS;
	pthread_mutex_lock(&monitor->lock);
	monitor->taken = monitor->queued;
	monitor->queued = spare;
	reading = monitor->reading;
	pthread_mutex_unlock(&monitor->lock);
	status = digest(monitor, &monitor->taken, error);
	if (status)
		return status;
	reading.time_ns = now - monitor->start_ns;
	reading.last = monitor->watched->ended;
	reading.resident = resident_pages(monitor);
	/* A program that has gone is shown as it last was. */
	if (!reading.resident)
		reading.resident = activity_past(activity, 0)->reading.resident;
	if (!reading.resident)
		reading.resident = activity->peak_live_pages;
	status = activity_sample(activity, &reading, error);
	return status ? status : 1;
}

/* Lists the children before their parent is signalled, after which they would have another. */
static void signal_family(pid_t pid, int number)
{
	char pattern[64], children[BUFSIZ] = "", *rest = children;
	glob_t threads = { 0 };

	snprintf(pattern, sizeof(pattern), "/proc/%d/task/*/children", pid);
	glob(pattern, GLOB_NOSORT, NULL, &threads);
	for (size_t i = 0; i < threads.gl_pathc; i++) {
		size_t length = strlen(children);

		read_small_file(children + length, sizeof(children) - length, "%s",
				threads.gl_pathv[i]);
	}
	globfree(&threads);
	kill(pid, number);
	/* A number without its closing blank was cut short. */
	while ((pid = (pid_t)strtol(rest, &rest, 10)) > 0 && *rest == ' ')
		signal_family(pid, number);
}

void monitor_stop(struct monitor *monitor)
{
	struct watched *watched = monitor->watched;
	siginfo_t child;

	/* A command that has been waited for may have passed its PID on. */
	if (watched->attached)
		monitor->detaching = true;
	else if (!waitid(P_PID, (id_t)watched->pid, &child, WEXITED | WNOHANG | WNOWAIT))
		signal_family(watched->pid, watched->stops ? SIGKILL : SIGTERM);
	watched->stops++;
}

static void *run_watcher(void *context)
{
	struct monitor *monitor = context;

	while (sem_wait(&monitor->begun))
		continue;
	if (monitor->watched->pid)
		monitor->status = monitor->watch(monitor, monitor->watched, monitor->context,
						 &monitor->error);
	monitor->detaching = true;
	return NULL;
}

/* The watcher starts first, so that it inherits neither the recorder's processor nor priority. */
static int record_watched(struct monitor *monitor, struct pt_error *error)
{
	struct recording *recording = monitor->recording;
	pthread_t watcher;
	int status;

	errno = pthread_create(&watcher, NULL, run_watcher, monitor);
	if (errno)
		return fail_errno(error, "cannot start a thread");
	status = recording_run(recording, error);
	take_reading(monitor, recording);
	monitor->ended = true;
	sem_post(&monitor->begun);
	pthread_join(watcher, NULL);
	if (monitor->status) {
		*error = monitor->error;
		return monitor->status;
	}
	/* That a process did nothing is an answer. */
	return status == -ENODATA && recording->pid ? 0 : status;
}

static void batch_free(struct batch *batch)
{
	free(batch->regions);
	free(batch->pages);
	free(batch->pids);
	free(batch->events);
}

int monitor_run(struct recording *recording, struct watched *watched, watch_function *watch,
		void *context, struct pt_error *error)
{
	struct monitor monitor = { recording, watched, watch, context,
				   .lock = PTHREAD_MUTEX_INITIALIZER };
	struct sink_options options = { .fd = -1,
					.argv = recording->launch.argv,
					.pid = recording->pid,
					.observe = observe,
					.context = &monitor };
	int status = activity_start(&watched->activity, SINK_PAGE_SIZE, error);

	if (!status)
		status = sink_new(&recording->sink, &options, error);
	if (status)
		return status;
	watched->command = sink_totals(recording->sink)->origin.command;
	watched->engine = recording->engine->name;
	watched->attached = recording->pid;
	watched->sees_kernel = strcmp(watched->engine, "valgrind") != 0;
	recording->longest_tick_ns = LONGEST_TICK_NS;
	recording->started = started;
	recording->progress = take_reading;
	recording->context = &monitor;
	sem_init(&monitor.begun, 0, 0);
	status = record_watched(&monitor, error);
	recording->context = NULL;
	sem_destroy(&monitor.begun);
	batch_free(&monitor.queued);
	batch_free(&monitor.taken);
	free(monitor.pids);
	return status;
}
