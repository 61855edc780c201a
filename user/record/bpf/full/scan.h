/* SPDX-License-Identifier: MIT */
/*
 * Turning faults and whole page tables into references, each page once in a tick, and again if it
 * is written only afterwards.
 */
#ifndef RECORD_BPF_FULL_SCAN_H
#define RECORD_BPF_FULL_SCAN_H

#include "record/bpf/common/references.h"

/* Pages of a file, within one page table, of which some have arrived marked as accessed. */
struct marked_run {
	uint32_t space; /* the tracer's */
	uint64_t first, end;
};

/* Set the first four, and leave the rest zero. Its owner frees marked and last_pause. */
struct full_scan {
	struct references *references;
	struct trace_builder *builder;
	bool faults_only;
	bool paused; /* the program is paused when pages of files arrive */

	struct look look; /* gains the pages that are new to the tick; the caller resets it */
	uint32_t ignored; /* further pages, whose bits say nothing until they have been cleared */
	uint64_t exposed; /* set bits that were looked at again within their tick */
	uint64_t taken;	  /* those of them that somebody else had cleared */

	struct marked_run *marked; /* since the last pause */
	size_t marked_count, marked_capacity;
	bool ran_on;	       /* a thread did not wait for their pause */
	uint32_t pauses;       /* that have ended */
	struct map last_pause; /* by thread: their number at its latest fault in a file */
};

/* Takes every event of the tracer. */
void full_scan_handle(struct full_scan *scan, const struct event *event);
/* Scans the spaces that have run since their last scan. False if there were none. */
bool full_scan_look(struct full_scan *scan);
/* Clears the accessed bits of the spaces that have run. Call it straight after a look. */
int full_scan_clear_bits(struct full_scan *scan, struct pt_error *error);

#endif
