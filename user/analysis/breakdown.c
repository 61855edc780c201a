// SPDX-License-Identifier: MIT
#include "analysis/breakdown.h"

#include <string.h>

#include "util/error.h"
#include "util/xalloc.h"

static int by_faults_then_name(const void *left, const void *right)
{
	const struct region_sum *one = left, *other = right;

	return ORDER(other->count, one->count) ?: strcmp(one->name, other->name);
}

int breakdown_replay(struct breakdown *breakdown, struct pt_trace *trace,
		     const struct pt_plan *plan, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	struct pt_plan by_page = *plan;
	size_t count;
	int status;

	*breakdown = (struct breakdown){ 0 };
	if (!info->region_count)
		return fail(error, EINVAL, "%s has no regions; only a recording has them",
			    info->name);
	by_page.by_page = true;
	status = pt_replay(trace, &by_page, &breakdown->results, &count, error);
	if (status)
		return status;
	breakdown->count = count;
	breakdown->faults = xcalloc(count, sizeof(*breakdown->faults));
	breakdown->groups = region_groups_make(info);
	for (size_t i = 0; i < breakdown->count; i++) {
		struct region_sums *sums = &breakdown->faults[i];

		*sums = region_sums_make(&breakdown->groups, trace,
					 breakdown->results[i].page_faults, NULL);
		qsort(sums->items, sums->count, sizeof(*sums->items), by_faults_then_name);
	}
	return 0;
}

void breakdown_free(struct breakdown *breakdown)
{
	for (size_t i = 0; i < breakdown->count; i++)
		free(breakdown->faults[i].items);
	free(breakdown->faults);
	free(breakdown->results);
	region_groups_free(&breakdown->groups);
}
