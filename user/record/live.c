// SPDX-License-Identifier: MIT
#include "record/live.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "record/output/queue.h"
#include "record/process/terminate.h"
#include "util/clock.h"

#define SNAPSHOT_NS (NS_PER_S / SNAPSHOTS_PER_SECOND)
#define LONGEST_TICK_NS (SNAPSHOT_NS / 4)
#define LONGEST_WAIT_MS 50
/* If the watcher falls this far behind, events are dropped and count as lost. */
#define MOST_QUEUED_EVENTS (16 * MIB)

struct live_recording {
	struct recording *recording;
	struct watched *watched;
	watch_function *watch;
	void *context;
	sem_t begun; /* posted when the program runs, or never will */
	atomic_bool detaching, ended;
	uint64_t start_ns;

	struct trace_queue queue;
	pthread_mutex_t lock;	/* of the reading */
	struct reading reading; /* its resident pages are those that the recorder knows of */
	uint32_t only_pid;	/* of the process, while there is just one */

	/* The watcher's own. */
	uint64_t due_ns;
	int status;
	struct pt_error error;
};

static bool take_reading(void *context, const struct recording *recording)
{
	const struct builder_totals *totals = builder_totals(recording->builder);
	uint64_t resident = recording->sampling.resident;
	struct live_recording *live = context;

	if (!resident)
		resident = totals->resident_pages * MAX(totals->sample.rate, 1);
	pthread_mutex_lock(&live->lock);
	live->only_pid = builder_only_process(recording->builder);
	live->reading = (struct reading){
		.faults = recording->run.faults,
		.major_faults = recording->run.major_faults,
		.lost_events = recording->origin.lost_events + live->queue.dropped_events,
		.resident = (uint32_t)MIN(resident, UINT32_MAX),
		.rate = totals->sample.rate,
		.unsampled = recording->sampling.unsampled,
		.trusted_frames = recording->origin.trusted_frames,
	};
	pthread_mutex_unlock(&live->lock);
	return !live->detaching;
}

static void started(void *context, pid_t pid)
{
	struct live_recording *live = context;

	live->watched->pid = pid;
	live->watched->engine = live->recording->engine->name;
	live->watched->sees_kernel = live->recording->engine == &engine_bpf;
	live->start_ns = now_ns();
	live->due_ns = live->start_ns + SNAPSHOT_NS;
	sem_post(&live->begun);
}

/* The rate is a reading's, so the frees that thinned the sample to it are in the queue by now. */
static int take_queue(struct live_recording *live, uint32_t rate, struct pt_error *error)
{
	const struct backlog *backlog = queue_take(&live->queue);
	struct activity *activity = &live->watched->activity;
	int status = 0;

	if (backlog->renewed)
		activity_forget(activity);
	for (size_t i = 0; i < backlog->entry_count; i++)
		if (backlog->entries[i].kind == ENTRY_REGION)
			region_groups_take(&activity->groups, &backlog->entries[i].region);
	for (size_t i = 0; status >= 0 && i < backlog->page_count; i++)
		status = activity_add_page(activity, &backlog->pages[i], error);
	if (status >= 0 && backlog->event_count)
		status = activity_feed(activity, backlog->events, backlog->event_count, error);
	activity_change_rate(activity, rate);
	return status;
}

int live_wait_ms(const struct live_recording *live)
{
	uint64_t left = ns_until(live->due_ns);

	return (int)MIN((left + NS_PER_MS - 1) / NS_PER_MS, LONGEST_WAIT_MS);
}

int live_poll(struct live_recording *live, struct pt_error *error)
{
	struct activity *activity = &live->watched->activity;
	uint64_t now = now_ns();
	struct reading reading;
	uint32_t only_pid;
	int status;

	live->watched->ended = live->ended;
	if (now < live->due_ns && !live->watched->ended)
		return 0;
	live->due_ns = now + SNAPSHOT_NS - (now - live->start_ns) % SNAPSHOT_NS;
	pthread_mutex_lock(&live->lock);
	reading = live->reading;
	only_pid = live->only_pid;
	pthread_mutex_unlock(&live->lock);
	status = take_queue(live, MAX(reading.rate, activity->rate), error);
	if (status)
		return status;
	reading.time_ns = now - live->start_ns;
	reading.last = live->watched->ended;
	/* The kernel's figure has a shared page in each process, and Valgrind's own memory. */
	if (only_pid && live->watched->sees_kernel)
		reading.resident = (uint32_t)MIN(resident_pages_of((pid_t)only_pid), UINT32_MAX);
	/* A program that has gone is shown as it last was. */
	if (!reading.resident)
		reading.resident = activity_past(activity, 0)->reading.resident;
	if (!reading.resident)
		reading.resident = activity->peak_live_pages * activity->rate;
	activity_snapshot(activity, &reading);
	return 1;
}

void live_stop(struct live_recording *live)
{
	struct watched *watched = live->watched;
	int number = watched->stops ? SIGKILL : SIGTERM;

	if (watched->attached)
		live->detaching = true;
	else if (!signal_tree(watched->pid, number) && live->recording->launch.follow_daemons)
		kill(getpid(), SIGTERM); /* the recorder passes it on to what the command left */
	watched->stops++;
}

static void *run_watcher(void *context)
{
	struct live_recording *live = context;

	TEMP_FAILURE_RETRY(sem_wait(&live->begun));
	if (live->watched->pid)
		live->status = live->watch(live, live->watched, live->context, &live->error);
	live->detaching = true;
	return NULL;
}

/* The watcher starts first, so that it inherits neither the recorder's processor nor priority. */
static int record_watched(struct live_recording *live, struct pt_error *error)
{
	struct recording *recording = live->recording;
	pthread_t watcher;
	int status;

	errno = pthread_create(&watcher, NULL, run_watcher, live);
	if (errno)
		return fail_errno(error, "cannot start a thread");
	status = recording_run(recording, error);
	take_reading(live, recording);
	live->ended = true;
	sem_post(&live->begun);
	pthread_join(watcher, NULL);
	if (live->status) {
		*error = live->error;
		return live->status;
	}
	/* That a process did nothing is an answer. */
	return status == -ENODATA && recording->pid ? 0 : status;
}

int live_run(struct recording *recording, struct watched *watched, watch_function *watch,
	     void *context, struct pt_error *error)
{
	struct live_recording live = { recording, watched, watch, context,
				       .lock = PTHREAD_MUTEX_INITIALIZER };
	struct builder_options options = { .fd = -1,
					   .argv = recording->launch.argv,
					   .pid = recording->pid,
					   .queue = &live.queue };
	int status;

	activity_begin(&watched->activity, RECORD_PAGE_SIZE);
	activity_change_rate(&watched->activity, MAX(recording->sampling.rate, 1));
	status = builder_new(&recording->builder, &options, error);
	if (status < 0)
		return status;
	queue_init(&live.queue, MOST_QUEUED_EVENTS);
	watched->command = builder_totals(recording->builder)->origin.command;
	watched->attached = recording->pid;
	watched->slows_target =
		recording->pid && !recording->sampling.rate && !recording->resolution.off;
	recording->longest_tick_ns = recording->sampling.rate ? 0 : LONGEST_TICK_NS;
	recording->is_live = true;
	recording->started = started;
	recording->progress = take_reading;
	recording->context = &live;
	sem_init(&live.begun, 0, 0);
	status = record_watched(&live, error);
	recording->context = NULL;
	sem_destroy(&live.begun);
	queue_clear(&live.queue);
	return status;
}
