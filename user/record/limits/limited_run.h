/* SPDX-License-Identifier: MIT */
/* One run of a command under a memory limit, and what the kernel did in it. */
#ifndef RECORD_LIMITS_LIMITED_RUN_H
#define RECORD_LIMITS_LIMITED_RUN_H

#include "record/limits/cgroup.h"
#include "record/limits/page_cache.h"
#include "record/limits/run_log.h"
#include "record/output/recording.h"

struct limited_run {
	uint64_t limit_bytes;
	struct cgroup *cgroup;
	struct run_log *run_log;
	struct kept_pages kept;
	/* These are set by limited_run_store(). */
	const struct findings *found;
	uint64_t kept_data; /* the pages of kept.data that the run mapped */
	bool killed_by_oomd;
	uint64_t unmatched_faults; /* at addresses that the trace lacks */
	uint64_t inherited_faults; /* on pages that it has only in a parent */
	bool has_other_addresses;  /* those are a notable part of the run */
	uint64_t most_pages;	   /* that a trace of its work could hold */
};

/* Makes the recording start its command under the limit. Call limited_run_end() always. */
int limited_run_begin(struct limited_run *limited, struct recording *recording,
		      uint64_t limit_bytes, const struct page_uses *uses, struct pt_error *error);
/*
 * Completes recording->run and stores it in the builder, with its events. reference is the run to
 * compare it with, or NULL if it is that run itself.
 */
int limited_run_store(struct limited_run *limited, struct recording *recording,
		      const struct pt_run *reference, struct pt_error *error);
/* Says in a sentence how a stored run went. */
void limited_run_describe(const struct limited_run *limited, const struct recording *recording,
			  const struct pt_run *reference, char *text, size_t size);
/* Removes the cgroup. Returns status if that is a failure, and otherwise its own. */
int limited_run_end(struct limited_run *limited, int status, struct pt_error *error);

#endif
