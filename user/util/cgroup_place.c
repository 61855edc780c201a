// SPDX-License-Identifier: MIT
#include "util/cgroup_place.h"

#include <stdlib.h>
#include <string.h>

#include "util/file.h"
#include "util/text.h"

#define V1_UNLIMITED (UINT64_C(1) << 62) /* v1 has no word for it, only a vast number */

bool lists_memory(const char *list, char separator)
{
	char item[PATH_MAX];

	while (list && text_next_item(&list, separator, item, sizeof(item)))
		if (!strcmp(item, "memory"))
			return true;
	return false;
}

bool path_is_within(const char *path, const char *folder)
{
	size_t length = strlen(folder);

	return !strncmp(path, folder, length) && (!path[length] || path[length] == '/');
}

static FILE *open_in(const char *folder, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return fopen(path, "re");
}

/* A line is "number:controllers:path". A controller that v1 has is missing from v2. */
static int read_membership(const char *process, char path[PATH_MAX])
{
	FILE *file = open_in(process, "cgroup");
	char line[PATH_MAX];
	int version = 0;

	if (!file)
		return 0;
	while (version != 1 && fgets(line, sizeof(line), file)) {
		char *rest = line + strspn(line, "0123456789");
		const char *controllers;

		rest += *rest == ':';
		controllers = strsep(&rest, ":");
		if (!rest || (*controllers && !lists_memory(controllers, ',')))
			continue;
		version = *controllers ? 1 : 2;
		snprintf(path, PATH_MAX, "%s", strsep(&rest, "\n"));
	}
	fclose(file);
	return version;
}

/* The kernel writes a space, a tab, a newline or a backslash in a path as \ooo, in octal. */
static void unescape(char *path)
{
	for (const char *from = path; (*path = *from++); path++) {
		if (*path != '\\' || strspn(from, "01234567") < 3)
			continue;
		*path = (char)((from[0] - '0') << 6 | (from[1] - '0') << 3 | (from[2] - '0'));
		from += 3;
	}
}

/* A container's mount may show only a part of the tree, which starts at the mount's root. */
static bool take_mount(struct cgroup_place *place, const char *line, const char *path)
{
	char root[PATH_MAX], point[PATH_MAX], type[16], options[256];
	const char *tail = strstr(line, " - ");

	if (!tail || sscanf(line, "%*s %*s %*s %4095[^ ] %4095[^ ]", root, point) != 2 ||
	    sscanf(tail, " - %15s %*s %255s", type, options) != 2)
		return false;
	if (strcmp(type, place->version == 1 ? "cgroup" : "cgroup2") != 0 ||
	    (place->version == 1 && !lists_memory(options, ',')))
		return false;
	unescape(root);
	unescape(point);
	if (!strcmp(root, "/"))
		root[0] = '\0';
	if (!path_is_within(path, root) || path_is_within(path, "/.."))
		return false;
	path += strlen(root);
	snprintf(place->top, PATH_MAX, "%s", point);
	return snprintf(place->own, PATH_MAX, "%s%s", point, strcmp(path, "/") ? path : "") <
	       LONGEST_CGROUP_PATH;
}

static bool find_mount(struct cgroup_place *place, const char *process, const char *path)
{
	FILE *file = open_in(process, "mountinfo");
	char *line = NULL;
	size_t size = 0;
	bool found = false;

	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0)
		found = take_mount(place, line, path);
	free(line);
	fclose(file);
	return found;
}

bool cgroup_locate(struct cgroup_place *place, const char *process)
{
	char path[PATH_MAX];

	place->version = read_membership(process, path);
	return place->version && find_mount(place, process, path);
}

uint64_t cgroup_number(const char *cgroup, const char *file)
{
	char text[32], *end;
	uint64_t limit;

	if (!read_small_file(text, sizeof(text), "%s/%s", cgroup, file))
		return NO_LIMIT;
	limit = strtoull(text, &end, 10);
	return end == text || limit >= V1_UNLIMITED ? NO_LIMIT : limit;
}

bool cgroup_climb(const struct cgroup_place *place, char *cgroup)
{
	char *slash = strrchr(cgroup, '/');

	if (!slash || !strcmp(cgroup, place->top))
		return false;
	*slash = '\0';
	return true;
}

uint64_t cgroup_least(const struct cgroup_place *place, const char *file)
{
	uint64_t least = NO_LIMIT;
	char cgroup[PATH_MAX];

	memcpy(cgroup, place->own, sizeof(cgroup));
	do {
		uint64_t limit = cgroup_number(cgroup, file);

		least = MIN(least, limit);
	} while (cgroup_climb(place, cgroup));
	return least;
}

uint64_t cgroup_memory_limit(const struct cgroup_place *place)
{
	return cgroup_least(place, place->version == 1 ? "memory.limit_in_bytes" : "memory.max");
}
