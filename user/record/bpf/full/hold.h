/* SPDX-License-Identifier: MIT */
/*
 * Keeping a program still between reading its accessed bits and clearing them, since a reference
 * in that gap is lost. No signal is sent and nothing about the program is changed: a real-time
 * thread of pagetrace merely occupies each CPU on which the program would run. If pagetrace dies,
 * its threads go with it, and the program carries on.
 */
#ifndef RECORD_BPF_FULL_HOLD_H
#define RECORD_BPF_FULL_HOLD_H

#include "record/bpf/tracer/tracer.h"

struct hold;

enum hold_priority {
	PRIORITY_AS_IT_IS,
	PRIORITY_BEST_NICE,
	PRIORITY_REAL_TIME, /* if that is allowed, and else the best nice value */
};

/* Raises the calling thread's priority until hold_free(). NULL when out of memory. */
struct hold *hold_new(enum hold_priority priority);
/* NULL is allowed. */
void hold_free(struct hold *hold);
/* Without real-time priority, hold_begin() does nothing. */
bool hold_works(const struct hold *hold);

/*
 * From now on, whenever the tracer asks for a pause, the thread on that CPU calls paused(). It
 * does so only while the caller is between hold_sleep() and hold_wake(), so they can share all
 * their data. A pause that waits too long for that is dropped, and the next is told that it is
 * late. False with errno set.
 */
bool hold_serve_pauses(struct hold *hold, struct tracer *tracer,
		       void (*paused)(void *context, bool late), void *context);
void hold_sleep(struct hold *hold);
void hold_wake(struct hold *hold);

/* Moves the calling thread onto one of those CPUs, or off them, if it can. */
void hold_move(const struct hold *hold, const __u64 cpus[MAX_CPUS / 64], bool onto);
/*
 * Without real-time priority: binds the calling thread to one of those CPUs, and asks for turns so
 * short that it need not wait there for the program's to end.
 */
void hold_stay_with(struct hold *hold, const __u64 cpus[MAX_CPUS / 64]);
/* Occupies the CPUs until hold_end(), or for limit_ns: the program may have a lock that we need. */
void hold_begin(struct hold *hold, const __u64 cpus[MAX_CPUS / 64], uint64_t limit_ns);
void hold_end(struct hold *hold);

#endif
