/* SPDX-License-Identifier: MIT */
/*
 * A recording of all pages. The program and the recorder take turns: it runs for a slice, and is
 * then held still while its accessed bits are read and, if the tick is full, cleared.
 *
 * A process that was running already is never held. The main thread then times the slices.
 */
#ifndef RECORD_BPF_FULL_RUN_H
#define RECORD_BPF_FULL_RUN_H

#include "record/bpf/common/priority.h"
#include "record/bpf/common/ticks.h"
#include "record/bpf/full/hold.h"

struct full_run;

/* The tracer must be set. */
struct full_run *full_run_new(struct ticks *ticks, const struct priority *priority);
/* NULL is allowed. */
void full_run_free(struct full_run *run);
/* Takes every event of the tracer. */
void full_run_handle(struct full_run *run, const struct event *event);

/* Holds a command between slices until the run is freed, or tells the trace why not: NULL. */
struct hold *full_run_hold(struct full_run *run, pid_t pid);
/* Learns what is resident already, and clears the bits that were set before. */
int full_run_take_stock(struct full_run *run, struct pt_error *error);
/* How long to wait before the next step. */
uint64_t full_run_wait(const struct full_run *run);
int full_run_step(struct full_run *run, struct pt_error *error);
/* Ends the last tick, and tells the trace what it lacks. */
void full_run_finish(struct full_run *run);

#endif
