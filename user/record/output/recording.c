// SPDX-License-Identifier: MIT
#include "record/output/recording.h"

#include "record/process/signals.h"
#include "util/clock.h"

#define PROGRESS_INTERVAL (100 * NS_PER_MS)

void recording_began(struct recording *recording, pid_t pid)
{
	recording->began = true;
	/* No flush yet: the writer's first one takes locks that the program's pauses need. */
	recording->began_ns = recording->progress_ns = now_ns();
	builder_set_origin(recording->builder, &recording->origin);
	if (recording->started)
		recording->started(recording->context, pid);
}

bool recording_continues(struct recording *recording)
{
	uint64_t now = now_ns();
	bool is_due = recording->duration_ns && now - recording->began_ns >= recording->duration_ns;
	struct pt_error ignored;

	if (builder_status(recording->builder, &ignored) < 0 || is_due ||
	    (recording->pid && signals_caught()))
		return false;
	if (now - recording->progress_ns < PROGRESS_INTERVAL)
		return true;
	recording->progress_ns = now;
	builder_set_origin(recording->builder, &recording->origin);
	builder_keep(recording->builder);
	return !recording->progress || recording->progress(recording->context, recording);
}

void recording_end_launch(struct recording *recording, struct launch *launch)
{
	struct pt_run *run = &recording->run;
	bool released = launch->start_ns;

	launch_end(launch);
	if (!released)
		return;
	recording->signal = launch->signal;
	run->exit_status = launch->exit_status;
	run->duration_ns = launch->duration_ns;
	run->minor_faults = (uint64_t)launch->usage.ru_minflt;
	run->major_faults = (uint64_t)launch->usage.ru_majflt;
	run->pages_read = (uint64_t)launch->usage.ru_inblock * DEV_BSIZE / RECORD_PAGE_SIZE;
}
