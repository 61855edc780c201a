/* SPDX-License-Identifier: MIT */
/*
 * How many of the recorded processes' pages lie in each physical frame. This is how a shared page
 * counts once. Frame numbers go no further than the recorder. A zeroed struct is empty.
 */
#ifndef RECORD_BPF_COMMON_FRAMES_H
#define RECORD_BPF_COMMON_FRAMES_H

#include "util/base.h"

struct frame_counts {
	uint32_t **blocks; /* of neighbouring frames; NULL where none has been used */
	size_t block_capacity;
	uint64_t in_use; /* frames with any page */
};

/* Frame 0 stands for none, and is never counted. */
void frames_add(struct frame_counts *counts, uint32_t frame);
void frames_remove(struct frame_counts *counts, uint32_t frame);
uint32_t frames_users(const struct frame_counts *counts, uint32_t frame);
void frames_clear(struct frame_counts *counts);

#endif
