/* SPDX-License-Identifier: MIT */
/*
 * A short cut for lru, for translate/mmu_count.c. It keeps no frame numbers for anyone to look at,
 * and so needs less work than the replay loop. Its counts are those of policy/lru.c.
 */
#ifndef REPLAY_QUICK_H
#define REPLAY_QUICK_H

#include "pagetrace/replay.h"

struct counter {
	/* Takes the next events, whose pages are all below pages. False when out of memory. */
	bool (*feed)(struct counter *counter, const pt_event *events, size_t count, uint32_t pages);
	struct pt_counts (*counts)(const struct counter *counter);
	void (*free)(struct counter *counter);
};

/* NULL when out of memory. */
struct counter *quick_lru_new(uint32_t frames);

/* As feed(), and says of each event whether it faulted. */
bool quick_lru_feed(struct counter *counter, const pt_event *events, size_t count, uint32_t pages,
		    bool *faulted) __attribute__((nonnull));

#endif
