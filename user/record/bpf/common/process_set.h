/* SPDX-License-Identifier: MIT */
/*
 * The processes that are being recorded, with their address spaces and mappings. It follows the
 * tracer's events and keeps the builder informed. Set builder and tracer, and leave the rest zero.
 */
#ifndef RECORD_BPF_COMMON_PROCESS_SET_H
#define RECORD_BPF_COMMON_PROCESS_SET_H

#include "record/bpf/common/shadow.h"
#include "record/bpf/common/watch_list.h"
#include "record/bpf/tracer/tracer.h"
#include "record/output/trace_builder.h"

#define SPACE_BUCKETS 4096

struct traced_space {
	struct traced_space *next; /* in its bucket */
	uint32_t number;	   /* the tracer's */
	uint32_t index;		   /* the builder's */
	uint32_t users;
	struct shadow shadow;
	struct watch_list watched; /* in its place, in a sampled recording */
	bool active;		   /* it has run since its accessed bits were cleared */
	bool stale;		   /* it has run since it was scanned */
	bool cleared;		   /* just now */
	uint64_t file_fault;	   /* the page after the last one that faulted in a file */
	/* For the causes. A fork passes the first two on. */
	uint32_t family;	      /* the number of the space that an exec began */
	uint32_t watch;		      /* see heap.h; 0 for none */
	uint32_t runners[MOST_STOPS]; /* the threads that ran in its latest slice */
	uint32_t runner_count;
};

struct member {
	uint32_t key, pid;
	struct traced_space *space; /* NULL once it has left */
	uint64_t runtime_ns;
	uint32_t thread; /* through which the address space can be reached */
	int clear_fd, pidfd;
};

struct process_set {
	struct trace_builder *builder;
	struct tracer *tracer;
	struct member *members;
	struct traced_space *spaces[SPACE_BUCKETS]; /* by the tracer's number, until they end */
	char **paths;
	struct map files; /* the tracer's number of a file to its place in paths */
	size_t member_count, member_capacity, path_count, path_capacity;
	struct frame_counts frames;
	/* A process came or went, so the surveys lack some of its time. Its reader clears it. */
	bool ran_unmeasured;
	bool sees_calls;	  /* that map memory */
	bool had_spaces, has_run; /* the second since the first survey */
	uint64_t accounts_ns;	  /* our processor time for reading their accounts */
};

/* The next member that has not left, or the first after NULL. No event may be handled meanwhile. */
struct member *process_set_next(const struct process_set *processes, struct member *member);

// NOLINTBEGIN(bugprone-macro-parentheses): the name is declared
#define FOR_EACH_MEMBER(name, processes) \
	for (struct member *name = NULL; (name = process_set_next(processes, name));)
// NOLINTEND(bugprone-macro-parentheses)

/* Takes the events about processes, mappings, files and the page cache, and ignores the others. */
void process_set_handle(struct process_set *processes, const struct event *event);
/* NULL if it has ended, or if the event of its start was lost. */
struct traced_space *process_set_space(const struct process_set *processes, uint32_t number);
/* The processes that the kernel still has, whether or not the event of an exit was lost. */
size_t process_set_size(const struct process_set *processes);

/*
 * Drains the tracer, finds which spaces have run, and sets cpus to where they are running now.
 * Returns the processor time that they have had since the last call. This alone removes members, so
 * others may count through them.
 */
uint64_t process_set_survey(struct process_set *processes, __u64 cpus[MAX_CPUS / 64]);
/*
 * Makes it known that we clear the members' accessed bits, and tells whether another pagetrace has
 * done the same for any of them.
 */
bool process_set_has_rival(struct process_set *processes);
/* Takes a function of clear_refs.h. That the member has gone is no failure. */
int process_set_clear_bits(struct process_set *processes, struct member *member,
			   bool (*clear)(int fd), struct pt_error *error);
/* The pages that the kernel counts as resident in the member; 0 if that cannot be read. */
uint64_t process_set_resident(const struct member *member);
/* The member's, which the set closes. Negative if it has gone. */
int process_set_pidfd(struct process_set *processes, struct member *member);
/* After builder_renew(): tells the builder of each space again, but not of its mappings. */
void process_set_renew(struct process_set *processes);
void process_set_clear(struct process_set *processes);

#endif
