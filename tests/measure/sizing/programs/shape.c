// SPDX-License-Identifier: MIT
/*
 * Programs whose need for memory is known. Sizes are in MiB. Each fills TOTAL first.
 *
 *   shape hot TOTAL HOT       keeps using HOT of it, in random order
 *   shape earlier TOTAL HOT   gives back all but HOT, and serves from that
 *   shape sweep TOTAL HOT     serves from HOT, and sweeps all of it every three seconds
 *
 * A server prints "ready" and serves until its input ends. Then it sweeps twice.
 */
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_BYTES 4096
#define HOT_ROUNDS 12
#define PAUSE_MS 50
#define ROUNDS_BETWEEN_SWEEPS (3000 / PAUSE_MS)

static char *memory;

static size_t pages_in(const char *mib)
{
	return strtoul(mib, NULL, 10) * (1 << 20) / PAGE_BYTES;
}

static void sweep(size_t pages)
{
	for (size_t page = 0; page < pages; page++)
		((volatile char *)memory)[page * PAGE_BYTES]++;
}

static void use_at_random(size_t pages)
{
	for (size_t i = 0; i < pages; i++)
		((volatile char *)memory)[(size_t)random() % pages * PAGE_BYTES]++;
}

static void use_hot_set(size_t hot)
{
	for (int round = 0; round < HOT_ROUNDS; round++) {
		use_at_random(hot);
		usleep(PAUSE_MS * 1000);
	}
}

static void serve(size_t pages, size_t hot)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };

	puts("ready");
	fflush(stdout);
	for (int round = 1; poll(&input, 1, PAUSE_MS) == 0; round++) {
		use_at_random(hot);
		if (round % ROUNDS_BETWEEN_SWEEPS == 0)
			sweep(pages);
	}
	sweep(pages);
	sweep(pages);
}

int main(int argc, char **argv)
{
	size_t pages, hot;

	if (argc != 4)
		errx(2, "usage: shape hot|earlier|sweep TOTAL HOT");
	pages = pages_in(argv[2]);
	hot = pages_in(argv[3]);
	memory = mmap(NULL, pages * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_ANONYMOUS | MAP_PRIVATE,
		      -1, 0);
	if (memory == MAP_FAILED)
		err(1, "mmap");
	sweep(pages);
	if (!strcmp(argv[1], "hot")) {
		use_hot_set(hot);
	} else if (!strcmp(argv[1], "earlier")) {
		munmap(memory + hot * PAGE_BYTES, (pages - hot) * PAGE_BYTES);
		serve(hot, hot);
	} else if (!strcmp(argv[1], "sweep")) {
		serve(pages, hot);
	} else {
		errx(2, "unknown shape '%s'", argv[1]);
	}
	return 0;
}
