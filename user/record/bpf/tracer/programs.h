/* SPDX-License-Identifier: MIT */
/* Loading the eBPF programs into the kernel, and attaching them. */
#ifndef RECORD_BPF_TRACER_PROGRAMS_H
#define RECORD_BPF_TRACER_PROGRAMS_H

#include "bpf/names.h"
#include "bpf/requests.h"
#include "util/error.h"

enum program_use {
	USE_ALWAYS = 1 << 0,
	USE_REQUEST = 1 << 1, /* run on request, not attached */
	USE_PAUSES = 1 << 2,
	USE_RECLAIM = 1 << 3,
	USE_ROUNDS = 1 << 4,
	USE_CGROUP = 1 << 5,
	USE_TRANSFERS = 1 << 6,
	USE_CALLS = 1 << 7,
	USE_RETURNS = 1 << 8,
	USE_LOOKS = 1 << 9, /* run on request too */
	USE_CACHE =
		1 << 10, /* for a sample, in place of the calls: see programs_can_watch_cache() */
	USE_ARRIVALS = 1 << 11, /* ignored unless faults come through perf events anyway */
	USE_CHARGES = 1 << 12,	/* always through perf, and left out where that cannot be */
	USE_BLOCKS = 1 << 13,	/* attached by programs_attach_breakpoint() alone */
	USE_MAPPINGS =
		1 << 14, /* in place of USE_RETURNS, for a few calls; through perf like charges */
};

#define PROGRAM_ID(name, use, tracepoint) PROGRAM_##name,
enum program_id {
	FOR_EACH_PROGRAM(PROGRAM_ID) PROGRAM_COUNT
};

#define MAP_ID(name) BPF_MAP_##name,
enum map_id {
	FOR_EACH_MAP(MAP_ID) BPF_MAP_COUNT
};

struct programs {
	struct bpf_object *object;
	struct bpf_program *programs[PROGRAM_COUNT]; /* NULL if left out */
	struct bpf_link *links[PROGRAM_COUNT], *fault_links[2];
	bool was_attached[PROGRAM_COUNT]; /* what it missed stays lost after it is detached */
	int *cpu_events;		  /* perf events, each with a program on it */
	size_t cpu_event_count, cpu_event_capacity;
	int map_fds[BPF_MAP_COUNT];
	volatile struct shared *shared;
	bool through_perf;	  /* since the kernel preempts programs on raw tracepoints */
	bool faults_through_perf; /* since on this processor they have no tracepoint */
	bool detaches_later;	  /* set it to let a child finish programs_unload()'s work */
};

/* Whether the kernel has the tracepoints of USE_CACHE. */
bool programs_can_watch_cache(void);
/* Loads the programs that have one of those uses. Call programs_unload() even after a failure. */
int programs_load(struct programs *programs, unsigned uses, struct pt_error *error);
void programs_unload(struct programs *programs);
int programs_attach(struct programs *programs, unsigned uses, struct pt_error *error);
/* Attaches more of the programs that were loaded, and detaches others. */
int programs_exchange(struct programs *programs, unsigned old_uses, unsigned new_uses,
		      struct pt_error *error);
/* Runs after_fault for a process and its later descendants. False with errno set. */
bool programs_attach_pauses(struct programs *programs, pid_t pid);
/*
 * Runs on_block at an instruction of a process, and of its later threads and children, until each
 * one's exec. Gives the perf event's descriptor, or -1 with errno set.
 */
int programs_attach_breakpoint(const struct programs *programs, pid_t pid, uint64_t address);

/* Runs a request's program, and returns its result or a negative errno. */
int programs_ask(const struct programs *programs, enum program_id id, void *request, size_t size);
/* How often the kernel skipped an attached program that was running already. say may be NULL. */
uint64_t programs_skipped(const struct programs *programs,
			  void (*say)(const char *format, ...) PRINTF_LIKE(1));
/* That leaves out on_cache_read, which cannot be kept from being interrupted. */
uint64_t programs_skipped_reads(const struct programs *programs);
/* Says how each program is attached, and how many instructions the verifier went through. */
void programs_describe(const struct programs *programs,
		       void (*say)(const char *format, ...) PRINTF_LIKE(1));

#endif
