/* SPDX-License-Identifier: MIT */
/*
 * A sampled recording with the eBPF engine. It clears the bits of a few pages, so the program pays
 * for those alone, and is never held still.
 */
#ifndef RECORD_BPF_SAMPLE_RUN_H
#define RECORD_BPF_SAMPLE_RUN_H

#include "record/bpf/common/priority.h"
#include "record/bpf/common/ticks.h"

struct sample_run;

/* The tracer must be set. */
struct sample_run *sample_run_new(struct ticks *ticks, struct priority *priority);
/* NULL is allowed. */
void sample_run_free(struct sample_run *run);
/* Takes every event of the tracer. */
void sample_run_handle(struct sample_run *run, const struct event *event);

/* Learns what is resident already, and clears the bits that were set before. */
int sample_run_take_stock(struct sample_run *run, struct pt_error *error);
void sample_run_begin(struct sample_run *run);
/* How long to wait before the next step. */
uint64_t sample_run_wait(struct sample_run *run);
/* Returns 1 if the recording must end, for its memory to stay bounded. */
int sample_run_step(struct sample_run *run, struct pt_error *error);
/* Ends the last tick, and tells the trace what the sample leaves out. */
void sample_run_finish(struct sample_run *run);

#endif
