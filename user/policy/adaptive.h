/* SPDX-License-Identifier: MIT */
/*
 * The directory that arc and car share. T1 holds the resident pages seen once lately and T2 those
 * seen again; B1 and B2 hold the ghosts of each. A fault on a ghost shows which of T1 and T2 was
 * too small, and moves the target size of T1, which the papers call p.
 */
#ifndef POLICY_ADAPTIVE_H
#define POLICY_ADAPTIVE_H

#include "policy/ghosts.h"
#include "policy/queues.h"

/* A ghost's queue has the number of the queue that it was evicted from. */
enum {
	T1 = 1,
	T2,
	B1 = T1,
	B2 = T2
};

struct adaptive {
	struct ghosts ghosts;
	struct queues resident;
	double target;
	uint32_t evicted_from; /* the last victim's queue */
};

static inline void adaptive_init(void *state, struct pt_setup *setup)
{
	struct adaptive *directory = state;

	queues_init(&directory->resident, setup);
	ghosts_init(&directory->ghosts, setup);
	ghosts_add_queue(&directory->ghosts, setup, B1, setup->frames);
	ghosts_add_queue(&directory->ghosts, setup, B2, 2 * setup->frames);
}

/*
 * Learns from a fault on a ghost, and drops the ghost. The target moves by one frame, or by more
 * if the ghost's queue is the shorter, since a hit there is the stronger sign.
 */
static inline void adaptive_learn(struct adaptive *directory, const struct pt_access *access)
{
	uint32_t queue = ghosts_queue_of(&directory->ghosts, access->page);
	uint32_t own = directory->ghosts.queue[queue].length;
	uint32_t other = directory->ghosts.queue[B1 + B2 - queue].length;
	double step = other > own ? (double)other / own : 1, most = access->memory->frames;
	double target = directory->target + (queue == B1 ? step : -step);

	directory->target = target < 0 ? 0 : target > most ? most : target;
	ghosts_remove(&directory->ghosts, access->page);
}

/* Makes room for a new page: T1 and B1 hold at most as many as the frames, and all four twice. */
static inline void adaptive_trim(struct adaptive *directory, uint32_t frames)
{
	const uint32_t *resident = directory->resident.length;
	const struct ghost_ring *ghosts = directory->ghosts.queue;
	uint32_t once = resident[T1] + ghosts[B1].length, again = resident[T2] + ghosts[B2].length;

	if (once == frames) {
		if (ghosts[B1].length)
			ghosts_pop(&directory->ghosts, B1);
	} else if (once + again == 2 * frames) {
		ghosts_pop(&directory->ghosts, B2);
	}
}

/* Evicts the oldest page of T1 or T2, and keeps its ghost. */
static inline uint32_t adaptive_evict(struct adaptive *directory, const struct pt_memory *memory,
				      uint32_t queue)
{
	uint32_t frame = queues_pop(&directory->resident, queue);

	ghosts_push(&directory->ghosts, queue, memory->page_in[frame]);
	directory->evicted_from = queue;
	return frame;
}

/* Ready-made hooks, for a policy whose state begins with a struct adaptive. */

static inline void adaptive_on_remove(void *state, const struct pt_access *access)
{
	queues_remove(&((struct adaptive *)state)->resident, access->frame);
}

static inline void adaptive_show_state(const void *state, const struct pt_memory *memory,
				       char *text)
{
	const struct adaptive *directory = state;

	snprintf(text, PT_TEXT_SIZE, "p=%.6g B=%u,%u",
		 (double)(uint64_t)(directory->target * 100 + 0.5) / 100,
		 directory->ghosts.queue[B1].length, directory->ghosts.queue[B2].length);
}

#endif
