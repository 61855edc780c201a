/* SPDX-License-Identifier: MIT */
/*
 * The smallest memory for which a recording's ticks are fine enough.
 *
 * A tick hides two things. One is the order of its pages, which hardly matters in a memory a fifth
 * larger; so that must hold for most references. The other is a second use of a page, which
 * can be a fault only in a memory smaller than the tick. A few large ticks may hide more faults in
 * that way than all the others show. So what they could hide must be small beside LRU's faults.
 *
 * Pages are those of the whole program, also in a sample. A zeroed struct is empty.
 */
#ifndef RECORD_BPF_TICKS_TRUST_H
#define RECORD_BPF_TICKS_TRUST_H

#include "record/bpf/ticks/order.h"

#define TRUST_SIZES 1024

/* What one look has added to its tick. */
struct look {
	uint32_t pages;
	uint32_t marked;  /* of those, known from a cleared bit, and not from being loaded */
	uint32_t fresh;	  /* of the pages, those that the previous tick lacked */
	uint64_t length;  /* since the last look, in nanoseconds */
	uint64_t runtime; /* the processor time that the program had in it */
};

struct trust {
	double mark_cost; /* set it to the nanoseconds that setting an accessed bit takes */
	double top_rate;  /* pages in a nanosecond of the program's time */
	uint64_t reuses[TRUST_SIZES]; /* references, by their depth in LRU's stack */
	uint64_t first_uses;
	/* By the size of their tick: the references from bits, and the most that there may have
	 * been. */
	double seen[TRUST_SIZES], possible[TRUST_SIZES];
};

/* A reference at that depth, or NEVER_USED, in a sample of one page in rate. */
void trust_add_use(struct trust *trust, uint32_t depth, uint32_t rate);
/* A look at such a sample, after which its tick held so many pages. */
void trust_add_look(struct trust *trust, const struct look *look, uint32_t tick_pages,
		    uint32_t rate);
/* So many of its pages came in one tick without faults. Each may have been used unseen in it. */
void trust_add_found(struct trust *trust, uint32_t pages, uint32_t rate);
/* 0 if no page was ever used again. */
uint64_t trust_frames(const struct trust *trust);

#endif
