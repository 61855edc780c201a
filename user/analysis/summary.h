/* SPDX-License-Identifier: MIT */
/* Where a trace's references went: by kind, region, process and page. */
#ifndef ANALYSIS_SUMMARY_H
#define ANALYSIS_SUMMARY_H

#include "analysis/doubts.h"
#include "analysis/regions.h"

/* The use of a group of regions, a process or a page. */
struct usage {
	/* Of the group, of the process's last space that was used, or of the page. */
	uint32_t index;
	uint32_t pages;
	uint64_t references, writes;
};

/* The most referenced first. What the trace never mentions is left out. */
struct usage_list {
	struct usage *items;
	size_t count;
};

struct summary {
	struct pt_trace *trace;
	uint64_t kinds[PT_TICK + 1]; /* the events of each kind */
	uint32_t peak_pages;	     /* the most that were referenced and not yet freed at once */
	uint32_t written_pages;
	struct region_groups groups;
	/* A process has its own references, and every page that it used: shared ones too. */
	struct usage_list regions, processes, pages;
};

/*
 * Reads the whole of an unread trace and its kernel's runs, and so checks every block. progress is
 * called now and then with pt_trace_progress(), and may be NULL. Free the summary always.
 */
int summary_read(struct summary *summary, struct pt_trace *trace, void (*progress)(double share),
		 struct pt_error *error);
void summary_free(struct summary *summary);

/* A summary's peak_pages alone. The footprint's peak has idle pages too, and ignores filters. */
int trace_peak(struct pt_trace *trace, uint64_t *peak, struct pt_error *error);

/* The sum of the items from first on. */
struct usage usage_rest(const struct usage_list *list, size_t first);

/* The PID of the process that forked the one which has this space, or 0 if the trace lacks it. */
uint32_t parent_pid(const struct pt_trace_info *info, uint32_t space);

#endif
