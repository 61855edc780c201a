// SPDX-License-Identifier: MIT
/*
 * The passive run clears no bit, pins nothing and does not even wake: bpf/rounds.bpf.h says why.
 * Faults and page tables gather in the ring buffer, and are read when a part of it has filled, or
 * when the user is to be shown progress.
 */
#include "record/bpf/passive/run.h"

#include "record/bpf/tracer/tracer.h"
#include "util/clock.h"

#define PROGRESS_PAUSE NS_PER_S
#define SILENT_PAUSE (3600 * NS_PER_S)

static void handle(void *context, const struct event *event)
{
	struct recording *recording = ((struct passive *)context)->recording;

	if (event->type == EVENT_FAULT)
		recording->run.faults += !(event->flags & FAULT_PRESENT);
	recording->tap(recording->tap_context, event->type == EVENT_SCANNED ? NULL : event);
}

static void watch(struct passive *passive, struct launch *launch)
{
	struct recording *recording = passive->recording;

	while (!launch_poll(launch)) {
		if (launch->limit_ns && now_ns() - launch->start_ns >= launch->limit_ns) {
			recording->run.flags |= PT_RUN_STALLED;
			return;
		}
		tracer_drain(passive->tracer);
		if (recording->progress)
			recording->progress(recording->context, recording);
		tracer_wait(passive->tracer, launch->pidfd,
			    recording->progress || launch->limit_ns ? PROGRESS_PAUSE
								    : SILENT_PAUSE);
	}
}

int passive_run(struct passive *passive, struct recording *recording, struct pt_error *error)
{
	struct tracer_options options = { .parting_tables = true,
					  .reclaim = true,
					  .rounds = true,
					  .verbose = recording->verbose,
					  .handle = handle,
					  .context = passive };
	int status = passive->tracer ? 0 : tracer_new(&passive->tracer, &options, error);
	struct launch launch;
	uint64_t lost_before;

	if (status < 0)
		return status;
	passive->recording = recording;
	lost_before = tracer_lost(passive->tracer, true);
	status = launch_start(&launch, &recording->launch, error);
	if (status >= 0)
		status = tracer_follow(passive->tracer, launch.pidfd, true, error);
	if (status >= 0)
		status = launch_release(&launch, error);
	if (status >= 0)
		watch(passive, &launch);
	recording_end_launch(recording, &launch);
	tracer_drain(passive->tracer);
	recording->run.lost_events += tracer_lost(passive->tracer, true) - lost_before;
	return status;
}

void passive_clear(struct passive *passive)
{
	tracer_free(passive->tracer);
}
