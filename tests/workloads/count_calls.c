// SPDX-License-Identifier: MIT
/* Counts a hundred of its own system calls, on their way in and out, as perf stat would. */
#include <err.h>
#include <linux/perf_event.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CALLS 100

static void count(const char *id_path)
{
	struct perf_event_attr event = { .type = PERF_TYPE_TRACEPOINT, .size = sizeof(event) };
	unsigned long long before, after;
	FILE *id = fopen(id_path, "r");
	char text[32];
	int fd;

	if (!id || !fgets(text, sizeof(text), id))
		err(1, "%s", id_path);
	fclose(id);
	event.config = strtoull(text, NULL, 10);
	fd = (int)syscall(SYS_perf_event_open, &event, 0, -1, -1, 0);
	if (fd < 0 || read(fd, &before, sizeof(before)) < 0)
		err(1, "perf_event_open");
	/* The two reads make one more between them. */
	for (int i = 1; i < CALLS; i++)
		getppid();
	if (read(fd, &after, sizeof(after)) < 0)
		err(1, "read");
	printf("%llu\n", after - before);
}

int main(void)
{
	count("/sys/kernel/tracing/events/raw_syscalls/sys_enter/id");
	count("/sys/kernel/tracing/events/raw_syscalls/sys_exit/id");
	return 0;
}
