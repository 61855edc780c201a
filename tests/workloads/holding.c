// SPDX-License-Identifier: MIT
/*
 * holding [-s SECONDS] CASE [MIB]: small programs, each a way to be charged for memory, or to seem
 * so. Without arguments it lists them.
 *
 * A case reaches its peak, stays there for a tenth of a second and removes what it made. With
 * "-s 0" it ends at once; with a longer stay it prints "ready" first. MIB is exact where a case
 * makes pages, and rough where it makes objects of the kernel. Files on disk go into the current
 * folder, and those on tmpfs into /dev/shm.
 */
#include <errno.h>
#include <fcntl.h>
#include <linux/io_uring.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <time.h>

#include "page.h"

/* Debian 11's headers are older than these. */
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define HUGE_PAGE (2 * MIB)
#define READ_WRITE (PROT_READ | PROT_WRITE)

#define MUST(condition) must(condition, #condition)

static double stay_seconds = 0.1;
static char block[64 * KIB];

static void must(int holds, const char *condition)
{
	if (holds)
		return;
	fprintf(stderr, "holding: %s: %s\n", condition, strerror(errno));
	exit(1);
}

static void stay(void)
{
	const struct timespec time = { (time_t)stay_seconds,
				       (long)(stay_seconds * 1e9) % 1000000000 };

	if (stay_seconds > 0.1)
		MUST(puts("ready") >= 0 && fflush(stdout) == 0);
	if (stay_seconds > 0)
		nanosleep(&time, NULL);
}

static char *map_file(size_t size, int flags, int fd, size_t offset)
{
	char *memory = mmap(NULL, size, READ_WRITE, flags, fd, (off_t)offset);

	MUST(memory != MAP_FAILED);
	return memory;
}

static char *map(size_t size, int flags)
{
	return map_file(size, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
}

static char *map_aligned(size_t size)
{
	char *memory = map(size + HUGE_PAGE, 0);

	return memory + (-(uintptr_t)memory & (HUGE_PAGE - 1));
}

static void write_every(volatile char *memory, size_t size, size_t step)
{
	for (size_t at = 0; at < size; at += step)
		memory[at] = 1;
}

static void read_every(const volatile char *memory, size_t size, size_t step)
{
	for (size_t at = 0; at < size; at += step)
		(void)memory[at];
}

static char *dirty(char *memory, size_t size)
{
	write_every(memory, size, PAGE);
	return memory;
}

static void work_on_one_mib(void)
{
	char *busy = map(MIB, 0);

	for (int pass = 0; pass < 300 && stay_seconds > 0; pass++) {
		dirty(busy, MIB);
		usleep(5000);
	}
}

static int fill_file(int fd, size_t size)
{
	MUST(fd >= 0);
	for (size_t at = 0; at < size; at += sizeof(block))
		MUST(write(fd, block, sizeof(block)) == sizeof(block));
	return fd;
}

static int disk_file(size_t size)
{
	char name[] = "holding-XXXXXX";
	const int fd = mkstemp(name);

	MUST(fd >= 0 && unlink(name) == 0);
	return fill_file(fd, size);
}

static int clean_disk_file(size_t size)
{
	const int fd = disk_file(size);

	MUST(fsync(fd) == 0);
	return fd;
}

static int memory_file(size_t size)
{
	const int fd = memfd_create("holding", 0);

	MUST(fd >= 0 && ftruncate(fd, (off_t)size) == 0);
	return fd;
}

static void wait_for_children(void)
{
	int status;

	while (wait(&status) > 0)
		MUST(status == 0);
}

/* Stays while COUNT children are alive, each of which has called WORK. */
static void stay_with_children(size_t count, char *(*work)(char *, size_t), char *memory,
			       size_t size)
{
	int ready[2], release[2];
	char byte;

	MUST(pipe(ready) == 0 && pipe(release) == 0);
	for (size_t i = 0; i < count; i++) {
		const pid_t child = fork();

		MUST(child >= 0);
		if (child > 0)
			continue;
		close(release[1]);
		work(memory, size);
		close(ready[1]);
		_exit(read(release[0], &byte, 1) != 0);
	}
	close(ready[1]);
	MUST(read(ready[0], &byte, 1) == 0);
	stay();
	close(release[1]);
	wait_for_children();
}

/* Private memory */

static void plain(size_t size)
{
	dirty(map(size, 0), size);
	stay();
}

static void spike(size_t size)
{
	MUST(munmap(dirty(map(size, 0), size), size) == 0);
	stay();
}

static void before_exec(size_t size)
{
	dirty(map(size, 0), size);
	stay();
	MUST(execlp("true", "true", NULL) == 0);
}

static void hidden(size_t size)
{
	MUST(mprotect(dirty(map(size, 0), size), size, PROT_NONE) == 0);
	stay();
}

static void read_into(size_t size)
{
	const int fd = open("/dev/zero", O_RDONLY);

	MUST(fd >= 0 && read(fd, map(size, 0), size) == (ssize_t)size);
	stay();
}

static void populate(size_t size)
{
	map(size, MAP_POPULATE);
	stay();
}

static void populate_write(size_t size)
{
	MUST(madvise(map(size, 0), size, MADV_POPULATE_WRITE) == 0);
	stay();
}

static void lazy_free(size_t size)
{
	const size_t part = size / 8;

	for (int i = 0; i < 8; i++)
		MUST(madvise(dirty(map(part, 0), part), part, MADV_FREE) == 0);
	stay();
}

static void lazy_reuse(size_t size)
{
	char *memory = map(size, 0);

	for (size_t at = 0; at < size; at += size / 8)
		MUST(madvise(dirty(memory + at, size / 8), size / 8, MADV_FREE) == 0);
	dirty(memory, size);
	stay();
}

static void zeros(size_t size)
{
	const char *memory = map(size, 0);

	for (int pass = 0; pass < 5; pass++) {
		read_every(memory, size, PAGE);
		usleep(20000);
	}
	stay();
}

/* Huge pages */

static void huge(size_t size)
{
	char *memory = map_aligned(size);

	MUST(madvise(memory, size, MADV_HUGEPAGE) == 0);
	write_every(memory, size, HUGE_PAGE);
	stay();
}

static void sparse_calloc(size_t size)
{
	char *memory = calloc(size, 1);

	MUST(memory != NULL);
	write_every(memory, size, 128 * KIB);
	stay();
	free(memory);
}

static void collapse(size_t size)
{
	char *memory = map_aligned(size);

	write_every(memory, size, HUGE_PAGE);
	MUST(madvise(memory, size, MADV_COLLAPSE) == 0);
	stay();
}

/* A huge page that is partly given back stays charged until the kernel splits it. */
static void huge_holes(size_t size)
{
	char *memory = map_aligned(size);

	MUST(madvise(memory, size, MADV_HUGEPAGE) == 0);
	for (size_t at = 0; at < size; at += HUGE_PAGE) {
		dirty(memory + at, HUGE_PAGE);
		MUST(madvise(memory + at + PAGE, HUGE_PAGE - PAGE, MADV_DONTNEED) == 0);
	}
	stay();
}

/* Memory that cannot be swapped */

static void lock(size_t size)
{
	MUST(mlock(dirty(map(size, 0), size), size) == 0);
	work_on_one_mib();
	stay();
}

static void lock_untouched(size_t size)
{
	MUST(mlock(map(size, 0), size) == 0);
	stay();
}

static void lock_all(size_t size)
{
	MUST(mlockall(MCL_CURRENT | MCL_FUTURE) == 0);
	map(size, 0);
	stay();
}

static void lock_on_fault(size_t size)
{
	MUST(mlockall(MCL_FUTURE | MCL_ONFAULT) == 0);
	dirty(map(4 * size, 0), size);
	stay();
}

static void lock_file(size_t size)
{
	const char *memory = mmap(NULL, size, PROT_READ, MAP_SHARED, clean_disk_file(size), 0);

	MUST(memory != MAP_FAILED && mlock(memory, size) == 0);
	stay();
}

static void pinned(size_t size)
{
	struct io_uring_params parameters = { 0 };
	const struct iovec buffer = { map(size, 0), size };
	const long ring = syscall(SYS_io_uring_setup, 1, &parameters);

	MUST(ring >= 0);
	MUST(syscall(SYS_io_uring_register, ring, IORING_REGISTER_BUFFERS, &buffer, 1) == 0);
	work_on_one_mib();
	stay();
}

/* Shared memory */

static void allocate(size_t size)
{
	MUST(fallocate(memory_file(0), 0, 0, (off_t)size) == 0);
	stay();
}

static void windows(size_t size)
{
	const size_t window = size / 16;
	const int fd = memory_file(size);

	for (size_t at = 0; at < size; at += window)
		MUST(munmap(dirty(map_file(window, MAP_SHARED, fd, at), window), window) == 0);
	stay();
}

static int segment;

static void remove_segment(void)
{
	shmctl(segment, IPC_RMID, NULL);
}

static void make_segment(size_t size)
{
	segment = shmget(IPC_PRIVATE, size, 0600);
	MUST(segment >= 0 && atexit(remove_segment) == 0);
}

static void fill_segment(size_t size)
{
	char *memory = shmat(segment, NULL, 0);

	MUST((intptr_t)memory != -1);
	MUST(shmdt(dirty(memory, size)) == 0);
}

static void system_v(size_t size)
{
	make_segment(size);
	fill_segment(size);
	stay();
}

static void system_v_locked(size_t size)
{
	make_segment(size);
	MUST(shmctl(segment, SHM_LOCK, NULL) == 0);
	fill_segment(size);
	work_on_one_mib();
	stay();
}

static size_t tmpfs_files;

static const char *tmpfs_name(size_t number)
{
	static char name[64];

	snprintf(name, sizeof(name), "/dev/shm/holding-%d-%zu", getpid(), number);
	return name;
}

static void remove_tmpfs_files(void)
{
	while (tmpfs_files > 0)
		unlink(tmpfs_name(--tmpfs_files));
}

static int create_tmpfs_file(void)
{
	if (tmpfs_files == 0)
		MUST(atexit(remove_tmpfs_files) == 0);
	return open(tmpfs_name(tmpfs_files++), O_WRONLY | O_CREAT | O_EXCL, 0600);
}

/* The standard input may be a file on tmpfs, which then loses as much as the new one gains. */
static void tmpfs_closed(size_t size)
{
	const int fd = create_tmpfs_file();

	for (size_t at = 0; at < size; at += sizeof(block)) {
		fallocate(0, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)at, sizeof(block));
		fill_file(fd, sizeof(block));
	}
	close(fd);
	stay();
}

/* Each file takes a page, and about 1 KiB for its inode and its name. */
static void tmpfs_tiny(size_t size)
{
	for (size_t held = 0; held < size; held += PAGE + KIB) {
		const int fd = create_tmpfs_file();

		MUST(fd >= 0 && write(fd, block, 1) == 1);
		close(fd);
	}
	stay();
}

static void child_filled(size_t size)
{
	char *memory = map_file(size, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	const pid_t child = fork();

	MUST(child >= 0);
	if (child == 0) {
		dirty(memory, size);
		_exit(0);
	}
	wait_for_children();
	stay();
}

static void shared_dropped(size_t size)
{
	char *memory = map_file(size, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	for (size_t at = 0; at < size; at += MIB)
		MUST(madvise(dirty(memory + at, MIB), MIB, MADV_DONTNEED) == 0);
	stay();
}

/* Files on disk */

static void dirty_cache(size_t size)
{
	disk_file(size);
	stay();
}

static void file_read(size_t size)
{
	read_every(map_file(size, MAP_SHARED, clean_disk_file(size), 0), size, PAGE);
	stay();
}

static void file_private(size_t size)
{
	dirty(map_file(size, MAP_PRIVATE, clean_disk_file(size), 0), size);
	stay();
}

/* The kernel's own memory */

static size_t fill_until_full(int fd)
{
	size_t held = 0;
	ssize_t written;

	while ((written = write(fd, block, sizeof(block))) > 0)
		held += (size_t)written;
	MUST(errno == EAGAIN && held > 0);
	return held;
}

static void pipes(size_t size)
{
	int ends[2];

	for (size_t held = 0; held < size; held += fill_until_full(ends[1]))
		MUST(pipe2(ends, O_NONBLOCK) == 0);
	stay();
}

static void sockets(size_t size)
{
	int ends[2];

	for (size_t held = 0; held < size; held += fill_until_full(ends[1]))
		MUST(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
	stay();
}

/* An idle socket takes about 2.5 KiB. */
static void descriptors(size_t size)
{
	for (size_t held = 0; held < size; held += 2560)
		MUST(socket(AF_UNIX, SOCK_STREAM, 0) >= 0);
	stay();
}

/* A watched descriptor takes about 200 bytes in each set. */
static void epoll_items(size_t size)
{
	struct epoll_event event = { .events = EPOLLIN };
	int watched[500];
	const size_t count = sizeof(watched) / sizeof(*watched);

	for (size_t i = 0; i < count; i++)
		MUST((watched[i] = eventfd(0, 0)) >= 0);
	for (size_t held = 0; held < size; held += count * 200) {
		const int set = epoll_create1(0);

		for (size_t i = 0; i < count; i++)
			MUST(epoll_ctl(set, EPOLL_CTL_ADD, watched[i], &event) == 0);
	}
	stay();
}

/* A mapping takes about 250 bytes. Neighbours with different rights cannot be merged. */
static void mappings(size_t size)
{
	const size_t span = size / 250 * PAGE;
	char *memory = map(span, MAP_NORESERVE);

	for (size_t at = 0; at < span; at += 2 * PAGE)
		MUST(mprotect(memory + at, PAGE, PROT_READ) == 0);
	stay();
}

/* Each read maps the zero page, and needs a page table of its own. */
static void page_tables(size_t size)
{
	const size_t reach = PAGE / sizeof(uint64_t) * PAGE;
	const size_t span = size / PAGE * reach;
	char *memory = map(span, MAP_NORESERVE);

	MUST(madvise(memory, span, MADV_NOHUGEPAGE) == 0);
	read_every(memory, span, reach);
	stay();
}

/* Threads and processes */

static void *wait_for_ever(void *barrier)
{
	pthread_barrier_wait(barrier);
	pause();
	return NULL;
}

/* 1,000 threads take about 32 MiB. */
static void threads(size_t size)
{
	static pthread_barrier_t started;
	const unsigned count = (unsigned)(size / MIB * 1000 / 32);
	pthread_attr_t attributes;
	pthread_t thread;

	MUST(pthread_barrier_init(&started, NULL, count + 1) == 0);
	MUST(pthread_attr_init(&attributes) == 0);
	MUST(pthread_attr_setstacksize(&attributes, MIB) == 0);
	for (unsigned i = 0; i < count; i++)
		MUST((errno = pthread_create(&thread, &attributes, wait_for_ever, &started)) == 0);
	pthread_barrier_wait(&started);
	stay();
}

static char *read_pages(char *memory, size_t size)
{
	read_every(memory, size, PAGE);
	return memory;
}

static void fork_share(size_t size)
{
	stay_with_children(3, read_pages, dirty(map(size, 0), size), size);
}

static void fork_copy(size_t size)
{
	stay_with_children(3, dirty, dirty(map(size / 4, 0), size / 4), size / 4);
}

/* A process takes about 160 KiB, with the 64 KiB that it writes. */
static void processes(size_t size)
{
	stay_with_children(size / (160 * KIB), dirty, block, sizeof(block));
}

static const struct {
	const char *name;
	void (*run)(size_t size);
	size_t mib;
	const char *what;
} cases[] = {
	{ "plain", plain, 32, "private memory that is written once" },
	{ "spike", spike, 64, "written, and unmapped at once" },
	{ "exec", before_exec, 48, "written, before another program takes the process over" },
	{ "hidden", hidden, 32, "written, and then made PROT_NONE" },
	{ "read-into", read_into, 32, "written only by the kernel, in one read()" },
	{ "populate", populate, 64, "MAP_POPULATE, never touched" },
	{ "populate-write", populate_write, 48, "MADV_POPULATE_WRITE, never touched (Linux 5.14)" },
	{ "lazy-free", lazy_free, 64, "eight parts, each written and given up with MADV_FREE" },
	{ "lazy-reuse", lazy_reuse, 32, "given up with MADV_FREE, and then written again" },
	{ "zeros", zeros, 64, "only ever read" },
	{ "huge", huge, 64, "one byte in each huge page, with MADV_HUGEPAGE" },
	{ "calloc", sparse_calloc, 64, "one byte in each 128 KiB, which huge pages may fill" },
	{ "collapse", collapse, 48, "one byte in each 2 MiB, and MADV_COLLAPSE (Linux 6.1)" },
	{ "huge-holes", huge_holes, 48, "huge pages, each given back but for one small page" },
	{ "lock", lock, 48, "locked and idle, beside 1 MiB that is busy" },
	{ "lock-untouched", lock_untouched, 48, "locked, never touched" },
	{ "lock-all", lock_all, 48, "mapped after mlockall(), never touched" },
	{ "lock-on-fault", lock_on_fault, 32, "the written quarter of a range with MCL_ONFAULT" },
	{ "lock-file", lock_file, 32, "a locked mapping of a file on disk" },
	{ "pinned", pinned, 32, "a buffer of io_uring, beside 1 MiB that is busy" },
	{ "fallocate", allocate, 64, "a memfd that is allocated, never mapped" },
	{ "windows", windows, 64, "a memfd that is filled through a moving window" },
	{ "sysv", system_v, 48, "System V shared memory, written and detached" },
	{ "sysv-lock", system_v_locked, 32, "the same with SHM_LOCK, beside 1 MiB that is busy" },
	{ "tmpfs", tmpfs_closed, 48, "a file on tmpfs, written and closed" },
	{ "tmpfs-tiny", tmpfs_tiny, 24, "many closed files of one byte on tmpfs" },
	{ "child-filled", child_filled, 48, "shared memory, written by a child that has ended" },
	{ "shared-dropped", shared_dropped, 48,
	  "shared memory, which MADV_DONTNEED does not free" },
	{ "dirty-cache", dirty_cache, 48, "a file on disk, filled with write()" },
	{ "file-read", file_read, 32, "a mapping of a file on disk that is read" },
	{ "file-private", file_private, 32, "a private mapping of a file on disk that is written" },
	{ "pipes", pipes, 24, "full pipes" },
	{ "sockets", sockets, 24, "full unix sockets" },
	{ "descriptors", descriptors, 16, "many idle sockets" },
	{ "epoll", epoll_items, 16, "many descriptors in many epoll sets" },
	{ "mappings", mappings, 6, "many mappings, never touched" },
	{ "page-tables", page_tables, 24, "one page table for each page that is read" },
	{ "threads", threads, 32, "1,000 idle threads" },
	{ "fork-share", fork_share, 32, "written, and then read by three children" },
	{ "fork-copy", fork_copy, 64, "a quarter that is written, and copied by three children" },
	{ "processes", processes, 16, "100 small processes" },
};

#define CASES (sizeof(cases) / sizeof(*cases))

static int usage(void)
{
	fputs("usage: holding [-s SECONDS] CASE [MIB]\n", stderr);
	for (size_t i = 0; i < CASES; i++)
		fprintf(stderr, "  %-15s %2zu  %s\n", cases[i].name, cases[i].mib, cases[i].what);
	return 2;
}

/* Valgrind refuses this for descriptors; a case that then has too few fails by itself. */
static void raise_limit(int resource)
{
	struct rlimit limit;

	MUST(getrlimit(resource, &limit) == 0);
	limit.rlim_cur = limit.rlim_max;
	setrlimit(resource, &limit);
}

int main(int argc, char **argv)
{
	if (argc > 2 && strcmp(argv[1], "-s") == 0) {
		stay_seconds = atof(argv[2]);
		argc -= 2;
		argv += 2;
	}
	if (argc < 2 || argc > 3 || (argc == 3 && atoi(argv[2]) <= 0))
		return usage();
	raise_limit(RLIMIT_NOFILE);
	raise_limit(RLIMIT_MEMLOCK);
	for (size_t i = 0; i < CASES; i++) {
		if (strcmp(argv[1], cases[i].name) != 0)
			continue;
		cases[i].run((argc == 3 ? (size_t)atoi(argv[2]) : cases[i].mib) * MIB);
		return 0;
	}
	return usage();
}
