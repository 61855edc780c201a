// SPDX-License-Identifier: MIT
/*
 * peaks FILE [-c CGROUP] COMMAND...: runs the command, and writes to FILE as JSON the most memory
 * that the kernel saw it hold, in bytes. That is the PSS summed over the command and all its
 * descendants. With -c the command joins that cgroup, and the figures are from its memory.stat.
 */
#include <err.h>
#include <glob.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#define INTERVAL_US 20000

struct usage {
	long long mapped, unswappable;
};

/* Adds up the lines that start with these names, in a file of names and numbers. */
static void add_file(struct usage *usage, const char *path, const char *const mapped[2],
		     const char *const unswappable[2], long long unit)
{
	FILE *file = fopen(path, "r");
	char line[256];

	if (!file)
		return;
	while (fgets(line, sizeof(line), file)) {
		char *rest = line;
		const char *name = strsep(&rest, " ");
		long long bytes = rest ? strtoll(rest, NULL, 10) * unit : 0;

		if (!strcmp(name, mapped[0]) || !strcmp(name, mapped[1]))
			usage->mapped += bytes;
		if (!strcmp(name, unswappable[0]) || !strcmp(name, unswappable[1]))
			usage->unswappable += bytes;
	}
	fclose(file);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tree of processes
static void add_tree(struct usage *usage, long pid)
{
	char path[64], children[4096];
	glob_t threads;

	snprintf(path, sizeof(path), "/proc/%ld/smaps_rollup", pid);
	add_file(usage, path, (const char *[]){ "Pss:", "" },
		 (const char *[]){ "Pss_Anon:", "Pss_Shmem:" }, 1024);
	snprintf(path, sizeof(path), "/proc/%ld/task/*/children", pid);
	if (glob(path, 0, NULL, &threads))
		return;
	for (size_t i = 0; i < threads.gl_pathc; i++) {
		FILE *file = fopen(threads.gl_pathv[i], "r");
		char *at = file ? fgets(children, sizeof(children), file) : NULL;

		if (file)
			fclose(file);
		for (long child; at && (child = strtol(at, &at, 10));)
			add_tree(usage, child);
	}
	globfree(&threads);
}

static struct usage sample(pid_t pid, bool in_cgroup)
{
	struct usage usage = { 0 };

	if (in_cgroup)
		add_file(&usage, "memory.stat", (const char *[]){ "anon", "file_mapped" },
			 (const char *[]){ "anon", "shmem" }, 1);
	else
		add_tree(&usage, pid);
	return usage;
}

static void start(char **command, const char *cgroup)
{
	char path[PATH_MAX];
	FILE *members;

	if (cgroup) {
		snprintf(path, sizeof(path), "%s/cgroup.procs", cgroup);
		members = fopen(path, "w");
		if (!members || fputs("0", members) < 0 || fclose(members))
			err(125, "%s", path);
	}
	execvp(command[0], command);
	err(127, "%s", command[0]);
}

int main(int argc, char **argv)
{
	const char *cgroup = argc > 4 && !strcmp(argv[2], "-c") ? argv[3] : NULL;
	struct usage most = { 0 }, last = { 0 };
	FILE *output = argc > 2 ? fopen(argv[1], "we") : NULL;
	int status = 0;
	pid_t pid;

	if (!output)
		errx(2, "usage: peaks FILE [-c CGROUP] COMMAND...");
	pid = fork();
	if (!pid)
		start(argv + (cgroup ? 4 : 2), cgroup);
	if (pid < 0 || (cgroup && chdir(cgroup)))
		err(125, "cannot start");
	while (!waitpid(pid, &status, WNOHANG)) {
		struct usage now = sample(pid, cgroup);

		/* A sum of PSS that is taken across an exit is too high, so it must be seen twice.
		 */
		if (cgroup)
			last = now;
		most.mapped = MAX(most.mapped, MIN(now.mapped, last.mapped));
		most.unswappable = MAX(most.unswappable, MIN(now.unswappable, last.unswappable));
		last = now;
		usleep(INTERVAL_US);
	}
	fprintf(output, "{\"mapped\": %lld, \"unswappable\": %lld}\n", most.mapped,
		most.unswappable);
	if (fclose(output))
		err(125, "%s", argv[1]);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
