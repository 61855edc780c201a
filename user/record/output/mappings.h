/* SPDX-License-Identifier: MIT */
/* What is mapped where in one address space. A zeroed struct is empty. */
#ifndef RECORD_OUTPUT_MAPPINGS_H
#define RECORD_OUTPUT_MAPPINGS_H

#include "pagetrace/trace.h"

struct mapped_file_use {
	uint32_t file; /* an index into the recording's files, or PT_NONE */
	bool map_shared;
};

struct mapped_range {
	uint64_t start, end;	 /* what is left of the region; later mappings may cover parts */
	struct pt_region region; /* its path must outlast the mappings */
	uint32_t index;		 /* of the region in the trace, or PT_NONE before its first page */
	struct mapped_file_use use;
};

struct mappings {
	struct mapped_range *ranges; /* in order of address, and apart */
	size_t count, capacity;
};

/* The mapping that holds the address, or NULL. It lasts until the mappings change. */
struct mapped_range *mappings_find(const struct mappings *mappings, uint64_t address);
/* The position of the first mapping that ends after the address. */
size_t mappings_first_after(const struct mappings *mappings, uint64_t address);
/* Whether an address has the same page of the same file in both, or no file in either. */
bool same_backing(const struct pt_region *one, struct mapped_file_use one_use,
		  const struct pt_region *other, struct mapped_file_use other_use);
/* Whether they say already what the region says. */
bool mappings_has(const struct mappings *mappings, const struct pt_region *region,
		  struct mapped_file_use use);
/* Puts added, or nothing, in place of whatever lies from start up to end. */
void mappings_replace(struct mappings *mappings, uint64_t start, uint64_t end,
		      struct mapped_range *added);
/* Fills empty mappings for a forked space, whose regions are its own. */
void mappings_inherit(struct mappings *mappings, const struct mappings *parent, uint32_t space);
void mappings_clear(struct mappings *mappings);

#endif
