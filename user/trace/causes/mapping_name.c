// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <string.h>

#include "trace/causes/cause.h"
#include "util/number.h"

/* The kernel shows anonymous shared memory as a deleted /dev/zero. */
bool region_has_file(const struct pt_region *region)
{
	if (region->kind == PT_REGION_SHARED && strstr(region->path, "dev/zero"))
		return false;
	return *region->path && region->kind >= PT_REGION_TEXT && region->kind != PT_REGION_OTHER;
}

const char *mapping_name(const struct pt_region *region, char name[MAPPING_NAME_SIZE])
{
	const char *kind = pt_region_kind_name(region->kind);
	bool is_named = *region->path && region->kind != PT_REGION_SHARED;
	/* An empty region stands for pages whose mapping the recorder did not see. */
	bool goes_by_kind = region->kind == PT_REGION_HEAP || region->kind == PT_REGION_STACK ||
			    region->start == region->end;

	if (region_has_file(region))
		snprintf(name, MAPPING_NAME_SIZE, "%.300s %s", basename(region->path), kind);
	else if (goes_by_kind || is_named)
		snprintf(name, MAPPING_NAME_SIZE, "%s", goes_by_kind ? kind : region->path);
	else
		snprintf(name, MAPPING_NAME_SIZE, "%s 0x%" PRIx64 " (%s)", kind, region->start,
			 format_size(region->end - region->start).text);
	return name;
}
