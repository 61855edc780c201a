/* SPDX-License-Identifier: MIT */
/*
 * What transparent huge pages would add to a program that runs without them. A block is the aligned
 * stretch that one of them covers. If a page is written while its block lies wholly in a mapping
 * that may have them, the block would be whole, and stays so until no written page is left in it.
 * A fork shares the block, and a write to a shared one copies only a small page.
 */
#ifndef RECORD_OUTPUT_HUGE_FILL_H
#define RECORD_OUTPUT_HUGE_FILL_H

#include "record/output/mappings.h"
#include "trace/sharing/slots.h"

/* Both structs start as zeros. Pages are virtual page numbers. */
struct huge_space {
	struct mappings eligible;
	struct slot_table blocks; /* a slot's frame is an index into those of the recording */
};

struct huge_fill {
	uint64_t missing; /* the pages of whole blocks that have not been written */
	struct huge_block **blocks;
	size_t count, capacity;
	uint32_t spare; /* the first block without users, plus one; or 0 */
};

void huge_fill_write(struct huge_fill *fill, struct huge_space *space, uint64_t page);
void huge_fill_discard(struct huge_fill *fill, struct huge_space *space, uint64_t first,
		       uint64_t end);
void huge_fill_fork(struct huge_fill *fill, struct huge_space *child, struct huge_space *parent);
void huge_space_clear(struct huge_space *space);
void huge_fill_clear(struct huge_fill *fill);

#endif
