/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What user space asks of the eBPF programs. Each request is the context of a syscall program. */
#ifndef BPF_REQUESTS_H
#define BPF_REQUESTS_H

#include <linux/types.h>

#define RING_BYTES (8 << 20)
#define MAX_PROCESSES 8192
#define MAX_CPUS 1024
#define LOOK_PAGES 1024
#define STACK_NEEDS 4096

/* So much of the stack is worth copying at one instruction and depth of a space. */
struct stack_need {
	__u32 key, bytes;
};

/* Its upper half is the key, and its lower half leads to the slot. */
static inline __u64 stack_need_hash(__u64 space, __u64 instruction, __u64 stack_pointer)
{
	__u64 hash = (instruction + (stack_pointer << 20) + (space << 44)) * 0x9e3779b97f4a7c15ULL;

	return hash ^ hash >> 44;
}

/* What the programs and the thread that holds one CPU tell each other: see pause.bpf.h. */
struct cpu_state {
	__u8 timed;    /* that thread will wake when the slice is over */
	__u8 arrivals; /* pages of a file have come, marked as accessed */
};

/* A count, and how far it has moved since user space last set the other two to it. */
struct level {
	__s64 now, low, high;
};

/* See charges.bpf.h. All but the tasks are in pages. */
struct charges {
	struct level resident; /* anonymous and shared memory */
	struct level needed;   /* the same without what was freed lazily */
	struct level kernel, tasks;
	__s64 reused;	     /* all the lazy pages that were found written again */
	__u64 allocated;     /* by fallocate(), since user space last cleared it */
	__s64 most_resident; /* in one process, with its mapped files */
	__u64 most_locked;   /* in one process, whether resident or not */
};

/* The programs' only global variable, which user space maps. */
struct shared {
	__u64 lost;
	__u64 wake_bytes; /* a power of two: the reader is woken for each such part of the ring */
	__u64 epoch; /* goes into the numbers of files, so that a change has them all named again */
	__u32 last_space;
	__u32 parting_tables;
	__u32 identities; /* send what tells shared pages apart: frames, and tables before a fork */
	__u32 transfers;  /* see files.bpf.h */
	__u32 marks;	  /* send mark_events */
	__u32 places;	  /* see places.bpf.h; a sample gets them only for what names objects */
	__u32 used_io_uring, used_aio;
	__u32 collapse_failed; /* a call of MADV_COLLAPSE */
	__u64 unmappings;      /* changes when a mapping ends */
	__u32 pauses;	       /* see pause.bpf.h */
	__u32 held;	       /* no followed thread should run now */
	__u64 next_pause_ns;
	/* Without pauses, what a fault in a file maps is shown just after it, or at the next one.
	 */
	__u32 tables_after_faults, tables_at_faults;
	__u64 steps_earned, steps_owed, in_round; /* see rounds.bpf.h */
	__u64 pages_scanned, pages_written;	  /* since the last reclaim_event */
	__u32 sample_rate;			  /* see sample.bpf.h; 0 without a sample */
	__u64 skipped_loads, skipped_copies;	  /* faults that were not sent */
	__u64 charge_words;			  /* 0 if charges are not counted */
	struct charges charges;
	__u64 looked[LOOK_PAGES];
	struct stack_need stack_needs[STACK_NEEDS]; /* as user space has found them */
	struct cpu_state cpus[MAX_CPUS];
	/* The calibration finds these. */
	__u64 direct_map;	/* where the kernel sees physical address 0 */
	__u64 user_end;		/* of the addresses that a program can have */
	__u64 registers_offset; /* in a thread's kernel stack, of the program's registers */
	__u32 page_shift, top_level;
	__u32 preemptible;	       /* on raw tracepoints, so some are attached through perf */
	__u32 own_key;		       /* pagetrace itself */
	__u32 pid_level;	       /* of pagetrace's PID namespace */
	__u64 root_dentry, root_mount; /* pagetrace's root directory, where paths end */
};

struct calibrate_request {
	/* A word of pagetrace's own memory, and a value in it that is nowhere else by chance. */
	__u64 address, value;
	__u32 page_shift, address_bits;
};

struct follow_request {
	__u32 pidfd;
	__u32 from_exec;
	__u32 only_identify;
	__u32 key; /* the answer; 0 if the process has gone */
};

/* Walks from address to end, or as far as one call may go, and advances address. */
struct scan_request {
	__u32 key, space;
	__u64 address, end;
	__u64 most_tables; /* in one call; 0 for as many as may be */
};

/* What a look finds at an address: these, and above them the physical frame. 0 is nothing. */
enum look_flags {
	LOOK_PRESENT = 1 << 0,
	LOOK_ACCESSED = 1 << 1,
	LOOK_DIRTY = 1 << 2,
	LOOK_HUGE = 1 << 3,
	LOOK_ELSEWHERE = 1 << 4, /* alone: in swap, or closed for now */
	LOOK_IN_BLOCK = 1 << 5,	 /* the bits are those of a contiguous block */
	LOOK_SPECIAL = 1 << 6,	 /* alone: no memory of its own, as in table_event */
};

#define LOOK_FLAG_BITS 7

/* The addresses, and then the answers, are in shared.looked. */
struct look_request {
	__u32 key, space, count;
};

/* Sends the mapping at an address, or all mappings. */
struct mapping_request {
	__u32 key, space;
	__u64 address;
	__u64 all;
	__u64 gap_end;	   /* the answer: nothing is mapped from the address up to here; or 0 */
	__u64 tmpfs_pages; /* the answer with all: of its open files there that are not mapped */
};

struct survey_request {
	__u32 key;
	__u32 stops; /* send them, if places are wanted */
	/* The answer. */
	__u32 space;
	__u32 thread;  /* one that still has the address space, in pagetrace's PID namespace */
	__u32 running; /* threads on a CPU now, whose latest time has not been counted yet */
	__u64 runtime_ns;
	__u64 cpus[MAX_CPUS / 64]; /* gains a bit for each CPU with a runnable thread */
};

#endif
