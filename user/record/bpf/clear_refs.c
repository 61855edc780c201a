// SPDX-License-Identifier: MIT
#include "record/bpf/clear_refs.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "record/doctor/scratch.h"
#include "util/clock.h"

#define SAMPLE_PAGES 64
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
	int fd = open("/proc/self/clear_refs", O_WRONLY | O_CLOEXEC), number;
	bool cleared = fd >= 0 && clear_refs_all(fd);

	number = errno;
	if (fd >= 0)
		close(fd);
	errno = number;
	return cleared;
}

double accessed_bit_cost(bool writes)
{
	size_t page = (size_t)getpagesize(), size = SAMPLE_PAGES * page;
	volatile char *pages = scratch_map(SAMPLE_PAGES);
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
	scratch_unmap(pages, SAMPLE_PAGES);
	return least == UINT64_MAX ? 0 : (double)least / SAMPLE_PAGES;
}
