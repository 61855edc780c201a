/* SPDX-License-Identifier: MIT */
/*
 * A run log sees each process's page tables, so a shared page is in it once for each. This counts
 * it once, as a replay does: a minor fault on a page that another process has mapped is no fault,
 * and a page that leaves several processes is one eviction.
 */
#ifndef RECORD_LIMITS_SHARED_RUN_H
#define RECORD_LIMITS_SHARED_RUN_H

#include "record/limits/run_log.h"

struct page_identities {
	/* A number below count, the same for the same page; PT_NONE for a page that is unshared. */
	uint32_t (*identify)(const void *context, uint32_t space, uint64_t address);
	const void *context;
	uint32_t count;
};

/*
 * events has one for each observation. This takes some out, returns how many are left,
 * and corrects the run's faults, evictions, frames and peak.
 */
size_t count_shared_once(const struct findings *found, const struct page_identities *identities,
			 struct pt_run *run, struct pt_run_event *events);

#endif
