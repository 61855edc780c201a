// SPDX-License-Identifier: MIT
#include "record/bpf/common/frames.h"

#include "util/xalloc.h"

#define BLOCK_FRAMES 1024

uint32_t frames_users(const struct frame_counts *counts, uint32_t frame)
{
	size_t block = frame / BLOCK_FRAMES;

	return block < counts->block_capacity && counts->blocks[block]
		       ? counts->blocks[block][frame % BLOCK_FRAMES]
		       : 0;
}

void frames_add(struct frame_counts *counts, uint32_t frame)
{
	size_t block = frame / BLOCK_FRAMES;

	if (!frame)
		return;
	XRESERVE(counts->blocks, counts->block_capacity, block + 1);
	if (!counts->blocks[block])
		counts->blocks[block] = xcalloc(BLOCK_FRAMES, sizeof(uint32_t));
	counts->in_use += !counts->blocks[block][frame % BLOCK_FRAMES]++;
}

void frames_remove(struct frame_counts *counts, uint32_t frame)
{
	if (frames_users(counts, frame))
		counts->in_use -= !--counts->blocks[frame / BLOCK_FRAMES][frame % BLOCK_FRAMES];
}

void frames_clear(struct frame_counts *counts)
{
	for (size_t i = 0; i < counts->block_capacity; i++)
		free(counts->blocks[i]);
	free(counts->blocks);
	*counts = (struct frame_counts){ 0 };
}
