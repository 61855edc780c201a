// SPDX-License-Identifier: MIT
/*
 * A page-replacement policy for pagetrace. As it stands it is FIFO: change it into your own.
 *
 *	pagetrace replay -r '1 2 3 1 4 2' -f 3 -a ./mine.c --steps    watch it work
 *	pagetrace check ./mine.c --against fifo                       compare it with a built-in
 *	pagetrace check --header                                      read the whole interface
 *
 * pagetrace keeps the page table and does the counting. A policy only decides who has to go:
 *
 *	the page is in memory          hit()
 *	it is not, a frame is free     load()
 *	it is not, memory is full      victim(), then load() into the victim's frame
 *	the program frees the page     remove()
 *
 * Each hook is told of the reference at hand:
 *
 *	access->page, access->frame    which page, and where it is (not yet known in victim())
 *	access->time                   the number of references before this one
 *	access->write                  whether it writes
 *	access->memory                 ->frames in all; by frame, ->page_in[] and ->dirty[]
 */
#include <inttypes.h>
#include <stdio.h>

#include <pagetrace/policy.h>

/* All that the policy knows. It starts zeroed. Use no global variables: many copies run at once. */
struct mine {
	uint64_t *stamp; /* by frame: when its page was loaded */
};

/* Called once. pagetrace allocates and frees the arrays that are asked for here. */
static void init(void *state, struct pt_setup *setup)
{
	struct mine *mine = state;

	PT_PER_FRAME(setup, mine->stamp); /* PT_PER_PAGE() gives an element for each page */
}

/* A page has been put into access->frame. */
static void load(void *state, const struct pt_access *access)
{
	struct mine *mine = state;

	mine->stamp[access->frame] = access->time;
}

/* The page in access->frame was used again. FIFO does not care. */
static void hit(void *state, const struct pt_access *access)
{
}

/* Every frame is taken. Returns the one to empty: a frame's number, not a page's. */
static uint32_t victim(void *state, const struct pt_access *access)
{
	const struct mine *mine = state;
	uint32_t oldest = 0;

	for (uint32_t frame = 1; frame < access->memory->frames; frame++)
		if (mine->stamp[frame] < mine->stamp[oldest])
			oldest = frame;
	return oldest;
}

/* The page in access->frame was freed. If you keep a list of frames, take this one out of it. */
static void release(void *state, const struct pt_access *access)
{
}

/* Optional: a few characters that step tables show beside the frame's page. */
static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct mine *mine = state;

	snprintf(text, PT_TEXT_SIZE, "t%" PRIu64, mine->stamp[frame] + 1);
}

PT_POLICY(mine) = {
	.version = PT_POLICY_VERSION,
	.name = "mine",
	.state_size = sizeof(struct mine),
	.init = init,
	.load = load,
	.hit = hit,
	.victim = victim,
	.remove = release,
	.legend = "t is the step at which the page was stamped",
	.show_frame = show_frame,
};
