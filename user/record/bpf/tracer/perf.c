// SPDX-License-Identifier: MIT
#include "record/bpf/tracer/perf.h"

#include <linux/hw_breakpoint.h>
#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "record/arch.h"
#include "util/file.h"
#include "util/xalloc.h"

/* From <linux/mount.h>, which clashes with some versions of the C library's headers. */
#define MOUNT_CLOSE_ON_EXEC 1
#define MOUNT_CREATE 6

#define ALARM_BYTES (2 * (size_t)getpagesize()) /* the least: a header and one page */

static int perf_open(struct perf_event_attr attributes, pid_t pid, int cpu)
{
	attributes.size = sizeof(attributes);
	attributes.sample_period = 1;
	return (int)syscall(SYS_perf_event_open, &attributes, pid, cpu, -1, PERF_FLAG_FD_CLOEXEC);
}

static bool read_tracepoint_id(char *text, size_t size, const char *name)
{
	AUTO_CLOSE int context = -1, mount = -1;

	if (read_small_file(text, size, "/sys/kernel/tracing/events/%s/id", name))
		return true;
	/* A mount of tracefs that lies in no folder, and that ends with its descriptor. */
	context = (int)syscall(SYS_fsopen, "tracefs", MOUNT_CLOSE_ON_EXEC);
	if (context >= 0 && !syscall(SYS_fsconfig, context, MOUNT_CREATE, NULL, NULL, 0))
		mount = (int)syscall(SYS_fsmount, context, MOUNT_CLOSE_ON_EXEC, 0);
	return mount >= 0 &&
	       read_small_file(text, size, "/proc/self/fd/%d/events/%s/id", mount, name);
}

int perf_open_tracepoint(const char *name)
{
	char id[32];

	if (!read_tracepoint_id(id, sizeof(id), name))
		return -1;
	return perf_open((struct perf_event_attr){ .type = PERF_TYPE_TRACEPOINT,
						   .config = strtoull(id, NULL, 10) },
			 0, -1);
}

int perf_open_faults(enum fault_moment moment, pid_t pid, int cpu)
{
	static const uint64_t counters[] = {
		[BEFORE_USER_FAULT] = PERF_COUNT_SW_PAGE_FAULTS,
		[BEFORE_KERNEL_FAULT] = PERF_COUNT_SW_PAGE_FAULTS,
		[AFTER_MINOR_FAULT] = PERF_COUNT_SW_PAGE_FAULTS_MIN,
		[AFTER_MAJOR_FAULT] = PERF_COUNT_SW_PAGE_FAULTS_MAJ,
	};

	return perf_open((struct perf_event_attr){ .type = PERF_TYPE_SOFTWARE,
						   .config = counters[moment],
						   .inherit = pid >= 0,
						   .exclude_user = moment == BEFORE_KERNEL_FAULT,
						   .exclude_kernel = moment == BEFORE_USER_FAULT },
			 pid, cpu);
}

int perf_open_breakpoint(pid_t pid, uint64_t instruction)
{
	return perf_open((struct perf_event_attr){ .type = PERF_TYPE_BREAKPOINT,
						   .bp_type = HW_BREAKPOINT_X,
						   .bp_addr = instruction,
						   .bp_len = ARCH_BREAKPOINT_BYTES,
						   .disabled = true,
						   .inherit = true,
						   .remove_on_exec = true,
						   .exclude_kernel = true },
			 pid, -1);
}

void perf_switch(int fd, bool on)
{
	ioctl(fd, on ? PERF_EVENT_IOC_ENABLE : PERF_EVENT_IOC_DISABLE, 0);
}

bool perf_alarm_open(struct perf_alarm *alarm, int cpu)
{
	int fd = perf_open((struct perf_event_attr){ .type = PERF_TYPE_SOFTWARE,
						     .config = PERF_COUNT_SW_BPF_OUTPUT,
						     .sample_type = PERF_SAMPLE_RAW,
						     .wakeup_events = 1 },
			   -1, cpu);

	if (fd < 0)
		return false;
	/* The kernel overwrites a buffer that is mapped read-only, so this one never fills. */
	*alarm = (struct perf_alarm){ fd, mmap(NULL, ALARM_BYTES, PROT_READ, MAP_SHARED, fd, 0) };
	if (alarm->buffer == MAP_FAILED) {
		alarm->buffer = NULL;
		close(fd);
	}
	return alarm->buffer;
}

void perf_alarm_close(struct perf_alarm *alarm)
{
	if (!alarm->buffer)
		return;
	munmap(alarm->buffer, ALARM_BYTES);
	close(alarm->fd);
}
