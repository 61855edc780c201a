/* SPDX-License-Identifier: MIT */
/*
 * What 2q, s3fifo, arc and car share: resident pages in queues, and the ghosts of evicted ones.
 *
 * Ghosts are remembered in a FIFO queue or two, so that the policy can tell if one comes back soon.
 * Such a queue is a ring, not a linked list: ghosts lie scattered over all the pages, and following
 * links among them would miss the processor's cache at every step. A ghost that comes back leaves
 * a hole. The ring has twice the room that it needs, so closing the holes when it is full costs
 * constant time, amortised.
 */
#ifndef POLICY_DIRECTORY_H
#define POLICY_DIRECTORY_H

#include "policy/queues.h"

/* The queues of ghosts are numbered 1 and 2. */
#define NO_GHOST 0
#define GHOST_QUEUE_BITS 2

struct ghost_ring {
	uint32_t *pages; /* PT_NONE is a hole */
	uint32_t capacity, front, back;
	uint32_t length, limit; /* without the holes */
};

struct ghosts {
	uint32_t *place; /* by page: its slot in a ring, above the queue's number; or 0 */
	struct ghost_ring queue[3];
};

/*
 * Sets a queue up for at most so many ghosts. Its ring grows with the frames in use, and is whole
 * by the time of the first eviction.
 */
static inline void ghosts_add_queue(struct ghosts *ghosts, struct pt_setup *setup, uint32_t queue,
				    uint32_t limit)
{
	struct ghost_ring *ring = &ghosts->queue[queue];
	uint64_t slots = UINT64_C(2) * limit, most = UINT32_MAX >> GHOST_QUEUE_BITS;
	size_t per_frame = (slots + setup->frames - 1) / setup->frames;

	ring->limit = limit;
	ring->capacity = (uint32_t)(slots < most ? slots + 1 : most);
	setup->array(setup, &ring->pages, per_frame * sizeof(*ring->pages), false);
}

/* The queue in which a page is a ghost, or NO_GHOST. */
static inline uint32_t ghosts_queue_of(const struct ghosts *ghosts, uint32_t page)
{
	return ghosts->place[page] & ((1U << GHOST_QUEUE_BITS) - 1);
}

static inline uint32_t ghost_ring_after(const struct ghost_ring *ring, uint32_t slot)
{
	return slot + 1 == ring->capacity ? 0 : slot + 1;
}

static inline void ghosts_put(struct ghosts *ghosts, uint32_t queue, uint32_t page)
{
	struct ghost_ring *ring = &ghosts->queue[queue];

	ring->pages[ring->back] = page;
	ghosts->place[page] = ring->back << GHOST_QUEUE_BITS | queue;
	ring->back = ghost_ring_after(ring, ring->back);
}

static inline void ghosts_close_holes(struct ghosts *ghosts, uint32_t queue)
{
	struct ghost_ring *ring = &ghosts->queue[queue];
	uint32_t end = ring->back;

	ring->back = ring->front;
	for (uint32_t slot = ring->front; slot != end; slot = ghost_ring_after(ring, slot))
		if (ring->pages[slot] != PT_NONE)
			ghosts_put(ghosts, queue, ring->pages[slot]);
}

/* Forgets the oldest ghost of a queue that is not empty. */
static inline void ghosts_pop(struct ghosts *ghosts, uint32_t queue)
{
	struct ghost_ring *ring = &ghosts->queue[queue];
	uint32_t page;

	do {
		page = ring->pages[ring->front];
		ring->front = ghost_ring_after(ring, ring->front);
	} while (page == PT_NONE);
	ghosts->place[page] = 0;
	ring->length--;
}

/* Adds a page that is no ghost, for which the oldest makes way if the queue is at its limit. */
static inline void ghosts_push(struct ghosts *ghosts, uint32_t queue, uint32_t page)
{
	struct ghost_ring *ring = &ghosts->queue[queue];

	if (ring->length == ring->limit)
		ghosts_pop(ghosts, queue);
	if (ghost_ring_after(ring, ring->back) == ring->front)
		ghosts_close_holes(ghosts, queue);
	ghosts_put(ghosts, queue, page);
	ring->length++;
}

/* Forgets a page's ghost, if it has one, and returns which queue that was in. */
static inline uint32_t ghosts_remove(struct ghosts *ghosts, uint32_t page)
{
	uint32_t queue = ghosts_queue_of(ghosts, page);

	if (queue != NO_GHOST) {
		ghosts->queue[queue].pages[ghosts->place[page] >> GHOST_QUEUE_BITS] = PT_NONE;
		ghosts->queue[queue].length--;
		ghosts->place[page] = 0;
	}
	return queue;
}

struct directory {
	struct ghosts ghosts;
	struct queues resident;
	uint32_t evicted_from; /* the last victim's queue; NO_QUEUE while memory first fills */
	uint32_t ghost_queue;  /* where the faulting page was a ghost, or NO_GHOST */
};

static inline void directory_init(struct directory *directory, struct pt_setup *setup)
{
	queues_init(&directory->resident, setup);
	PT_PER_PAGE(setup, directory->ghosts.place);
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
