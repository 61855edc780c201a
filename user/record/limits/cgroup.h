/* SPDX-License-Identifier: MIT */
/* Where in the tree of cgroups a memory limit can go, and a cgroup that lasts for one run. */
#ifndef RECORD_LIMITS_CGROUP_H
#define RECORD_LIMITS_CGROUP_H

#include <sys/types.h>

#include "util/cgroup_place.h"
#include "util/error.h"

struct hierarchy {
	struct cgroup_place place; /* the caller's */
	char parent[PATH_MAX];	   /* below which a new one escapes none of the caller's limits */
	uint64_t memory_limit;	   /* the tightest that the caller is under, or NO_LIMIT */
	uint64_t task_limit;	   /* the tightest below parent, which a new cgroup must copy */
	uint64_t swappiness;	   /* that a new cgroup gets, or NO_LIMIT if it is not known */
	bool swap_forbidden;	   /* by a limit on swap, or by a swappiness of 0 */
};

struct cgroup;

/* process is "/proc/self", or a folder with the files cgroup and mountinfo in the same form. */
int hierarchy_find(struct hierarchy *hierarchy, const char *process, struct pt_error *error);
/* Finds the hierarchy and whether the caller may add to it, and changes nothing. */
int cgroup_check(struct hierarchy *hierarchy, struct pt_error *error);

int cgroup_new(struct cgroup **result, uint64_t limit_bytes, struct pt_error *error);
/* For launch_options.prepare; its context is the cgroup. */
int cgroup_add(pid_t pid, void *context, struct pt_error *error);
/* Keeps its processes from the machine's swap. False with errno set. */
bool cgroup_forbid_swap(const struct cgroup *cgroup);
/* Sends its swapped pages straight to the swap device. False if the kernel cannot. */
bool cgroup_bypass_zswap(const struct cgroup *cgroup);
/* Whether the kernel has killed one of its processes for want of memory. */
bool cgroup_ran_out(const struct cgroup *cgroup);
bool cgroup_killed_by_oomd(const struct cgroup *cgroup);
/* The pages that reclaim has scanned in it; 0 with cgroup v1, which does not count them. */
uint64_t cgroup_pages_scanned(const struct cgroup *cgroup);
/*
 * Frees it and undoes all that cgroup_new() did; processes that still run go to the caller's
 * cgroup. NULL is allowed.
 */
int cgroup_remove(struct cgroup *cgroup, struct pt_error *error);

/* Removes the cgroups of any pagetrace that was killed, and returns how many. */
unsigned int cgroup_sweep(void);

#endif
