/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the eBPF programs send to user space, in order, through one ring buffer. */
#ifndef BPF_EVENTS_H
#define BPF_EVENTS_H

#include <linux/types.h>

#define TABLE_PAGES 512 /* in a table_event; a larger page table is sent in slices */
#define TABLE_WORDS (TABLE_PAGES / 64)
#define RUN_PAGES 16 /* see table_event */
#define NAME_SIZE 16
#define PATH_SIZE 1024
#define LABEL_SIZE 80
#define MOST_REGISTERS 33
#define MOST_STOPS 16 /* of one process in one survey */
#define STACK_BYTES 16384

enum event_type {
	EVENT_ENTER,
	EVENT_LEAVE,
	EVENT_FAULT,
	EVENT_TABLE,
	EVENT_MAPPING,
	EVENT_FILE,
	EVENT_DISCARD,
	EVENT_RECLAIM,
	EVENT_FRAMES,
	EVENT_CACHE,
	EVENT_SCANNED, /* a round has sent the tables of every space */
	EVENT_MARK,
	EVENT_MADE,
	EVENT_BLOCK,
	EVENT_STOP,
};

#define EVENT_PLACED (1 << 15) /* a flag of any event that is a placed_event */

/* Address spaces are numbered from 1, and no number is used twice. */
struct event {
	__u16 type;
	__u16 flags;
	__u32 space;
};

enum enter_flags {
	ENTER_FORK = 1 << 0,   /* the space is a copy of its parent */
	ENTER_SHARED = 1 << 1, /* the space is not new: vfork, or clone with CLONE_VM */
};

/*
 * A process enters a space by fork, exec or being attached to, and leaves it by exec or exit.
 * At exec it enters the new space before it leaves the old. A space ends when all have left.
 */
struct process_event {
	struct event event;
	__u32 pid;    /* in pagetrace's own PID namespace */
	__u32 key;    /* names the process to the eBPF programs */
	__u32 parent; /* the space that it came from, or 0 */
	char name[NAME_SIZE];
};

enum fault_flags {
	FAULT_PRESENT = 1 << 0, /* a protection fault: copy-on-write, soft-dirty */
	FAULT_WRITE = 1 << 1,
	FAULT_FETCH = 1 << 2,
	FAULT_KERNEL = 1 << 3, /* a system call touched the page */
	FAULT_FILE = 1 << 4,
	FAULT_KEPT = 1 << 5, /* only with a sample: the page is in swap, or closed for a moment */
};

/* Sent before the kernel handles the fault, and only for addresses that can be mapped. */
struct fault_event {
	struct event event;
	__u64 address;
	__u64 time_ns;	    /* CLOCK_MONOTONIC */
	__u32 thread;	    /* in the initial PID namespace */
	__u32 major_faults; /* the thread's so far: a rise means that its last fault was major */
};

/*
 * The page is present, and has faulted only so that the kernel sets its accessed or dirty bit. The
 * flags are FAULT_WRITE if this makes it dirty.
 */
struct mark_event {
	struct event event;
	__u64 address;
};

enum table_flags {
	TABLE_HUGE = 1 << 0,	  /* one entry maps all of it, so each bitmap is full or empty */
	TABLE_INHERITED = 1 << 1, /* as a fork has just made it */
	TABLE_REQUESTED = 1 << 2, /* by a scan, and not sent by the program as it ran */
};

/* One page table, as a bit for each page. Tables that do not exist are not sent. */
struct table_event {
	struct event event;
	__u64 address;
	__u64 present[TABLE_WORDS];
	__u64 accessed[TABLE_WORDS];
	__u64 dirty[TABLE_WORDS];
	__u32 contiguous; /* a bit for each RUN_PAGES that share their bits with their block */
	/*
	 * So many entries lead to the kernel's page of zeros, or to a device. Nothing clears their
	 * accessed bits, so those are left out.
	 */
	__u32 special;
};

/* Whether one of a table_event's sets has a page of that table. */
static inline int table_has(const __u64 pages[TABLE_WORDS], __u64 page)
{
	return pages[page % TABLE_PAGES / 64] >> page % 64 & 1;
}

/*
 * Precedes a table whose pages lie in other physical frames than when it was last sent, unless the
 * ring buffer is busy. A frame is 0 where there is no page, or only the kernel's page of zeros.
 */
struct frames_event {
	struct event event;
	__u64 address;
	__u32 frames[TABLE_PAGES];
};

/* Tells a regular file, or a piece of shared memory, from all others. Otherwise all zero. */
struct file_id {
	__u64 inode;
	__u32 device;
	__u32 in_memory;
};

enum mapping_flags {
	MAPPING_EXECUTABLE = 1 << 0,
	MAPPING_HEAP = 1 << 1,
	MAPPING_STACK = 1 << 2,
	MAPPING_SPECIAL = 1 << 3, /* the vDSO and its like */
	MAPPING_SHARED = 1 << 4,
	/* Of private anonymous memory: what madvise() has said of transparent huge pages. */
	MAPPING_HUGE_ASKED = 1 << 5,
	MAPPING_HUGE_REFUSED = 1 << 6,
	MAPPING_LABELLED = 1 << 7, /* it is a labelled_mapping */
};

/* Precedes the faults in a mapping. The same one may be sent many times. */
struct mapping_event {
	struct event event;
	__u64 start, end, offset;
	__u64 file; /* as an earlier file_event named it, or 0 */
	struct file_id id;
};

/* Anonymous memory that the program has named with prctl(). */
struct labelled_mapping {
	struct mapping_event mapping;
	char label[LABEL_SIZE];
};

enum made_flags {
	MADE_PLAIN = 1 << 0, /* private anonymous memory that does not grow */
	MADE_HEAP = 1 << 1,  /* by brk */
};

/* A call has mapped just these addresses, which the kernel may have merged with their neighbours.
 */
struct made_event {
	struct event event;
	__u64 start, end;
	__u32 map_flags; /* as mmap takes them */
};

enum block_flags {
	BLOCK_REUSED = 1 << 0, /* it does not come from the end of the heap */
};

/* The allocator gives out a block, which may be empty. From its end to free_end, all is free. */
struct block_event {
	struct event event;
	__u64 start, end, free_end;
};

enum stop_flags {
	STOP_IN_CALL = 1 << 0,
	STOP_ASLEEP = 1 << 1,
	STOP_FIRST = 1 << 2, /* of its process in this survey */
};

/* Comes only with a place: that of a thread which has run since the last survey. */
struct stop_event {
	struct event event;
	__u32 thread;
};

enum cache_flags {
	CACHE_WRITE = 1 << 0,
	CACHE_DROP = 1 << 1, /* the file was cut short or deleted; the event has no space */
};

/* A system call has read or written these bytes of a file through the page cache. */
struct cache_event {
	struct event event;
	__u64 start, end;
	__u64 file;
	struct file_id id;
};

/* The components of a path from the last to the first, each ended by a zero byte. */
struct file_event {
	struct event event;
	__u64 file;
	__u32 length;
	char components[PATH_SIZE];
};

/*
 * The programs send a discard as its call begins, and an event without addresses when it returns.
 * discards.c joins the two, so that a tracer's handler never hears of a call that failed.
 */
enum discard_flags {
	/* A repeat, once the call has returned: a scan since the first may have seen the pages. */
	DISCARD_DONE = 1 << 0,
	DISCARD_BEGUN = 1 << 1,
	DISCARD_FAILED = 1 << 2,
};

/* The program has given up the contents of these addresses: munmap, brk, madvise, mremap, mmap. */
struct discard_event {
	struct event event;
	__u64 start, end;
	__u32 thread;
	__u32 unmaps; /* the mappings end too */
};

/* A followed thread has come to the end of reclaiming memory for its cgroup. */
struct reclaim_event {
	struct event event;
	__u64 time_ns;
	__u64 scanned, written, freed; /* pages taken off a list, sent to swap, and gained */
};

/* The stack is cut to what is known to be needed, and left out while the ring buffer is busy. */
struct place {
	__u64 instruction;
	__u64 stack_bytes;		 /* if it is 0, only a stop has the registers */
	__u64 registers[MOST_REGISTERS]; /* in the order of the kernel's struct pt_regs */
	__u8 stack[STACK_BYTES];	 /* from the stack pointer up. Only stack_bytes are sent. */
};

struct placed_event {
	union {
		struct event event;
		struct fault_event fault;
		struct mark_event mark;
		struct made_event made;
		struct block_event block;
		struct stop_event stop;
		struct cache_event cache;
	};
	struct place place;
};

#endif
