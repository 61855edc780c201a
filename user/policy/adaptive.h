/* SPDX-License-Identifier: MIT */
/*
 * What arc and car share. T1 holds the resident pages seen once lately and T2 those
 * seen again; B1 and B2 hold the ghosts of each. A fault on a ghost shows which of T1 and T2 was
 * too small, and moves the target size of T1, which the papers call p.
 */
#ifndef POLICY_ADAPTIVE_H
#define POLICY_ADAPTIVE_H

#include "policy/directory.h"

/* A ghost's queue has the number of the queue that it was evicted from. */
enum {
	T1 = 1,
	T2,
	B1 = T1,
	B2 = T2
};

struct adaptive {
	struct directory directory;
	double target;
};

static inline void adaptive_init(void *state, struct pt_setup *setup)
{
	struct directory *directory = state;

	directory_init(directory, setup);
	ghosts_add_queue(&directory->ghosts, setup, B1, setup->frames);
	ghosts_add_queue(&directory->ghosts, setup, B2, 2 * setup->frames);
}

/* The target moves by one frame, or more if the ghost's queue is the shorter: a stronger sign. */
static inline void adaptive_learn(struct adaptive *adaptive, uint32_t queue, uint32_t frames)
{
	const struct ghost_ring *ghosts = adaptive->directory.ghosts.queue;
	uint32_t own = ghosts[queue].length, other = ghosts[B1 + B2 - queue].length;
	double step = other > own ? (double)other / own : 1;
	double target = adaptive->target + (queue == B1 ? step : -step);

	adaptive->target = MIN(MAX(target, 0), frames);
}

/* Makes room for a new page: T1 and B1 hold at most as many as the frames, and all four twice. */
static inline void adaptive_trim(struct directory *directory, uint32_t frames)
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

/* Ready-made hooks, for a policy whose state begins with a struct adaptive. */

/* Learns from the faulting page's ghost and drops it, or else makes room for a new page. */
static inline void adaptive_miss(void *state, const struct pt_access *access)
{
	struct directory *directory = state;

	directory->ghost_queue = ghosts_queue_of(&directory->ghosts, access->page);
	if (directory->ghost_queue == NO_GHOST) {
		adaptive_trim(directory, access->memory->frames);
		return;
	}
	adaptive_learn(state, directory->ghost_queue, access->memory->frames);
	ghosts_remove(&directory->ghosts, access->page);
}

static inline void adaptive_load(void *state, const struct pt_access *access)
{
	struct directory *directory = state;

	if (directory->ghost_queue == NO_GHOST)
		queues_push(&directory->resident, T1, access->frame);
	else
		queues_push(&directory->resident, T2, access->frame);
}

static inline void adaptive_show_state(const void *state, const struct pt_memory *memory,
				       char *text)
{
	const struct adaptive *adaptive = state;
	const struct ghost_ring *ghosts = adaptive->directory.ghosts.queue;

	snprintf(text, PT_TEXT_SIZE, "p=%.6g B=%u,%u",
		 (double)(uint64_t)(adaptive->target * 100 + 0.5) / 100, ghosts[B1].length,
		 ghosts[B2].length);
}

static inline void say_adaptive_lists(struct exam *exam)
{
	SAY(exam,
	    "Pages in memory are in the queues T1 and T2. A page that is evicted from T1 joins the back "
	    "of the queue B1, and one from T2 that of B2. A number p starts at 0. To learn from a page "
	    "in B1, add size(B2) / size(B1), but at least 1, to p. To learn from a page in B2, take "
	    "size(B1) / size(B2), but at least 1, from p. Do not round p, but keep it from 0 to %" PRIu32
	    ". Then take the page out of B1 or B2. To trim: if T1 and B1 together have %s, forget the "
	    "front page of B1, if any; else if all four have %s, forget the front page of B2. ",
	    exam->frames, format_pages(exam->frames).text,
	    format_pages(2 * (uint64_t)exam->frames).text);
}

#endif
