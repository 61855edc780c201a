/* SPDX-License-Identifier: MIT */
/* Watching a command without touching it. */
#ifndef RECORD_BPF_PASSIVE_RUN_H
#define RECORD_BPF_PASSIVE_RUN_H

#include "record/engine.h"

struct passive;

/*
 * Runs recording->launch and passes what the tracer sees to recording->tap. Leaves the builder
 * alone, and fills in the exit status, duration, pages read and lost events of recording->run.
 * *loaded is NULL at first, and keeps the eBPF programs loaded for the next run.
 * recording->progress may be NULL, and then pagetrace sleeps through the run.
 */
int passive_run(struct passive **loaded, struct recording *recording, struct pt_error *error);
/* NULL is allowed. */
void passive_free(struct passive *passive);

#endif
