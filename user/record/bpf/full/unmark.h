/* SPDX-License-Identifier: MIT */
/*
 * Clearing the accessed bits with which the neighbours of a file's faulting page arrive, while the
 * program is paused (bpf/pause.bpf.h). Their first use then shows like any other.
 */
#ifndef RECORD_BPF_FULL_UNMARK_H
#define RECORD_BPF_FULL_UNMARK_H

#include "record/bpf/full/hold.h"
#include "record/bpf/full/scan.h"

/* Set the first part, and leave the rest zero. */
struct unmarker {
	struct full_scan *scan;
	struct hold *hold;
	uint64_t start_ns;

	long sleeps; /* of the pausing thread, that did not let the program run */
	uint64_t late, spent_ns;
	uint64_t large_ns; /* the part spent on clearing all files of a large process */
};

/* What it cannot clear stays unseen. It is late if the pause before this one was missed. */
void unmark_arrivals(struct unmarker *unmarker, bool late);

#endif
