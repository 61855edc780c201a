/* SPDX-License-Identifier: MIT */
/*
 * Searching the page tables for sampled pages that came without a fault of their own: populated,
 * locked, moved, or in a huge page. The tables arrive as events, which scan.c reads.
 *
 * The search is slow, but hurries when the kernel counts more resident pages in a process than its
 * sample explains. It steps over the stretches whose sampled pages are all known.
 */
#ifndef RECORD_BPF_SAMPLE_SEARCH_H
#define RECORD_BPF_SAMPLE_SEARCH_H

#include "record/bpf/common/process_set.h"

/* Set the processes, and leave the rest zero. */
struct searcher {
	struct process_set *processes;
	size_t next_searched, next_weighed; /* members */
};

/* Searches the next few page tables, if any need it. False if none did. */
bool search_next(struct searcher *searcher);
/* Searches them all. */
void search_all(struct searcher *searcher);
/* After a survey: weighs the processes that have run. Returns the most unfound pages in one. */
uint64_t search_weigh(struct searcher *searcher);
/* The same without a survey, for a few processes in turn. */
uint64_t search_weigh_few(struct searcher *searcher);
/* Searches for the unfound pages, with an effort that follows their number. */
void search_hurry(struct searcher *searcher);

#endif
