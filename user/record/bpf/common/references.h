/* SPDX-License-Identifier: MIT */
/*
 * The way from the kernel's events to the builder, for a full recording and for a sample.
 *
 * Faults go on at once, in their true order. The pages that a look finds are kept until it is over,
 * and then follow them.
 */
#ifndef RECORD_BPF_COMMON_REFERENCES_H
#define RECORD_BPF_COMMON_REFERENCES_H

#include "record/bpf/common/sites.h"
#include "record/bpf/ticks/order.h"
#include "record/bpf/ticks/trust.h"

struct found_page {
	uint64_t address;
	uint32_t space; /* the builder's */
	enum pt_kind kind;
	struct site site;
};

struct last_use {
	struct site site;
	uint32_t repeats; /* that the site has left */
	uint64_t tick;
};

/* Set the builder and tracer of the processes, and run. Leave the rest zero. */
struct references {
	struct process_set processes;
	struct pt_run *run; /* gains the faults and the peak of resident pages */
	bool muted;	    /* the bits are from before the recording */
	bool saw_huge_pages;
	uint64_t in_blocks; /* references to pages whose contiguous block shares one bit */
	/* Of the pages of files that arrived marked and stayed so: */
	uint64_t guessed; /* those taken as read */
	uint64_t unseen;  /* and those never seen in use */
	struct trust trust;
	struct sites *sites; /* NULL without causes */
	struct heap heap;

	struct recency recency;
	struct last_use *last_uses; /* by the builder's id; see steady_site() */
	size_t last_use_capacity;
	struct found_page *found;
	struct turn *turns;
	size_t found_count, found_capacity, turn_capacity;
	struct map major_faults; /* by thread */
	struct order order;
};

/* From now on, finds the causes of references. Each event must go to sites_handle() too. */
void references_find_causes(struct references *references);
/* Adds the fault to the run's counts, and returns its kind of reference. */
enum pt_kind references_count_fault(struct references *references, const struct fault_event *fault);
/* Takes the pages that the whole program has in memory now, for the run's peak. */
void references_note_resident(struct references *references, uint64_t pages);
/* Hands one reference to the builder now. */
void references_add(struct references *references, uint32_t space, uint64_t address,
		    enum pt_kind kind);
/* Keeps pages for the next delivery: a bit for each of the 64 from the first. */
void references_keep(struct references *references, const struct traced_space *space,
		     uint64_t first_page, uint64_t bits, enum pt_kind kind);
void references_deliver(struct references *references);
/* Whether a page that came without a fault is the process's own, and no file's or shared memory. */
bool arrival_is_anonymous(const struct pt_region *region, bool dirty);
/*
 * Whether the table is a huge page of anonymous memory that is clean: the kernel's zeros, or one
 * that the program has given back with MADV_FREE. Neither needs any memory.
 */
bool is_huge_zeros(const struct references *references, const struct traced_space *space,
		   const struct table_event *table);
/* Tells the trace of the references that may be too many or too few. */
void references_note_limits(const struct references *references);
void references_clear(struct references *references);

#endif
