// SPDX-License-Identifier: MIT
#include "record/process/relatives.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/file.h"
#include "util/xalloc.h"

bool pid_list_has(const struct pid_list *list, pid_t pid)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->pids[i] == pid)
			return true;
	return false;
}

uint64_t resident_pages_of(pid_t pid)
{
	char text[128], *rest;

	if (!read_small_file(text, sizeof(text), "/proc/%d/statm", pid) ||
	    !(rest = strchr(text, ' ')))
		return 0;
	return strtoull(rest, NULL, 10);
}

static void append(struct pid_list *list, pid_t pid)
{
	*XAPPEND(list->pids, list->count, list->capacity) = pid;
}

/* The line is "pid (name) state parent ...", and the name may hold anything. */
pid_t parent_of(pid_t pid)
{
	const char *end;
	char line[128];

	if (!read_small_file(line, sizeof(line), "/proc/%d/stat", pid))
		return 0;
	end = strrchr(line, ')');
	return end && strlen(end) > strlen(") S ") ? (pid_t)strtol(end + strlen(") S "), NULL, 10)
						   : 0;
}

bool proc_is_ours(void)
{
	char self[16] = "";

	return readlink("/proc/self", self, sizeof(self) - 1) > 0 &&
	       strtol(self, NULL, 10) == getpid();
}

static pid_t number_of(const struct dirent *entry)
{
	return (pid_t)strtol(entry->d_name, NULL, 10);
}

static int is_other_process(const struct dirent *entry)
{
	return number_of(entry) > 0 && number_of(entry) != getpid();
}

static int is_subfolder(const struct dirent *entry)
{
	return entry->d_type == DT_DIR && strcmp(entry->d_name, ".") != 0 &&
	       strcmp(entry->d_name, "..") != 0;
}

static void free_entries(struct dirent **entries, int count)
{
	for (int i = 0; i < count; i++)
		free(entries[i]);
	free(entries);
}

/* Adds the children of a process and, if deep, those of everything in the list after it. */
static int add_offspring(struct pid_list *list, pid_t parent, bool deep, struct pt_error *error)
{
	struct dirent **entries;
	int count = scandir("/proc", &entries, is_other_process, alphasort);
	AUTO_FREE pid_t *parents = NULL;

	if (count < 0)
		return fail_errno(error, "cannot list the processes in /proc");
	parents = xcalloc((size_t)count + 1, sizeof(*parents));
	for (int i = 0; i < count; i++)
		parents[i] = parent_of(number_of(entries[i]));
	for (size_t next = list->count;; parent = list->pids[next++]) {
		for (int i = 0; i < count; i++) {
			if (parents[i] != parent)
				continue;
			/* Numbers that were used again meanwhile could form a circle. */
			parents[i] = 0;
			append(list, number_of(entries[i]));
		}
		if (!deep || next == list->count)
			break;
	}
	free_entries(entries, count);
	return 0;
}

int list_children(struct pid_list *list, pid_t parent, struct pt_error *error)
{
	list->count = 0;
	return add_offspring(list, parent, false, error);
}

int list_tree(struct pid_list *list, pid_t root, struct pt_error *error)
{
	list->count = 0;
	append(list, root);
	return add_offspring(list, root, true, error);
}

/* A process outside our PID namespace is listed as 0. */
static int add_members(struct pid_list *list, const char *folder, struct pt_error *error)
{
	char path[PATH_MAX + 16], line[32];
	FILE *file;

	snprintf(path, sizeof(path), "%s/cgroup.procs", folder);
	file = fopen(path, "re");
	if (!file)
		return errno == ENODEV ? -ENOENT : fail_errno(error, "cannot read '%s'", path);
	while (fgets(line, sizeof(line), file)) {
		pid_t pid = (pid_t)strtol(line, NULL, 10);

		if (pid > 0 && pid != getpid())
			append(list, pid);
	}
	fclose(file);
	return 0;
}

static int add_cgroup(struct pid_list *list, const char *path, struct pt_error *error)
{
	struct dirent **entries;
	int status = add_members(list, path, error);
	int count = status < 0 ? -1 : scandir(path, &entries, is_subfolder, alphasort);

	if (count < 0)
		return status;
	for (int i = 0; status >= 0 && i < count; i++) {
		AUTO_FREE char *below = xasprintf("%s/%s", path, entries[i]->d_name);

		status = add_cgroup(list, below, error);
		if (status == -ENOENT)
			status = 0;
	}
	free_entries(entries, count);
	return status;
}

int list_cgroup(struct pid_list *list, const char *folder, struct pt_error *error)
{
	list->count = 0;
	return add_cgroup(list, folder, error);
}

int find_cgroup(char *folder, size_t size, const char *name, struct pt_error *error)
{
	static const char *const roots[] = { "", "/sys/fs/cgroup/", "/sys/fs/cgroup/unified/",
					     "/sys/fs/cgroup/memory/" };
	/* Below a root, "" and "." would stand for the whole machine. */
	size_t count = name[strspn(name, ".")] ? ARRAY_SIZE(roots) : 1;

	for (size_t i = 0; i < count; i++) {
		int length = snprintf(folder, size, "%s%s", roots[i], name + (i && *name == '/'));
		AUTO_CLOSE int fd = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
		struct statfs system;

		if ((size_t)length < size && fd >= 0 && !fstatfs(fd, &system) &&
		    (system.f_type == CGROUP2_SUPER_MAGIC || system.f_type == CGROUP_SUPER_MAGIC))
			return 0;
	}
	return fail(error, ENOENT,
		    "'%s' is not a cgroup; give its folder below /sys/fs/cgroup, or the path that "
		    "/proc/PID/cgroup shows",
		    name);
}
