/* SPDX-License-Identifier: MIT */
/*
 * Which place has allocated each part of the heap.
 *
 * New memory is named for free. An allocator asks the kernel for it, and is the first to touch it
 * when it writes the header after a block. Both come with a stack that shows the caller.
 *
 * Memory that is freed and used again gives no such sign. So the processor's breakpoints watch the
 * instructions at which glibc returns a block. Unlike uprobes, they change nothing in the program's
 * memory, follow its children, and can be switched off at once. That is done whenever the program
 * has been allocating fast, since each hit takes microseconds. A sample has none.
 */
#ifndef RECORD_BPF_COMMON_HEAP_H
#define RECORD_BPF_COMMON_HEAP_H

#include "record/bpf/common/process_set.h"
#include "record/output/builder_causes.h"
#include "record/symbols/allocator_code.h"

/* The breakpoints of a process, which those that it forks have too. */
struct watch {
	int fds[MOST_EXITS];
	size_t count;	  /* 0 if they were refused, or once no space has them */
	uint32_t users;	  /* spaces */
	uint64_t paid_ns; /* each hit is paid for with some time, and so far up to here */
	uint64_t rest_end_ns;
	bool is_resting, has_rested;
	bool has_large; /* a block or a hole in the heap, whose next use would matter */
};

/* Set the first, and leave the rest zero. */
struct heap {
	struct process_set *processes;
	struct watch *watches; /* traced_space.watch counts them from 1 */
	uint32_t *resting;     /* the places of those that are switched off */
	size_t watch_count, watch_capacity, open_count, resting_count, resting_capacity;
	struct map arenas;	  /* by family and start: the mappings that an allocator has made */
	uint64_t paid_ns;	  /* for the hits of all watches */
	uint64_t large_paid_ns;	  /* for those that gave a large block */
	uint64_t unwatched_pages; /* that an allocator without breakpoints has begun to use */
	bool missed_reuse;
};

/* The space has glibc's allocator, so far from where the linker put it. */
void heap_watch(struct heap *heap, struct traced_space *space, const struct allocator_code *code,
		uint64_t shift);
/* Takes each event before the process set does, to see spaces begin and end. */
void heap_follow(struct heap *heap, const struct event *event);
/* Takes an event that came with a place. */
void heap_handle(struct heap *heap, const struct traced_space *space, const struct event *event,
		 const struct site *site);
/* Call it often. It switches breakpoints on again. */
void heap_tend(struct heap *heap);
/* Tells the trace of objects that may be wrong. */
void heap_note_limits(const struct heap *heap);
void heap_clear(struct heap *heap);

#endif
