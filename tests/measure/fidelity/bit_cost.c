// SPDX-License-Identifier: MIT
/*
 * Prints the nanoseconds that the processor takes to set one accessed bit: the time to read a page
 * whose bit was cleared, less the time to read one whose bit is set. Both follow a flush of the
 * TLB. On a shared host the cost wanders by half from moment to moment, and a recording pays its
 * mean, so this is the mean over about a second.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "util/clock.h"

#define PAGES 2048
#define PAGE_BYTES 4096
#define DURATION NS_PER_S

static void tell_kernel(int clear_refs, const char *request)
{
	if (write(clear_refs, request, 1) != 1)
		err(1, "cannot write to clear_refs");
}

static double time_reads(int clear_refs, const volatile char *memory, bool clear_bits)
{
	uint64_t start;

	if (clear_bits)
		tell_kernel(clear_refs, "1");
	tell_kernel(clear_refs, "4");
	start = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	for (size_t page = 0; page < PAGES; page++)
		(void)memory[page * PAGE_BYTES];
	return (double)(clock_ns(CLOCK_THREAD_CPUTIME_ID) - start) / PAGES;
}

int main(void)
{
	const size_t size = (size_t)PAGES * PAGE_BYTES;
	char *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int clear_refs = open("/proc/self/clear_refs", O_WRONLY);
	double sum = 0, rounds = 0;

	if (memory == MAP_FAILED || clear_refs < 0)
		err(1, "cannot start");
	madvise(memory, size, MADV_NOHUGEPAGE);
	memset(memory, 1, size);
	for (uint64_t end = now_ns() + DURATION; now_ns() < end; rounds++) {
		sum += time_reads(clear_refs, memory, true);
		sum -= time_reads(clear_refs, memory, false);
	}
	printf("%.0f\n", sum / rounds);
	return 0;
}
