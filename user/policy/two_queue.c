// SPDX-License-Identifier: MIT
/*
 * 2Q. A new page waits in a short FIFO queue, A1in, where hits count for nothing: they are taken
 * for one burst of use. When it is evicted from there its number is kept in a queue of ghosts,
 * A1out. Only a page that faults again while it is a ghost has proved itself, and enters the main
 * queue, Am, which is in LRU order.
 *
 * Source: Johnson and Shasha, "2Q: A Low Overhead High Performance Buffer Management Replacement
 *         Algorithm", 1994 (the full version).
 * Cost:   constant.
 */
#include "policy/directory.h"

enum {
	IN_PERCENT,
	OUT_PERCENT
};

enum {
	A1_IN = 1,
	A_MAIN
};

#define A1_OUT 1

struct two_queue {
	struct directory directory;
	uint32_t in_frames;
};

static void init(void *state, struct pt_setup *setup)
{
	struct two_queue *policy = state;

	policy->in_frames = share_of(setup->frames, setup->options[IN_PERCENT]);
	directory_init(&policy->directory, setup);
	ghosts_add_queue(&policy->directory.ghosts, setup, A1_OUT,
			 share_of(setup->frames, setup->options[OUT_PERCENT]));
}

static void hit(void *state, const struct pt_access *access)
{
	struct directory *directory = state;

	if (directory->resident.of[access->frame] == A_MAIN)
		chain_move(directory->resident.links, A_MAIN, access->frame);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct two_queue *policy = state;
	const uint32_t *length = policy->directory.resident.length;

	if (length[A1_IN] > policy->in_frames || !length[A_MAIN])
		return directory_evict(&policy->directory, access, A1_IN, A1_OUT);
	return directory_evict(&policy->directory, access, A_MAIN, NO_GHOST);
}

static void load(void *state, const struct pt_access *access)
{
	struct directory *directory = state;

	if (directory->ghost_queue == A1_OUT)
		queues_push(&directory->resident, A_MAIN, access->frame);
	else
		queues_push(&directory->resident, A1_IN, access->frame);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct queues *resident = &((const struct directory *)state)->resident;

	chain_show(resident->links, frame, resident->of[frame] == A_MAIN ? "Am:" : "in:", text);
}

static void show_state(const void *state, const struct pt_memory *memory, char *text)
{
	const struct directory *directory = state;

	snprintf(text, PT_TEXT_SIZE, "out=%u", directory->ghosts.queue[A1_OUT].length);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct directory *directory = state;

	snprintf(text, PT_TEXT_SIZE, "%s",
		 directory->evicted_from == A1_IN
			 ? "it is the oldest page of A1in, which is over its share or all there is"
			 : "A1in is within its share, and it is the least recent page of Am");
}

PT_POLICY(two_queue) = {
	.version = PT_POLICY_VERSION,
	.name = "2q",
	.aliases = "two-queue",
	.summary = "new pages pass through a fifo queue; those that soon come back join an lru queue",
	.options = {
		[IN_PERCENT] = { "in", PT_OPTION_NUMBER, "25", "the size of the fifo queue (A1in), in percent of the frames", 1, 100 },
		[OUT_PERCENT] = { "out", PT_OPTION_NUMBER, "50", "how many evicted pages are remembered (A1out), in percent of the frames", 1, 200 },
	},
	.state_size = sizeof(struct two_queue),
	.init = init,
	.hit = hit,
	.miss = directory_drop_ghost,
	.victim = victim,
	.load = load,
	DIRECTORY_HOOKS,
	.legend = "in:1 is the oldest page of A1in, Am:1 of Am; out counts the ghosts",
	.show_frame = show_frame,
	.show_state = show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct two_queue *policy = state;

	SAY(exam,
	    "Pages in memory are in one of two queues, A1in and Am. A list A1out remembers evicted "
	    "pages. A hit in Am moves the page to the back of Am; a hit in A1in changes nothing. On a "
	    "fault: (1) If the page is in A1out, take it out. (2) If memory is full, and A1in has more "
	    "than %s or Am is empty, evict the front page of A1in and add it to A1out. If memory is full "
	    "otherwise, evict the front page of Am. (3) The new page joins the back of Am if it was in "
	    "A1out, and else of A1in.",
	    format_pages(policy->in_frames).text);
	say_ghosts(exam, "A1out", &policy->directory.ghosts.queue[A1_OUT]);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'q', .accurate_on_recordings = "2q" };
