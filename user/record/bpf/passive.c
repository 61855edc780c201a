// SPDX-License-Identifier: MIT
/*
 * The passive run clears no bit, pins nothing and never holds the program up. Its faults gather in
 * the ring buffer, and its page tables are read often at first and then ten times a second.
 *
 * Merely waking more often would disturb: on one emulated processor, an unrelated process that woke
 * every 5 ms took a quarter off a program's major faults.
 */
#include "record/bpf/passive.h"

#include <stdlib.h>

#include "record/bpf/tracer.h"
#include "record/signals.h"
#include "util/array.h"
#include "util/clock.h"

#define PAUSE_PER_SCAN_TIME 20
#define SHORTEST_PAUSE NS_PER_MS
#define USUAL_PAUSE (100 * NS_PER_MS)
#define AGE_PER_PAUSE 2

struct process {
	uint32_t key, space;
};

struct passive {
	struct tracer *tracer;
	struct recording *recording;
	struct process *processes;
	size_t process_count, process_capacity;
	bool faulted; /* since the last scan */
};

static void enter(struct passive *passive, const struct process_event *process)
{
	struct pt_error ignored;

	if (ARRAY_RESERVE(passive->processes, passive->process_capacity, passive->process_count + 1,
			  &ignored) < 0)
		passive->recording->run.lost_events++;
	else
		passive->processes[passive->process_count++] =
			(struct process){ process->key, process->event.space };
}

static void leave(struct passive *passive, const struct process_event *process)
{
	for (size_t i = 0; i < passive->process_count; i++)
		if (passive->processes[i].key == process->key &&
		    passive->processes[i].space == process->event.space)
			passive->processes[i] = passive->processes[--passive->process_count];
}

static void handle(void *context, const struct event *event)
{
	struct passive *passive = context;
	struct recording *recording = passive->recording;

	if (event->type == EVENT_ENTER)
		enter(passive, (const struct process_event *)event);
	if (event->type == EVENT_LEAVE)
		leave(passive, (const struct process_event *)event);
	if (event->type == EVENT_FAULT) {
		passive->faulted = true;
		recording->run.faults += !(event->flags & FAULT_PRESENT);
	}
	recording->tap(recording->tap_context, event);
}

/* Returns the processor time that it took. */
static uint64_t scan(struct passive *passive)
{
	uint64_t start = clock_ns(CLOCK_THREAD_CPUTIME_ID);

	passive->faulted = false;
	/* A scan drains, so the list may change meanwhile; one passed over waits for the next. */
	for (size_t i = 0; i < passive->process_count; i++)
		tracer_scan(passive->tracer, passive->processes[i].key,
			    passive->processes[i].space);
	passive->recording->tap(passive->recording->tap_context, NULL);
	return clock_ns(CLOCK_THREAD_CPUTIME_ID) - start;
}

static void watch(struct passive *passive, struct launch *launch)
{
	struct recording *recording = passive->recording;
	uint64_t due = 0;

	while (!launch_poll(launch)) {
		uint64_t now = now_ns();

		tracer_drain(passive->tracer);
		if (now >= due) {
			uint64_t cost = passive->faulted ? scan(passive) : 0;
			uint64_t pause = MIN((now - launch->start_ns) / AGE_PER_PAUSE, USUAL_PAUSE);

			due = now + MAX(MAX(pause, SHORTEST_PAUSE), PAUSE_PER_SCAN_TIME * cost);
		}
		recording->progress(recording->context, recording);
		tracer_wait(passive->tracer, launch->pidfd, MIN(due - now, USUAL_PAUSE));
	}
}

static int load(struct passive **result, struct pt_error *error)
{
	struct passive *passive = calloc(1, sizeof(*passive));
	struct tracer_options options = {
		.parting_tables = true, .reclaim = true, .handle = handle, .context = passive
	};
	int status = passive ? tracer_new(&passive->tracer, &options, error) : fail_memory(error);

	if (status < 0)
		free(passive);
	else
		*result = passive;
	return status;
}

int passive_run(struct passive **loaded, struct recording *recording, struct pt_error *error)
{
	int status = *loaded ? 0 : load(loaded, error);
	struct passive *passive = *loaded;
	struct launch launch;
	uint64_t lost_before;

	if (status < 0)
		return status;
	passive->recording = recording;
	passive->process_count = 0;
	lost_before = tracer_lost(passive->tracer);
	status = launch_start(&launch, &recording->launch, error);
	if (status >= 0)
		status = tracer_follow(passive->tracer, launch.pidfd, true, error);
	/* One that came before the fork was passed on to nobody. */
	if (status >= 0 && signals_caught())
		status = fail(error, EINTR, "interrupted");
	if (status >= 0)
		status = launch_release(&launch, error);
	if (status >= 0)
		watch(passive, &launch);
	recording_end_launch(recording, &launch);
	tracer_drain(passive->tracer);
	recording->run.lost_events += tracer_lost(passive->tracer) - lost_before;
	return status;
}

void passive_free(struct passive *passive)
{
	if (!passive)
		return;
	tracer_free(passive->tracer);
	free(passive->processes);
	free(passive);
}
