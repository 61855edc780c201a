/* SPDX-License-Identifier: MIT */
/* The code in one file that allocates memory. Addresses are the linker's. */
#ifndef RECORD_SYMBOLS_ALLOCATOR_CODE_H
#define RECORD_SYMBOLS_ALLOCATOR_CODE_H

#include "record/allocators.h"
#include "record/symbols/unwind.h"

#define MOST_EXITS 4 /* an x86 processor has no more breakpoints */

struct allocator_code {
	/* Those of allocators.h that it has, and glibc's inner function, whose name is empty. */
	struct elf_extent functions[ALLOCATOR_COUNT + 1];
	size_t function_count;
	/*
	 * Only in glibc: instructions that return a block. Every block passes one, unless it is
	 * small and has just been freed.
	 */
	uint64_t exits[MOST_EXITS];
	size_t exit_count;
};

struct allocator_code find_allocator_code(const struct image *image, struct unwinder *unwinder);
/* The name of the function that has this address, or NULL. */
const char *allocator_at(const struct allocator_code *code, uint64_t place);
/* The one that the call before this address leads to, which may since have jumped on; or NULL. */
const char *allocator_called(const struct allocator_code *code, const struct image *image,
			     uint64_t return_address);

#endif
