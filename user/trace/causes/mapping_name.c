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

	if (region_has_file(region))
		snprintf(name, MAPPING_NAME_SIZE, "%.300s %s", basename(region->path), kind);
	else if (region->kind == PT_REGION_HEAP || region->kind == PT_REGION_STACK)
		snprintf(name, MAPPING_NAME_SIZE, "%s", kind);
	else if (*region->path && region->kind != PT_REGION_SHARED)
		snprintf(name, MAPPING_NAME_SIZE, "%s", region->path);
	else if (region->start == region->end) /* the recorder did not see its bounds */
		snprintf(name, MAPPING_NAME_SIZE, "%s", kind);
	else
		snprintf(name, MAPPING_NAME_SIZE, "%s 0x%" PRIx64 " (%s)", kind, region->start,
			 format_size(region->end - region->start).text);
	return name;
}
