// SPDX-License-Identifier: MIT
#include "record/bpf/tracer/clear_refs.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/xalloc.h"

#define TIMED_PAGES 64
#define ROUNDS 3

/*
 * 1 clears the bits but leaves the TLB alone, and a page that the TLB still holds would not be
 * marked again. 4 flushes it, and where the kernel has soft-dirty makes each next write fault.
 */
bool clear_refs_all(int fd)
{
	return write(fd, "1", 1) == 1 && write(fd, "4", 1) == 1;
}

bool clear_refs_files(int fd)
{
	return write(fd, "3", 1) == 1;
}

bool clear_refs_anonymous(int fd)
{
	return write(fd, "2", 1) == 1;
}

/* Each locks a byte of its own, so that the first and the second both find the other's. */
bool clear_refs_claim(int fd)
{
	struct flock own = { .l_type = F_WRLCK, .l_start = getpid(), .l_len = 1 };
	struct flock any = { .l_type = F_WRLCK };

	fcntl(fd, F_OFD_SETLK, &own);
	return fcntl(fd, F_OFD_GETLK, &any) || any.l_type == F_UNLCK;
}

bool clear_refs_own(void)
{
	AUTO_CLOSE int fd = open("/proc/self/clear_refs", O_WRONLY | O_CLOEXEC);

	return fd >= 0 && clear_refs_all(fd);
}

volatile char *scratch_map(size_t pages)
{
	size_t size = pages * (size_t)getpagesize();
	// cppcheck-suppress invalidFunctionArg ; -1 is what an anonymous mapping takes
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		return NULL;
	madvise(memory, size, MADV_NOHUGEPAGE);
	return memory;
}

void scratch_unmap(volatile char *memory, size_t pages)
{
	munmap((void *)memory, pages * (size_t)getpagesize());
}

double accessed_bit_cost(bool writes)
{
	size_t page = (size_t)getpagesize(), size = TIMED_PAGES * page;
	volatile char *pages = scratch_map(TIMED_PAGES);
	uint64_t least = UINT64_MAX;

	if (!pages)
		return 0;
	for (size_t at = 0; at < size; at += page)
		pages[at] = 0;
	for (int round = 0; round < ROUNDS && clear_refs_own(); round++) {
		uint64_t start, taken;

		now_ns(); /* so that the clock's own pages are marked already */
		start = now_ns();
		for (size_t at = 0; at < size; at += page) {
			if (writes)
				pages[at] = 1;
			else
				(void)pages[at];
		}
		taken = now_ns() - start;
		least = MIN(least, taken);
	}
	scratch_unmap(pages, TIMED_PAGES);
	return least == UINT64_MAX ? 0 : (double)least / TIMED_PAGES;
}
