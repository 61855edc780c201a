/* SPDX-License-Identifier: MIT */
/* What some processes hold at one moment, as /proc tells it. */
#ifndef RECORD_ACCOUNTS_HOLDING_H
#define RECORD_ACCOUNTS_HOLDING_H

#include <sys/types.h>

#include "util/base.h"

#define THREAD_BYTES (12 * KIB) /* the kernel's task, with room for the widest registers */

/* One address space. */
struct holder_process {
	pid_t pid;
	pid_t thread; /* one that has the address space, or 0 for the first */
	/* Valgrind's own memory: its program, and where it allocates. Zero without Valgrind. */
	struct {
		uint64_t start, end;
	} tool_image, tool_area;
	/* These are set by the reading, in bytes. They stay 0 if the process has gone. */
	uint64_t found;		       /* in its mappings, resident or in swap */
	uint64_t resident, high_water; /* a moment earlier, with Valgrind's own */
};

/* In bytes. A page counts once, however many of the processes have it. */
struct holding {
	uint64_t anonymous; /* with what is in swap, and what was freed lazily */
	uint64_t shared;
	uint64_t files; /* their mapped pages */
	uint64_t lazy, huge, swapped, locked;
	uint64_t locked_files; /* a part of both files and locked */
	uint64_t hugetlb;
	uint64_t kernel, threads;
	uint32_t flags; /* enum pt_accounts_flags */
};

struct holding_options {
	bool was_running;   /* so the files in memory that it writes to are taken to be its own */
	bool reads_buffers; /* of pipes and sockets, through a copy of each descriptor */
};

/* A thread's stack in the kernel, which is the only part of a task that no counter shows. */
uint64_t kernel_stack_bytes(void);

static inline uint64_t holding_peak(const struct holding *holding)
{
	return holding->anonymous + holding->shared + holding->files;
}

static inline uint64_t holding_floor(const struct holding *holding)
{
	return holding->anonymous - holding->lazy + holding->shared + holding->locked_files;
}

struct holding holding_read(struct holder_process *processes, size_t count,
			    struct holding_options options);

#endif
