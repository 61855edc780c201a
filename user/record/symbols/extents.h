/* SPDX-License-Identifier: MIT */
/* Ranges of addresses that may overlap or lie within each other. Add them all, then sort. */
#ifndef RECORD_SYMBOLS_EXTENTS_H
#define RECORD_SYMBOLS_EXTENTS_H

#include "util/base.h"

/* Such as a section, a function or an object. */
struct elf_extent {
	uint64_t start, end;
	uint64_t reach; /* the highest end among this extent and those before it */
	const char *name;
	uint32_t value;
};

struct extents {
	struct elf_extent *extents;
	size_t count, capacity;
};

/* Leaves out an empty one. Names are not worth the trace, so it does when memory is short too. */
void extents_add(struct extents *list, struct elf_extent extent);
/* By start, and then by value. */
void extents_sort(struct extents *list);
/* By start, and keeps only the plainest name for each: malloc rather than __libc_malloc. */
void extents_sort_names(struct extents *list);

/* The index of the first extent that may hold address or a higher one. */
size_t extents_from(const struct extents *list, uint64_t address);
/* The last extent that holds address, which is the innermost; or NULL. */
const struct elf_extent *extents_at(const struct extents *list, uint64_t address);
/* The first of that name, or NULL. It looks at them all. */
const struct elf_extent *extents_named(const struct extents *list, const char *name);

#endif
