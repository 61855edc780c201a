/* SPDX-License-Identifier: MIT */
/* Works out, from the tracer's events, what the kernel did to a program's pages in one run. */
#ifndef RECORD_LIMITS_RUN_LOG_H
#define RECORD_LIMITS_RUN_LOG_H

#include "bpf/events.h"
#include "pagetrace/trace.h"
#include "util/base.h"

/* A pt_run_event whose page is still an address. */
struct observation {
	uint64_t time_us;
	uint64_t value; /* an address, or a number of pages */
	uint32_t space; /* an index into the spaces */
	enum pt_run_kind kind;
	bool refault; /* a fault on a page that this space had before */
};

struct observed_space {
	uint32_t parent; /* an index into the spaces, or PT_NONE */
	char name[NAME_SIZE + 1];
	uint64_t first_refault, end_refault; /* the run's refaults before it began, and ended */
	uint32_t processes, first_table;     /* for the log's own use */
};

/* Of 64 pages from an address on, those that a space came to map, and those that it lost. */
struct page_change {
	size_t observations; /* that came before it */
	uint64_t address, gained, lost;
	uint32_t space;
};

/* All that a run log has found. The arrays move as they grow. */
struct findings {
	struct pt_run run; /* its counts of faults, evictions, reclaim and resident pages */
	/* The program used at least the pages that it faulted on, and at most those ever mapped. */
	uint64_t pages_faulted, pages_mapped;
	uint64_t pages_in_huge; /* of those mapped, the ones that came in a huge page */
	uint64_t refaults;
	struct observation *observations;
	struct observed_space *spaces;
	struct page_change *changes; /* kept from when there is a second space */
	size_t observation_count, space_count, change_count;
};

struct run_log;

struct run_log *run_log_new(void);
/* NULL is allowed. */
void run_log_free(struct run_log *run_log);

/* Takes the log and its next event, or NULL when a scan of every space is over. */
void run_log_handle(void *context, const struct event *event);
/* They last as long as the log. */
const struct findings *run_log_findings(struct run_log *run_log);
bool run_log_saw_mapped(const struct run_log *run_log, uint32_t space, uint64_t address);

struct page_identities {
	/* A number below count, the same for the same page; PT_NONE for a page that is unshared. */
	uint32_t (*identify)(const void *context, uint32_t space, uint64_t address);
	const void *context;
	uint32_t count;
};

/*
 * A run log sees each process's page tables, so a shared page is in it once for each. This counts
 * it once, as a replay does: a minor fault on a page that another process has mapped is no fault,
 * and a page that leaves several processes is one eviction.
 *
 * events has one for each observation. This takes some out, returns how many are left,
 * and corrects the run's faults, evictions, frames and peak.
 */
size_t count_shared_once(const struct findings *found, const struct page_identities *identities,
			 struct pt_run *run, struct pt_run_event *events);

#endif
