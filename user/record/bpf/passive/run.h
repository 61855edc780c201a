/* SPDX-License-Identifier: MIT */
/* Watching a command without touching it. */
#ifndef RECORD_BPF_PASSIVE_RUN_H
#define RECORD_BPF_PASSIVE_RUN_H

#include "record/output/recording.h"

/* Keeps the eBPF programs loaded from one run to the next. Start with zero, and do not move it. */
struct passive {
	struct tracer *tracer;
	struct recording *recording;
};

/*
 * Runs recording->launch and passes what the tracer sees to recording->tap. Leaves the builder
 * alone, and fills in the exit status, duration, pages read and lost events of recording->run.
 * recording->progress may be NULL, and then pagetrace sleeps through the run.
 */
int passive_run(struct passive *passive, struct recording *recording, struct pt_error *error);
void passive_clear(struct passive *passive);

#endif
