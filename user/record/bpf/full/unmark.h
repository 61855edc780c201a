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
	struct sampler *sampler;
	struct hold *hold;
	uint64_t start_ns;

	long sleeps; /* of the pausing thread, that did not let the program run */
	uint64_t late, spent_ns;
	uint64_t large_ns; /* the part spent on clearing all files of a large process */
};

/* For hold_serve_pauses(), with a struct unmarker. What it cannot clear stays unseen. */
void unmark_arrivals(void *context, bool late);

#endif
