/* SPDX-License-Identifier: MIT */
/*
 * A trace's regions under the names that people know: "heap", "stack", "libc.so.6 text". Regions
 * of one kind and one file form one group, whichever process has them.
 */
#ifndef ANALYSIS_REGIONS_H
#define ANALYSIS_REGIONS_H

#include "pagetrace/trace.h"
#include "util/string_set.h"

/* The group of the pages that lie in no region. It always exists, and is usually empty. */
#define UNKNOWN_GROUP 0

struct region_group {
	const char *name; /* foreign text; no two groups share it */
	char *path;	  /* empty without a file */
	enum pt_region_kind kind;
};

struct region_groups {
	struct region_group *groups; /* in order of first appearance */
	size_t count, capacity;
	uint32_t *of_region;
	size_t region_count, region_capacity;
	struct string_set names; /* in the same order as the groups */
};

/* The groups of a trace's regions; with NULL, of none yet. The caller frees them. */
struct region_groups region_groups_make(const struct pt_trace_info *info);
/* Takes the next region of a trace that is still being recorded. */
void region_groups_take(struct region_groups *groups, const struct pt_region *region);
void region_groups_free(struct region_groups *groups);

/* The group of a page, given its region: region_group(groups, pt_trace_page(...).region). */
static inline uint32_t region_group(const struct region_groups *groups, uint32_t region)
{
	return region < groups->region_count ? groups->of_region[region] : UNKNOWN_GROUP;
}

/* Two counts, such as the kernel's faults and opt's, summed over the pages of a group. */
struct region_sum {
	const char *name; /* the group's */
	uint32_t group, pages;
	uint64_t count, baseline;
};

/* The groups whose count is above their baseline, the furthest above first. */
struct region_sums {
	struct region_sum *items;
	size_t count;
};

/* Sums counts by page over the groups, which must outlive the sums. The caller frees the items. */
struct region_sums region_sums_make(const struct region_groups *groups, struct pt_trace *trace,
				    const uint64_t *counts, const uint64_t *baseline);

#endif
