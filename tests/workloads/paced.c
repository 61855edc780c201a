// SPDX-License-Identifier: MIT
/*
 * paced PATTERN PAGES ROUNDS: goes over pages at a fixed address in a known pattern. All patterns
 * but "tight" and "frees" dwell on each page, so that a sampling recorder can keep up on any
 * machine.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "page.h"

#define HUGE_PAGE (PAGE / 8 * PAGE) /* what one page table maps */
#define ARENA ((volatile char *)ARENA_START)
#define HOT_PAGES 16

static size_t pages, rounds;
static unsigned dwell = 20000;

static void map_arena(size_t count)
{
	if (mmap((void *)ARENA, count * PAGE, PROT_READ | PROT_WRITE,
		 MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS, -1, 0) == MAP_FAILED)
		err(1, "mmap");
}

static void go_over(size_t first, size_t count, int writes)
{
	for (size_t page = first; page < first + count; page++) {
		if (writes)
			ARENA[page * PAGE] = 1;
		else
			(void)ARENA[page * PAGE];
		for (unsigned i = 0; i < dwell; i++)
			__asm__ volatile("");
	}
}

static void *loop_from(void *first)
{
	for (size_t round = 0; round < rounds; round++)
		go_over((size_t)first, pages, 1);
	return NULL;
}

static void loop(void)
{
	loop_from(0);
}

static void tight(void)
{
	dwell = 0;
	loop();
}

/* The hot pages lie after the cold ones, and are all used after every 16 of those. */
static void hot_and_cold(void)
{
	for (size_t round = 0; round < rounds; round++) {
		for (size_t page = 0; page < pages; page += HOT_PAGES) {
			go_over(page, HOT_PAGES, 1);
			go_over(pages, HOT_PAGES, 1);
		}
	}
}

/* The second half of its pages is only ever read. */
static void zeros(void)
{
	for (size_t round = 0; round < rounds; round++) {
		go_over(0, pages, 1);
		go_over(pages, pages, 0);
	}
}

static pthread_t start_thread(size_t first)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, loop_from, (void *)first))
		errx(1, "cannot start a thread");
	return thread;
}

static void threads(void)
{
	pthread_t other = start_thread(pages);

	loop();
	pthread_join(other, NULL);
}

static void leaderless(void)
{
	start_thread(0);
	pthread_exit(NULL);
}

/* The child reads pages that it has inherited, and so never faults on them. */
static void forks(void)
{
	go_over(0, pages, 1);
	if (!fork()) {
		for (size_t round = 0; round < rounds; round++)
			go_over(0, pages, 0);
		_exit(0);
	}
	wait(NULL);
}

/* Its second pass shows in accessed bits alone, and the process dies as soon as that is done. */
static void dying(void)
{
	go_over(0, pages, 1);
	usleep(300000);
	dwell = 0;
	go_over(0, pages, 0);
	raise(SIGTERM);
}

static void frees(void)
{
	dwell = 0;
	for (size_t round = 0; round < rounds; round++) {
		go_over(0, pages, 1);
		madvise((void *)ARENA, pages * PAGE, MADV_DONTNEED);
	}
}

/* Makes many events in little time. */
static void churn(void)
{
	for (size_t round = 0; round < rounds; round++)
		map_arena(pages);
}

/* Says when it is ready, and loops until it is killed. */
static void huge(void)
{
	madvise((void *)ARENA, HUGE_PAGE, MADV_HUGEPAGE);
	go_over(0, pages, 1);
	close(creat("ready", 0600));
	for (;;)
		go_over(0, pages, 0);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} patterns[] = {
		{ "loop", loop },
		{ "tight", tight },
		{ "hotcold", hot_and_cold },
		{ "threads", threads },
		{ "leaderless", leaderless },
		{ "fork", forks },
		{ "dying", dying },
		{ "huge", huge },
		{ "frees", frees },
		{ "churn", churn },
		{ "zeros", zeros },
	};

	for (size_t i = 0; argc == 4 && i < sizeof(patterns) / sizeof(*patterns); i++) {
		if (strcmp(argv[1], patterns[i].name) != 0)
			continue;
		pages = strtoul(argv[2], NULL, 10);
		rounds = strtoul(argv[3], NULL, 10);
		map_arena(2 * pages);
		patterns[i].run();
		return 0;
	}
	errx(2, "usage: paced PATTERN PAGES ROUNDS");
}
