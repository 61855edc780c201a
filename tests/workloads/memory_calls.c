// SPDX-License-Identifier: MIT
/*
 * memory_calls CASE: uses memory in one way that an exact recorder must see. Most cases work on
 * PAGES pages at a fixed address, so that a test can tell their references from all others.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/wait.h>
#include <unistd.h>

#include "page.h"

#define CLOSE_RANGE 436	    /* older C libraries have no name for it */
#define GET_AUXV 0x41555856 /* nor for this */
#define NO_SUCH_CALL 77
#define PAGES 200
#define ARENA ((char *)ARENA_START)

static char *map_at(char *address, size_t pages)
{
	if (mmap(address, pages * PAGE, PROT_READ | PROT_WRITE,
		 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
		err(1, "mmap");
	return address;
}

/* A call would add references to the stack. */
static inline __attribute__((always_inline)) void load(size_t page)
{
	(void)*(volatile char *)&ARENA[page * PAGE];
}

static inline __attribute__((always_inline)) void store(size_t page)
{
	*(volatile char *)&ARENA[page * PAGE] = 1;
}

static void *store_all(void *unused)
{
	for (size_t page = 0; page < PAGES; page++)
		store(page);
	return NULL;
}

static void order(void)
{
	load(3);
	load(1); /* values that nothing uses */
	store(2);
	load(3);
	store(1);
	*(volatile uint64_t *)&ARENA[6 * PAGE - 4] = 1;
	__atomic_fetch_add(&ARENA[7 * PAGE], 1, __ATOMIC_SEQ_CST);
}

static void loop(void)
{
	for (int round = 0; round < 50; round++)
		for (size_t page = 0; page < PAGES; page++)
			load(page);
}

/* Page 0 is written at once, and page 1 after a system call. */
static void read_then_write(void)
{
	load(0);
	store(0);
	load(1);
	getppid();
	store(1);
}

static void buffers(void)
{
	int ends[2];

	if (pipe(ends) || write(ends[1], ARENA, 3 * PAGE) < 0 ||
	    read(ends[0], ARENA + 10 * PAGE, 100 * PAGE) < 0)
		err(1, "pipe");
	if (!access(ARENA + 20 * PAGE, F_OK))
		errx(1, "a file has no name");
}

static void frees(void)
{
	for (size_t page = 0; page < 5; page++)
		store(page);
	munmap(ARENA, PAGE);
	load(5);
	madvise(ARENA + PAGE, PAGE, MADV_DONTNEED);
	load(1);
	map_at(ARENA + 2 * PAGE, 1);
	load(6);
	mremap(ARENA + 3 * PAGE, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, ARENA + 9 * PAGE);
	load(9);
}

/* Each would free page 0 or 1, were it to succeed. */
static void failed_calls(void)
{
	store(0);
	store(1);
	if (!madvise(ARENA, PAGE, MADV_REMOVE) || !shmdt(ARENA) ||
	    mmap(ARENA + PAGE, PAGE, PROT_READ, MAP_PRIVATE | MAP_FIXED, 999, 0) != MAP_FAILED)
		errx(1, "a call did not fail");
	store(2);
}

static void shrink_heap(void)
{
	volatile char *start = sbrk(PAGES * PAGE);

	for (int round = 0; round < 3; round++) {
		for (size_t page = 0; page < PAGES; page++)
			start[page * PAGE] = 1;
		sbrk(-(intptr_t)(PAGES * PAGE));
		sbrk(PAGES * PAGE);
	}
}

/* 32 MiB of heap, which is more than Valgrind allows by itself, and 2 MiB of stack. */
static void regions(void)
{
	static void *volatile last;
	volatile char stack[2 << 20];

	for (size_t at = sizeof(stack); at; at -= PAGE)
		stack[at - 1] = 1;
	for (size_t i = 0; i < (32 << 20) / PAGE; i++)
		last = malloc(PAGE - 8);
	store_all(last);
	if (sbrk(64 << 20) == (void *)-1)
		err(1, "sbrk");
}

static void threads(void)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, store_all, NULL) || pthread_join(thread, NULL))
		errx(1, "no thread");
}

/* Spins rather than sleeps until both are there, so that neither can get a start. */
static void *loop_over_half(void *unused)
{
	static _Atomic size_t arrived;
	size_t first = arrived++ * PAGES / 2;

	while (arrived < 2)
		continue;
	for (int round = 0; round < 2000; round++)
		for (size_t page = first; page < first + PAGES / 2; page++)
			load(page);
	return NULL;
}

static void together(void)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, loop_over_half, NULL))
		errx(1, "no thread");
	loop_over_half(NULL);
	pthread_join(thread, NULL);
}

static void forks(void)
{
	store(0);
	if (!fork()) {
		load(0);
		load(1);
		_exit(0);
	}
	wait(NULL);
	load(2);
}

static void close_all(void)
{
	struct rlimit limit;

	getrlimit(RLIMIT_NOFILE, &limit);
	for (int fd = 0; fd < (int)limit.rlim_cur + 100 && fd < 70000; fd++)
		close(fd);
	syscall(CLOSE_RANGE, 0, ~0U, 0);
	forks();
}

/* By another process, so that Valgrind gets no warning, and with no system call since page 1. */
static void killed(void)
{
	volatile char *ready =
		mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (!fork()) {
		while (!*ready)
			usleep(1000);
		_exit(kill(getppid(), SIGKILL));
	}
	store(1);
	for (;;)
		*ready = 1;
}

static sigjmp_buf recovery;

static void recover(int signal)
{
	siglongjmp(recovery, 1);
}

static void forbidden(void)
{
	mprotect(ARENA, PAGE, PROT_NONE);
	signal(SIGSEGV, recover);
	if (!sigsetjmp(recovery, 1))
		store(0);
	store(1);
}

#ifdef __aarch64__
/* The processor ignores the top byte of an address. */
static void tagged(void)
{
	for (uintptr_t page = 1; page <= 2; page++)
		*(volatile char *)((uintptr_t)&ARENA[page * PAGE] | page << 60) = 1;
}

/* By hand, since the compiler's atomics use these instructions on older processors only. */
static void exclusive(void)
{
	volatile uint64_t *counter = (uint64_t *)&ARENA[3 * PAGE];
	uint64_t value;
	uint32_t failed;

	for (int i = 0; i < 100; i++)
		__asm__ volatile("1: ldxr %0, %2; add %0, %0, 1; stxr %w1, %0, %2; cbnz %w1, 1b"
				 : "=&r"(value), "=&r"(failed), "+Q"(*counter));
	if (*counter != 100)
		errx(1, "the count is wrong");
}
#endif

static void unknown_call(void)
{
	syscall(9999);
}

/* Uses many pages in all, but few at once. */
static void remap(void)
{
	for (size_t round = 1; round <= 30; round++) {
		char *pages = map_at(ARENA + round * PAGES * PAGE, PAGES);

		memset(pages, 1, PAGES * PAGE);
		munmap(pages, PAGES * PAGE);
	}
}

static void check_vector(const char *source, const unsigned long *vector)
{
	static const unsigned long types[] = { AT_EXECFN, AT_PHDR, AT_ENTRY, AT_BASE, AT_RANDOM };

	for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++) {
		const unsigned long *entry = vector;

		while (entry[0] && entry[0] != types[i])
			entry += 2;
		if (entry[1] != getauxval(types[i]))
			errx(1, "%s has another value of type %lu", source, types[i]);
	}
}

static void auxiliary_vector(void)
{
	unsigned long from_file[128] = { 0 }, from_call[128] = { 0 }, first[2] = { 0, 1 };

	if (read(open("/proc/self/auxv", O_RDONLY), from_file, sizeof(from_file)) <= 0)
		err(1, "/proc/self/auxv");
	check_vector("/proc/self/auxv", from_file);
	if (prctl(GET_AUXV, from_call, sizeof(from_call), 0L, 0L) < 0)
		exit(NO_SUCH_CALL);
	check_vector("prctl", from_call);
	prctl(GET_AUXV, first, sizeof(*first), 0L, 0L);
	if (first[0] != from_call[0] || first[1] != 1)
		errx(1, "a short buffer was filled wrongly");
}

static void vfork_exits(void)
{
	if (!vfork()) // NOLINT(clang-analyzer-security.insecureAPI.vfork)
		_exit(0);
	wait(NULL);
}

static void spawn(const char *path)
{
	pid_t child;

	if (!posix_spawn(&child, path, NULL, NULL, (char *[]){ (char *)path, NULL }, environ))
		wait(NULL);
}

static void spawn_works(void)
{
	spawn("/bin/true");
}

static void spawn_fails(void)
{
	spawn("./missing");
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} cases[] = {
		{ "order", order },
		{ "loop", loop },
		{ "read-then-write", read_then_write },
		{ "buffers", buffers },
		{ "frees", frees },
		{ "failed-calls", failed_calls },
		{ "shrink-heap", shrink_heap },
		{ "regions", regions },
		{ "threads", threads },
		{ "together", together },
		{ "fork", forks },
		{ "close-all", close_all },
		{ "killed", killed },
		{ "forbidden", forbidden },
		{ "unknown-call", unknown_call },
		{ "remap", remap },
		{ "auxv", auxiliary_vector },
		{ "vfork-exits", vfork_exits },
		{ "spawn-works", spawn_works },
		{ "spawn-fails", spawn_fails },
#ifdef __aarch64__
		{ "tagged", tagged },
		{ "exclusive", exclusive },
#endif
	};

	map_at(ARENA, PAGES);
	for (size_t i = 0; argc == 2 && i < sizeof(cases) / sizeof(*cases); i++) {
		if (!strcmp(argv[1], cases[i].name)) {
			cases[i].run();
			return 0;
		}
	}
	errx(2, "no such case");
}
