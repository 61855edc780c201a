/* SPDX-License-Identifier: MIT */
/*
 * Letting a program run in slices, and keeping it still between them.
 *
 * No signal is sent and nothing about the program is changed. Each CPU has a real-time thread of
 * pagetrace, its holder, which merely takes the CPU away. The tracer wakes it when the program is
 * about to run there, and it then sleeps until the slice is over. So a program that has slept, or
 * waited for a CPU, starts with a slice of the usual length, and costs nothing meanwhile. If
 * pagetrace dies, its threads go with it, and the program carries on.
 */
#ifndef RECORD_BPF_FULL_HOLD_H
#define RECORD_BPF_FULL_HOLD_H

#include "record/bpf/tracer/tracer.h"

struct hold;

/*
 * The holders make these calls one at a time, and only while the main thread is between
 * hold_sleep() and hold_wake(). So they can all share their data.
 */
struct hold_calls {
	/*
	 * The holder came so long after the slice's end, or 0 if it had other work first. Returns
	 * the next slice's length, and sets the CPUs on which the program will go on.
	 */
	uint64_t (*end_slice)(void *context, uint64_t lag_ns, __u64 cpus[MAX_CPUS / 64]);
	/* Pages of a file have arrived. It is late if the previous call was dropped. */
	void (*arrivals)(void *context, bool late);
	void *context;
};

/* NULL with errno set. Every other function allows NULL, and then does nothing. */
struct hold *hold_new(struct tracer *tracer, struct hold_calls calls);
void hold_free(struct hold *hold);

void hold_sleep(struct hold *hold);
void hold_wake(struct hold *hold);

/* Keeps all of the program still until hold_end(), unless we have to wait for a lock. */
void hold_begin(struct hold *hold);
void hold_end(struct hold *hold);

#endif
