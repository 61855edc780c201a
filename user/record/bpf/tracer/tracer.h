/* SPDX-License-Identifier: MIT */
/*
 * The eBPF programs, loaded and attached. A tracer follows a process and its descendants, and
 * reports their faults, mappings and page tables as the events of bpf/events.h. It only looks:
 * nothing here clears a bit or otherwise disturbs the program.
 */
#ifndef RECORD_BPF_TRACER_TRACER_H
#define RECORD_BPF_TRACER_TRACER_H

#include <sys/types.h>

#include "bpf/events.h"
#include "bpf/requests.h"
#include "pagetrace/trace.h"
#include "util/error.h"

struct tracer_options {
	bool parting_tables;  /* send page tables just before munmap, exec and exit take them */
	bool reclaim;	      /* attach to the vmscan tracepoints */
	bool rounds;	      /* send all page tables every so many faults; needs parting_tables */
	bool pauses;	      /* allow tracer_pause_command(); needs parting_tables */
	bool identities;      /* send the frames of tables, and a parent's tables before a fork */
	bool transfers;	      /* send the page cache that system calls reach */
	bool marks;	      /* send the faults that only set an accessed or dirty bit */
	bool places;	      /* send where threads are, and allow tracer_break_at() */
	bool sample;	      /* allow the requests for a sample */
	bool sample_later;    /* allow tracer_keep_to_sample() */
	bool calls_are_cheap; /* enough for a sample to take the page cache from them */
	bool charges;	      /* count the memory that new processes hold, in shared.charges */
	bool cgroup;	      /* allow tracer_follow_cgroup() */
	bool detaches_later; /* tracer_free() may leave a child behind for a moment, to save time */
	void (*verbose)(const char *format, ...) PRINTF_LIKE(1); /* may be NULL */
	/* Called from tracer_drain(). Cast the event by its type; it lasts for the call. */
	void (*handle)(void *context, const struct event *event);
	void *context;
};

struct tracer;

/* Whether this process may load such programs, as far as can be told without the cost of it. */
int tracer_check(struct pt_error *error);
/* Checks, loads the programs, proves the page-table walk, and attaches. */
int tracer_new(struct tracer **result, const struct tracer_options *options,
	       struct pt_error *error);
/* NULL is allowed. */
void tracer_free(struct tracer *tracer);
/* The programs' variables, through which a recording steers them as it goes. */
volatile struct shared *tracer_shared(const struct tracer *tracer);

/* Follows a process from its next exec, as for a held launch, or else from now on. */
int tracer_follow(struct tracer *tracer, int pidfd, bool from_exec, struct pt_error *error);
/* Follows each process of that cgroup, or below it, from its next fault. Not under cgroup v1. */
int tracer_follow_cgroup(struct tracer *tracer, const char *folder, struct pt_error *error);

/* From now on, asks for the pauses of pause.bpf.h. False with errno set. */
bool tracer_pause_command(struct tracer *tracer, pid_t pid);
/* Call it once for a CPU. Gives a descriptor that each such request there makes readable, or -1. */
int tracer_pause_fd(struct tracer *tracer, int cpu);

/* Gives a descriptor for perf_switch(), or -1 and errno: see programs_attach_breakpoint(). */
int tracer_break_at(struct tracer *tracer, pid_t pid, uint64_t address);

/* The key of the process behind a pidfd, followed or not; 0 once it has gone. */
uint32_t tracer_identify(struct tracer *tracer, int pidfd);
/* Answers the request for its key. Its space is 0 if the process is not followed. */
void tracer_survey(struct tracer *tracer, struct survey_request *request);

/*
 * Sleeps until the time is up, the ring buffer fills, a signal comes or fd (or -1) is readable.
 * True if it is.
 */
bool tracer_wait(struct tracer *tracer, int fd, uint64_t timeout_ns);
/* Handles the events that have been sent. */
void tracer_drain(struct tracer *tracer);
/*
 * Sends a table_event for each page table in the range, in order of address, and drains. False if
 * the process had left the space before the scan was complete, or if some tables may come only with
 * a later drain. Not for use inside the handler.
 */
bool tracer_scan(struct tracer *tracer, struct scan_request request);
/* One step of that, which advances the request's address. */
bool tracer_scan_part(struct tracer *tracer, struct scan_request *request);

/* Leaves the tracer as the option "sample" would have made it. */
int tracer_keep_to_sample(struct tracer *tracer, struct pt_error *error);
/* Adds the faults that were not sent, since the last call, to the run's counts. */
void tracer_take_skipped_faults(struct tracer *tracer, struct pt_run *run);
/* Replaces each address by its frame and look_flags. False if the process has left the space. */
bool tracer_look(struct tracer *tracer, struct look_request request, __u64 *addresses);
/* Sends the mappings that are asked for, without draining. */
void tracer_find_mappings(struct tracer *tracer, struct mapping_request *request);

/*
 * The events that found no room in the ring buffer, the processes that found none in the table,
 * and the programs that the kernel did not run. Only a thorough, slower call counts those anew.
 */
uint64_t tracer_lost(struct tracer *tracer, bool thorough);

/* The page cache that the programs could not follow. */
struct unseen_cache {
	const char *io;	       /* the kinds of I/O that were used to reach it, as words; or NULL */
	uint64_t tmpfs_pages;  /* the most that a process was found to have in open files there */
	uint64_t missed_reads; /* by any process, while the program was interrupted for another */
};

struct unseen_cache tracer_unseen(const struct tracer *tracer);

#endif
