/* SPDX-License-Identifier: MIT */
/*
 * Following a sample of the pages. Faults announce new ones. So do the page tables that a search or
 * the program's own calls send, for those that come without a fault. A look reads the entries of
 * the sampled pages alone. It tells which were used, and which have been freed.
 */
#ifndef RECORD_BPF_SAMPLE_SCAN_H
#define RECORD_BPF_SAMPLE_SCAN_H

#include "record/bpf/common/references.h"
#include "record/bpf/sample/pace.h"

#define TICK_FRAMES 8192

/* Sampled pages in memory. One that processes share counts once. */
struct watch_census {
	uint32_t resident, used;
	uint32_t hugetlb, special;
	uint32_t overdue; /* they have stayed marked for ticks, since they are hard to clear */
};

/* Set the references, and leave the rest zero. Its owner ends the ticks, and frees the map. */
struct sample_scan {
	struct references *references;
	struct sample_counts counts; /* of this tick */
	uint32_t tick;		     /* its number, less 1 */
	uint32_t arrivals;	     /* since the last census */
	uint64_t unseen;	     /* in this tick: see count_unseen(); of the whole program */
	struct watch_census census;

	struct map frame_spaces; /* the tracer's number of a space that has the frame */
	struct {
		uint32_t frame, tick;
	} tick_frames[TICK_FRAMES]; /* so that a shared page counts once in a tick */
};

/* Takes every event of the tracer. */
void sample_scan_handle(struct sample_scan *scan, const struct event *event);
/* Looks at the spaces that have run, and hands what it finds to the builder. */
void sample_scan_look(struct sample_scan *scan);
/* Counts the pages. Stuck ones that were marked over so many ticks ago are overdue. */
void sample_scan_count(struct sample_scan *scan, uint32_t patience);
/* Lets go of the pages that a sample at the new rate lacks, and tells the builder of that rate. */
void sample_scan_set_rate(struct sample_scan *scan, uint32_t rate);

#endif
