// SPDX-License-Identifier: MIT
/*
 * service KIND MIB HOT_MIB [TOUCHES]: fills that much memory, creates the file "ready", and then
 * reads random pages of the first HOT_MIB, 100,000 times a second at most. It ends after so many
 * touches, or when the file "stop" appears. The kinds of memory:
 *
 *   private, locked, huge   anonymous; huge asks for transparent huge pages
 *   hugetlb                 anonymous, from the pool of huge pages
 *   shared, forked          two processes have it, as shared memory or since a fork
 *   populated               the kernel fills it without a fault
 *   advised, pinned         likewise, for MADV_POPULATE_WRITE and for mlock()
 *   sparse                  huge, with one byte written in every 2 MiB
 *   zeros                   huge, and never written
 *   churn                   it is replaced by a new mapping elsewhere, four times
 *   mapped                  the file "data", which is mapped and read once from end to end
 *   file                    the file "data", which is written and read by system calls
 */
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "page.h"

#define MIB (1UL << 20)
#define BURST 100 /* touches, between rests of a millisecond */
#define REPLACEMENTS 4
#define BUFFERS 64
#define POPULATE_WRITE 23 /* older C libraries lack MADV_POPULATE_WRITE */

static const char *kind;
static int data = -1;

static bool is(const char *name)
{
	return !strcmp(kind, name);
}

static char *fill(char *address, size_t size)
{
	int flags = MAP_FIXED | MAP_ANONYMOUS | (is("shared") ? MAP_SHARED : MAP_PRIVATE) |
		    (is("populated") ? MAP_POPULATE : 0) | (is("hugetlb") ? MAP_HUGETLB : 0);
	char *memory = mmap(address, size, PROT_READ | PROT_WRITE, flags, -1, 0);
	bool writes = !is("populated") && !is("advised") && !is("pinned") && !is("zeros");

	if (memory == MAP_FAILED)
		err(1, "mmap");
	madvise(memory, size,
		is("huge") || is("sparse") || is("zeros") ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	for (size_t at = 0; at < size && writes; at += is("sparse") ? 2 * MIB : PAGE)
		memory[at] = 1;
	if (is("advised") && madvise(memory, size, POPULATE_WRITE))
		err(1, "madvise");
	if ((is("locked") || is("pinned")) && mlock(memory, size))
		err(1, "mlock");
	return memory;
}

static void write_data(size_t size)
{
	static const char zeros[LARGEST_PAGE];

	data = open("data", O_RDWR | O_CREAT | O_TRUNC, 0600);
	for (size_t at = 0; at < size; at += PAGE)
		if (write(data, zeros, PAGE) != (ssize_t)PAGE)
			err(1, "data");
}

static char *map_data(size_t size)
{
	char *memory = mmap(NULL, size, PROT_READ, MAP_SHARED, data, 0);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	for (size_t at = 0; at < size; at += PAGE)
		(void)((volatile char *)memory)[at];
	return memory;
}

static void serve(const volatile char *memory, size_t pages, uint64_t touches)
{
	uint64_t random = (uint64_t)getpid();
	/* Spread out, so that any sample has some mapped memory in use too. */
	static char buffers[BUFFERS][4096];

	for (uint64_t done = 0; done < touches && access("stop", F_OK); done += BURST) {
		for (int i = 0; i < BURST; i++) {
			size_t at = (random >> 32) % pages * PAGE;

			random = random * 6364136223846793005ULL + 1442695040888963407ULL;
			if (memory)
				(void)memory[at];
			else if (pread(data, buffers[i % BUFFERS], 1, (off_t)at) != 1)
				err(1, "data");
		}
		usleep(1000);
	}
}

int main(int argc, char **argv)
{
	size_t size, hot;
	char *memory = NULL;
	pid_t child = -1;

	if (argc < 4)
		errx(2, "usage: service KIND MIB HOT_MIB [TOUCHES]");
	kind = argv[1];
	size = strtoul(argv[2], NULL, 10) * MIB;
	hot = strtoul(argv[3], NULL, 10) * MIB;
	if (is("file") || is("mapped"))
		write_data(size);
	if (is("mapped"))
		memory = map_data(size);
	else if (!is("file"))
		memory = fill((char *)(16 * ARENA_START), size);
	for (int i = 0; is("churn") && i < REPLACEMENTS; i++) {
		munmap(memory, size);
		usleep(300000);
		memory = fill(memory + size, size);
	}
	if (is("shared") || is("forked"))
		child = fork();
	for (size_t at = 0; memory && !child && at < size; at += PAGE)
		(void)((volatile char *)memory)[at];
	if (child <= 0)
		close(creat("ready", 0600));
	serve(memory, hot / PAGE, argc > 4 ? strtoull(argv[4], NULL, 10) : UINT64_MAX);
	if (child > 0)
		wait(NULL);
	return 0;
}
