/* SPDX-License-Identifier: MIT */
/* The functions that both engines follow, so as to name memory by the place that allocated it. */
#ifndef RECORD_ALLOCATORS_H
#define RECORD_ALLOCATORS_H

#define NO_ARGUMENT (-1)

/* Of calls within calls, only the outermost counts. Arguments are numbered from 0. */
static const struct allocator {
	const char *symbol, *name;
	int size, count;     /* the arguments whose product is the block's size */
	int result_argument; /* points to where the block's address goes, if it is not returned */
} allocators[] = {
	{ "malloc", "malloc", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "calloc", "calloc", 1, 0, NO_ARGUMENT },
	{ "realloc", "realloc", 1, NO_ARGUMENT, NO_ARGUMENT },
	{ "aligned_alloc", "aligned_alloc", 1, NO_ARGUMENT, NO_ARGUMENT },
	{ "memalign", "memalign", 1, NO_ARGUMENT, NO_ARGUMENT },
	{ "posix_memalign", "posix_memalign", 2, NO_ARGUMENT, 0 },
	{ "valloc", "valloc", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "_Znwm", "new", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "_Znam", "new", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "_ZnwmRKSt9nothrow_t", "new", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "_ZnamRKSt9nothrow_t", "new", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "_ZnwmSt11align_val_t", "new", 0, NO_ARGUMENT, NO_ARGUMENT },
	{ "_ZnamSt11align_val_t", "new", 0, NO_ARGUMENT, NO_ARGUMENT },
};

#define ALLOCATOR_COUNT (sizeof(allocators) / sizeof(*allocators))

#endif
