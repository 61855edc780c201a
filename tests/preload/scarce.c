// SPDX-License-Identifier: MIT
/*
 * Makes a program run out of memory for good: after the number of allocations in SCARCE_AFTER, or
 * once the file in SCARCE_MARKER exists. The programs that it starts are spared.
 */
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__libc_realloc");

static _Atomic long allowed = LONG_MAX;
static const char *marker;

__attribute__((constructor)) static void start(void)
{
	const char *count = getenv("SCARCE_AFTER");

	if (count)
		allowed = strtol(count, NULL, 10);
	marker = getenv("SCARCE_MARKER");
	unsetenv("LD_PRELOAD");
}

static bool has_memory(void)
{
	int number = errno;
	bool has = allowed-- > 0 && (!marker || access(marker, F_OK));

	errno = has ? number : ENOMEM;
	return has;
}

void *malloc(size_t size)
{
	return has_memory() ? real_malloc(size) : NULL;
}

void *calloc(size_t nmemb, size_t size)
{
	return has_memory() ? real_calloc(nmemb, size) : NULL;
}

void *realloc(void *ptr, size_t size)
{
	return has_memory() ? real_realloc(ptr, size) : NULL;
}
