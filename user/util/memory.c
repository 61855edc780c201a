// SPDX-License-Identifier: MIT
#include "util/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "util/file.h"

/* The number after the label in the text, or no limit at all. */
static uint64_t labelled(const char *text, const char *label, uint64_t unit)
{
	const char *start = strstr(text, label);
	uint64_t number;
	char *end;

	if (!start)
		return UINT64_MAX;
	start += strlen(label);
	number = strtoull(start, &end, 10);
	return end == start ? UINT64_MAX : number * unit;
}

/* The least limit on the cgroup that follows the label in /proc/self/cgroup, or on one above. */
static uint64_t cgroup_limit(const char *label, const char *root, const char *file)
{
	uint64_t least = UINT64_MAX;
	char groups[4096], text[32], *path;

	if (!read_small_file(groups, sizeof(groups), "/proc/self/cgroup"))
		return least;
	path = strstr(groups, label);
	if (!path)
		return least;
	path += strlen(label);
	for (char *cut = strchrnul(path, '\n'); cut; cut = strrchr(path, '/')) {
		*cut = '\0';
		if (read_small_file(text, sizeof(text), "%s%s/%s", root, path, file))
			least = MIN(least, labelled(text, "", 1));
	}
	return least;
}

uint64_t memory_available(void)
{
	uint64_t least = cgroup_limit("0::", "/sys/fs/cgroup", "memory.max");
	uint64_t v1 = cgroup_limit(":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes");
	struct rlimit limit;
	char text[512];

	least = MIN(least, v1);
	if (read_small_file(text, sizeof(text), "/proc/meminfo"))
		least = MIN(least, labelled(text, "MemAvailable:", KIB));
	if (!getrlimit(RLIMIT_AS, &limit))
		least = MIN(least, limit.rlim_cur);
	return least;
}
