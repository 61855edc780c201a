// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program's pages are real pages of Valgrind's process, and the kernel populates, locks and
 * merges them as it would without Valgrind. So the engine can read its accounts, if it comes before
 * the memory is gone. A call that may free some waits for a reading, unless little has been added.
 */
#include "tool.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#define OBJECT_BYTES 1024 /* about what the kernel takes for a socket or a mapping */
#define EVERYTHING (1ULL << 60)

static ULong added;  /* by calls since our last request, and not to the resident pages */
static ULong faults; /* by then */
static Bool shares_pages, frees_lazily;

static ULong resident_bytes(void)
{
	Int fd = VG_(fd_open)("/proc/self/statm", O_RDONLY, 0);
	HChar text[128] = "", *rest;

	if (fd < 0)
		return 0;
	VG_(read)(fd, text, sizeof(text) - 1);
	VG_(close)(fd);
	VG_(strtoull10)(text, &rest);
	return VG_(strtoull10)(rest, NULL) * PAGE_BYTES;
}

/* A fault may copy a page of a fork, or fill shared memory, and leave no more pages resident. */
static ULong telling_faults(void)
{
	struct rusage usage = { 0 };

	if (shares_pages)
		system_call(SYS_getrusage, RUSAGE_SELF, (long)&usage, 0, 0, 0, 0);
	return (ULong)usage.ru_minflt;
}

static void begin_sharing(ThreadId thread)
{
	if (shares_pages)
		return;
	shares_pages = True;
	faults = telling_faults();
}

/* Any of the bytes that are about to go may be lazy pages that a write has taken back unseen. */
static void read_if_grown(ULong going)
{
	const volatile struct ring *ring = output_ring();
	ULong resident = resident_bytes(), before = ring->resident, faults_now = telling_faults();
	ULong growth =
		VG_MAX(resident - VG_MIN(resident, before), (faults_now - faults) * PAGE_BYTES);

	if (growth + added + (frees_lazily ? going : 0) < ring->notable)
		return;
	output_release();
	output_await_reading();
	added = 0;
	faults = faults_now;
}

void accounts_before_syscall(UInt number, const UWord *arguments)
{
	switch (number) {
	case SYS_mmap:
		if (arguments[3] & MAP_FIXED)
			read_if_grown(arguments[1]);
		break;
	case SYS_munmap:
	case SYS_madvise:
		read_if_grown(arguments[1]);
		break;
	case SYS_execve:
	case SYS_execveat:
	case SYS_exit_group:
		read_if_grown(EVERYTHING);
		break;
	case SYS_brk:
	case SYS_mremap:
	case SYS_munlock:
	case SYS_munlockall:
	case SYS_shmdt:
	case SYS_shmctl:
	case SYS_close:
	case SYS_ftruncate:
	case SYS_truncate:
	case SYS_fallocate:
	case SYS_unlink:
	case SYS_unlinkat:
	case SYS_exit:
		read_if_grown(0);
		break;
	}
}

void accounts_after_syscall(UInt number, const UWord *arguments, UWord result)
{
	switch (number) {
	case SYS_socket:
	case SYS_socketpair:
	case SYS_accept:
	case SYS_accept4:
	case SYS_pipe2:
	case SYS_epoll_ctl:
	case SYS_mprotect:
	case SYS_clone:
		added += OBJECT_BYTES;
		break;
	case SYS_write:
	case SYS_writev:
	case SYS_pwrite64:
	case SYS_pwritev:
	case SYS_pwritev2:
	case SYS_sendto:
	case SYS_sendmsg:
	case SYS_sendfile:
	case SYS_splice:
	case SYS_copy_file_range:
		added += result;
		break;
	case SYS_fallocate:
		added += arguments[3];
		if (!(arguments[1] & FALLOC_FL_PUNCH_HOLE) && files_is_in_memory((Int)arguments[0]))
			output_ring()->files.allocated += arguments[3];
		break;
	case SYS_ftruncate:
		if (files_is_in_memory((Int)arguments[0]))
			output_ring()->files.lengthened += arguments[1];
		break;
	case SYS_mlock:
	case SYS_mlock2:
		added += arguments[1];
		break;
	case SYS_mlockall:
	case SYS_io_uring_register:
		added = EVERYTHING;
		break;
	case SYS_madvise:
		frees_lazily |= arguments[2] == MADV_FREE;
		break;
	case SYS_mmap:
		added += OBJECT_BYTES;
		if (arguments[3] & MAP_SHARED && arguments[2] & PROT_WRITE)
			begin_sharing(0);
		break;
	case SYS_shmat:
		begin_sharing(0);
		break;
	case SYS_open:
	case SYS_openat:
		if (arguments[number == SYS_open ? 1 : 2] & O_CREAT &&
		    files_is_in_memory((Int)result)) {
			output_ring()->files.made++;
			added += PAGE_BYTES;
		}
		break;
	}
}

void accounts_finish(void)
{
	read_if_grown(EVERYTHING);
}

static void start_child(ThreadId thread)
{
	shares_pages = True;
	added = faults = 0;
}

void accounts_init(void)
{
	VG_(atfork)(NULL, begin_sharing, start_child);
}
