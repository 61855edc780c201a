/* SPDX-License-Identifier: MIT */
/*
 * Clearing the accessed bits of sampled pages while the program runs. Only pages that are known to
 * be marked are cleared, so no use is lost between the look and the clearing.
 *
 * MADV_COLD clears single pages. It passes over a page that is mapped twice or locked, and would
 * split a folio of which it is given a part. Such pages are stuck until the budget allows a write
 * to clear_refs, which goes through all pages of the process.
 */
#ifndef RECORD_BPF_SAMPLE_CLEAR_BITS_H
#define RECORD_BPF_SAMPLE_CLEAR_BITS_H

#include "record/bpf/common/priority.h"
#include "record/bpf/common/process_set.h"
#include "record/bpf/sample/pace.h"

struct clearer {
	struct process_set *processes;
	struct priority *priority;
	struct allowance *allowance; /* for clear_refs */
	int flags_fd, count_fd;	     /* /proc/kpageflags and /proc/kpagecount, or -1 */
	int obstacle;		     /* the errno that keeps MADV_COLD from being used, or 0 */
	double mark_cost;	     /* nanoseconds for the program to set a bit again */
	double entry_cost;	     /* for clear_refs to go through one page */
	uint32_t round;
};

void clearer_start(struct clearer *clearer, struct process_set *processes,
		   struct priority *priority, struct allowance *allowance, double mark_cost);
/* Clears the marked pages that MADV_COLD can, and returns how many bits that was. */
uint32_t clearer_advise(struct clearer *clearer);
/*
 * Call it next. Uses clear_refs on the process where that helps most, if the allowance covers it
 * and so many pages are owed. Returns the time that this took the recorder, or a negative errno.
 */
int64_t clearer_unstick(struct clearer *clearer, uint32_t least_owed, struct pt_error *error);
/* At the start: clears all that it can, beyond the allowance, so that first uses will show. */
int clearer_clear_all(struct clearer *clearer, struct pt_error *error);
void clearer_close(struct clearer *clearer);

#endif
