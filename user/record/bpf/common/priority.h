/* SPDX-License-Identifier: MIT */
/* How the recorder's main thread is scheduled, and on which CPU. */
#ifndef RECORD_BPF_COMMON_PRIORITY_H
#define RECORD_BPF_COMMON_PRIORITY_H

#include <sched.h>

#include "bpf/requests.h"
#include "util/base.h"

/* The lowest real-time priorities, with the main thread above those that hold a CPU. */
#define HOLDER_PRIORITY 1
#define RECORDER_PRIORITY 2

enum priority_level {
	PRIORITY_AS_IT_IS,
	PRIORITY_BEST_NICE,
	PRIORITY_REAL_TIME, /* if that is allowed, and else the best nice value */
};

struct priority {
	bool raised, real_time, bound;
	cpu_set_t allowed;
	int old_policy, old_nice;
	struct sched_param old_parameters;
};

/* Takes a set of CPUs as a survey gives it. */
static inline bool has_cpu(const __u64 cpus[MAX_CPUS / 64], int cpu)
{
	return cpu >= 0 && cpu < MAX_CPUS && cpus[cpu / 64] >> cpu % 64 & 1;
}

void priority_raise(struct priority *priority, enum priority_level level);
/* A zeroed struct is allowed. */
void priority_restore(struct priority *priority);
/* With real-time priority: moves off those CPUs, if there is another. */
void priority_keep_off(const struct priority *priority, const __u64 cpus[MAX_CPUS / 64]);
/*
 * Without it: binds the thread to one of those CPUs, and asks for turns so short that it need not
 * wait there for the program's to end.
 */
void priority_stay_with(struct priority *priority, const __u64 cpus[MAX_CPUS / 64]);

#endif
