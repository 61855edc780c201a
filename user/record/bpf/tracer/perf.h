/* SPDX-License-Identifier: MIT */
/* The perf events that the eBPF programs use. Each function gives a descriptor, or -1 and errno. */
#ifndef RECORD_BPF_TRACER_PERF_H
#define RECORD_BPF_TRACER_PERF_H

#include <sys/types.h>

#include "util/base.h"

/* Takes a name such as "sched/sched_process_exit". A program on it runs for every process. */
int perf_open_tracepoint(const char *name);

enum fault_moment {
	BEFORE_USER_FAULT,
	BEFORE_KERNEL_FAULT,
	AFTER_MINOR_FAULT,
	AFTER_MAJOR_FAULT
};

/* Of a process and its later descendants on any CPU (-1), or of any process (-1) on one CPU. */
int perf_open_faults(enum fault_moment moment, pid_t pid, int cpu);

/* Of a process and its later descendants, until each one's exec. It starts switched off. */
int perf_open_breakpoint(pid_t pid, uint64_t instruction);
void perf_switch(int fd, bool on);

/* Becomes readable once after a program on that CPU has written to it. It needs no reading. */
struct perf_alarm {
	int fd;
	void *buffer;
};

bool perf_alarm_open(struct perf_alarm *alarm, int cpu);
/* A zeroed struct is allowed. */
void perf_alarm_close(struct perf_alarm *alarm);

#endif
