/* SPDX-License-Identifier: MIT */
/* What 2q, s3fifo, arc and car share: resident pages in queues, and the ghosts of evicted ones. */
#ifndef POLICY_DIRECTORY_H
#define POLICY_DIRECTORY_H

#include "policy/ghosts.h"
#include "policy/queues.h"

struct directory {
	struct ghosts ghosts;
	struct queues resident;
	uint32_t evicted_from; /* the last victim's queue; NO_QUEUE while memory first fills */
	uint32_t ghost_queue;  /* where the faulting page was a ghost, or NO_GHOST */
};

static inline void directory_init(struct directory *directory, struct pt_setup *setup)
{
	queues_init(&directory->resident, setup);
	ghosts_init(&directory->ghosts, setup);
}

/* Evicts the oldest page of a queue, and leaves its ghost in a queue unless that is NO_GHOST. */
static inline uint32_t directory_evict(struct directory *directory, const struct pt_access *access,
				       uint32_t queue, uint32_t ghost_queue)
{
	uint32_t frame = queues_pop(&directory->resident, queue);

	if (ghost_queue != NO_GHOST)
		ghosts_push(&directory->ghosts, ghost_queue, access->memory->page_in[frame]);
	directory->evicted_from = queue;
	return frame;
}

/* Ready-made hooks, for a policy whose state begins with a struct directory. */

static inline void directory_drop_ghost(void *state, const struct pt_access *access)
{
	struct directory *directory = state;

	directory->ghost_queue = ghosts_remove(&directory->ghosts, access->page);
}

static inline void directory_remove(void *state, const struct pt_access *access)
{
	queues_remove(&((struct directory *)state)->resident, access->frame);
}

static inline const void *directory_page_state(const void *state, uint32_t page)
{
	return ((const struct directory *)state)->ghosts.place + page;
}

#define DIRECTORY_HOOKS                                             \
	.remove = directory_remove, .forget = directory_drop_ghost, \
	.page_state = directory_page_state

static inline void say_ghosts(struct exam *exam, const char *name, const struct ghost_ring *ring)
{
	SAY(exam,
	    " %s remembers at most %s; to make room it forgets the one that it has held longest.",
	    name, format_pages(ring->limit).text);
}

#endif
