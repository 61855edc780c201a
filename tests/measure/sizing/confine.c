// SPDX-License-Identifier: MIT
/*
 * confine LIMIT SWAP SECONDS COMMAND...: runs the command in a new cgroup with that memory.max and
 * memory.swap.max, and prints as JSON how it ended and what the kernel counted. A command that is
 * not done after SECONDS has stalled, and is killed. This is for a guest alone.
 *
 * With the limit "max" it also reads, every few milliseconds, what the command holds. "floor" is
 * the most of anon + shmem in memory.stat. "peak" adds Pss_File of its processes, and is at least
 * ru_maxrss, which misses no spike but knows only the largest process.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CGROUP "/sys/fs/cgroup/confined/"
#define INTERVAL_US 10000

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void set(const char *path, const char *value)
{
	const int fd = open(path, O_WRONLY);

	if (fd < 0 || write(fd, value, strlen(value)) < 0 || close(fd))
		err(125, "%s", path);
}

/* Adds up the numbers that follow START at the start of a line. A file that has gone has none. */
static long long sum(const char *path, const char *start)
{
	FILE *file = fopen(path, "r");
	long long total = 0;
	char line[256];

	if (!file)
		return 0;
	while (fgets(line, sizeof(line), file))
		if (!strncmp(line, start, strlen(start)))
			total += strtoll(line + strlen(start), NULL, 10);
	fclose(file);
	return total;
}

static long long counted(const char *start)
{
	return sum(CGROUP "memory.stat", start);
}

static long long mapped_from_files(void)
{
	FILE *members = fopen(CGROUP "cgroup.procs", "r");
	long long total = 0;
	char line[32], path[64];

	if (!members)
		err(125, "cgroup.procs");
	while (fgets(line, sizeof(line), members)) {
		snprintf(path, sizeof(path), "/proc/%d/smaps_rollup", atoi(line));
		total += sum(path, "Pss_File:") * 1024;
	}
	fclose(members);
	return total;
}

static pid_t start(char **command)
{
	const pid_t pid = fork();

	if (pid < 0)
		err(125, "fork");
	if (pid > 0)
		return pid;
	set(CGROUP "cgroup.procs", "0");
	dup2(STDERR_FILENO, STDOUT_FILENO);
	execvp(command[0], command);
	err(127, "%s", command[0]);
}

static const char *outcome(bool stalled, int status)
{
	if (sum(CGROUP "memory.events", "oom_kill ") > 0)
		return "killed";
	if (stalled)
		return "stalled";
	return status ? "failed" : "worked";
}

int main(int argc, char **argv)
{
	long long peak = 0, floor = 0, last_files = 0;
	const double began = now();
	bool stalled = false;
	struct rusage usage;
	int status;
	pid_t pid;

	if (argc < 5 || !getenv("GUEST"))
		errx(2, "usage, in a guest: confine LIMIT SWAP SECONDS COMMAND...");
	if (mkdir(CGROUP, 0755))
		err(125, CGROUP);
	set(CGROUP "memory.max", argv[1]);
	set(CGROUP "memory.swap.max", argv[2]);
	set(CGROUP "memory.oom.group", "1");
	pid = start(argv + 4);
	while (!wait4(pid, &status, WNOHANG, &usage)) {
		if (!strcmp(argv[1], "max")) {
			const long long files = mapped_from_files();
			const long long held = counted("anon ") + counted("shmem ");

			/* PSS that is added up across an exit is too high, so it must be seen
			 * twice. */
			peak = MAX(peak, held + MIN(files, last_files));
			floor = MAX(floor, held);
			last_files = files;
		}
		if (now() - began > atof(argv[3])) {
			stalled = true;
			set(CGROUP "cgroup.kill", "1");
		}
		usleep(INTERVAL_US);
	}
	printf("{\"outcome\": \"%s\", \"seconds\": %.2f, \"peak\": %lld, \"floor\": %lld, "
	       "\"charged\": %lld, \"major_faults\": %lld, \"read_back\": %lld}\n",
	       outcome(stalled, status), now() - began, MAX(peak, usage.ru_maxrss * 1024LL), floor,
	       sum(CGROUP "memory.peak", ""), counted("pgmajfault "),
	       counted("workingset_refault_anon ") + counted("workingset_refault_file "));
	set(CGROUP "cgroup.kill", "1");
	while (rmdir(CGROUP) && errno == EBUSY)
		usleep(INTERVAL_US);
	return 0;
}
