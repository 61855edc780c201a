/* SPDX-License-Identifier: MIT */
/*
 * Turning faults and page tables into references, each page once in a tick, and again if it is
 * written only afterwards.
 *
 * Faults come in their true order. The pages that one scan finds newly accessed follow them,
 * shuffled, because the order of addresses would invent locality.
 */
#ifndef RECORD_BPF_FULL_SCAN_H
#define RECORD_BPF_FULL_SCAN_H

#include "record/bpf/process_set.h"

struct found_page {
	uint64_t page;
	uint32_t space; /* the builder's */
	enum pt_kind kind;
};

/* Pages of a file, within one page table, of which some have arrived marked as accessed. */
struct marked_run {
	uint32_t space; /* the tracer's */
	uint64_t first, end;
};

/* Set the processes's builder and tracer, run and faults_only, and leave the rest zero. */
struct sampler {
	struct process_set processes;
	struct pt_run *run; /* gains the faults and the peak of resident pages */
	bool faults_only;
	bool paused;		   /* the program is paused when pages of files arrive */
	bool muted;		   /* the bits are from before the recording */
	struct tick_counts counts; /* of this tick; the caller resets it */
	bool saw_huge_pages;
	uint64_t in_blocks; /* references to pages whose contiguous block shares one bit */
	/* Of the pages of files that arrived marked and stayed so: */
	uint64_t guessed;	   /* those taken as read */
	uint64_t unseen;	   /* and those never seen in use */
	struct marked_run *marked; /* since the last pause */
	size_t marked_count, marked_capacity;
	bool ran_on;	       /* a thread did not wait for their pause */
	uint32_t pauses;       /* that have ended */
	struct map last_pause; /* by thread: their number at its latest fault in a file */

	struct found_page *found;
	size_t found_count, found_capacity;
	struct map major_faults; /* by thread */
	uint64_t random;
};

/* Takes every event of the tracer. */
void sampler_handle(struct sampler *sampler, const struct event *event);
/*
 * Scans the spaces that have run since their last scan or, before a clearing, all that it hits.
 * False if there were none.
 */
bool sampler_scan(struct sampler *sampler, bool before_clearing);
/* Adds the fault to the run's counts, and returns its kind of reference. */
enum pt_kind sampler_count_fault(struct sampler *sampler, const struct fault_event *fault);
/* Keeps pages for the next delivery: a bit for each of the 64 from the first. */
void sampler_add_found(struct sampler *sampler, const struct traced_space *space,
		       uint64_t first_page, uint64_t bits, enum pt_kind kind);
/* Hands what the scans have found to the builder. */
void sampler_deliver(struct sampler *sampler);
/* Clears the accessed bits of the spaces that have run. */
int sampler_clear_bits(struct sampler *sampler, struct pt_error *error);
/* Tells the trace of the references that may be too many or too few. */
void sampler_note_limits(const struct sampler *sampler);
void sampler_clear(struct sampler *sampler);

#endif
