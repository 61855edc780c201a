// SPDX-License-Identifier: MIT
/*
 * S3-FIFO: three FIFO queues. Most pages are used only once, so a new page starts in a small queue
 * and leaves it quickly: for the main queue if it had two hits there, and otherwise for a queue of
 * ghosts. A ghost that faults goes straight to the main queue. That one works like a clock with a
 * counter: a page at the front is sent to the back for each hit that it has saved up, to at most 3.
 *
 * Source: Yang et al., "FIFO Queues Are All You Need for Cache Eviction", 2023.
 * Cost:   constant, amortised: every page spared was paid for by a use.
 */
#include "policy/directory.h"

#define MOST_HITS 3
#define GHOST 1 /* the one queue of ghosts */

enum {
	SMALL_PERCENT,
	GHOST_PERCENT,
	PROMOTE_AT
};

enum {
	SMALL = 1,
	MAIN
};

struct s3fifo {
	struct directory directory;
	uint8_t *hits; /* by frame */
	uint32_t small_frames, promote_at;
};

static void init(void *state, struct pt_setup *setup)
{
	struct s3fifo *policy = state;

	policy->small_frames = share_of(setup->frames, setup->options[SMALL_PERCENT]);
	policy->promote_at = (uint32_t)setup->options[PROMOTE_AT];
	directory_init(&policy->directory, setup);
	ghosts_add_queue(&policy->directory.ghosts, setup, GHOST,
			 share_of(setup->frames, setup->options[GHOST_PERCENT]));
	PT_PER_FRAME(setup, policy->hits);
}

static void hit(void *state, const struct pt_access *access)
{
	struct s3fifo *policy = state;

	policy->hits[access->frame] += policy->hits[access->frame] < MOST_HITS;
}

static uint32_t evict_main(struct s3fifo *policy, const struct pt_access *access)
{
	struct queues *resident = &policy->directory.resident;
	uint32_t frame;

	while (policy->hits[frame = queues_oldest(resident, MAIN)]) {
		policy->hits[frame]--;
		chain_move(resident->links, MAIN, frame);
	}
	return directory_evict(&policy->directory, access, MAIN, NO_GHOST);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct s3fifo *policy = state;
	struct queues *resident = &policy->directory.resident;

	if (resident->length[SMALL] < policy->small_frames)
		return evict_main(policy, access);
	while (resident->length[SMALL]) {
		uint32_t frame = queues_oldest(resident, SMALL);

		if (policy->hits[frame] < policy->promote_at)
			return directory_evict(&policy->directory, access, SMALL, GHOST);
		policy->hits[frame] = 0;
		queues_move(resident, MAIN, frame);
	}
	return evict_main(policy, access);
}

static void load(void *state, const struct pt_access *access)
{
	struct s3fifo *policy = state;
	struct directory *directory = &policy->directory;
	bool overflows = directory->evicted_from == NO_QUEUE &&
			 directory->resident.length[SMALL] >= policy->small_frames;

	policy->hits[access->frame] = 0;
	if (directory->ghost_queue == GHOST || overflows)
		queues_push(&directory->resident, MAIN, access->frame);
	else
		queues_push(&directory->resident, SMALL, access->frame);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct s3fifo *policy = state;
	char prefix[16];

	snprintf(prefix, sizeof(prefix), "n%d %c", policy->hits[frame],
		 policy->directory.resident.of[frame] == MAIN ? 'M' : 'S');
	chain_show(policy->directory.resident.links, frame, prefix, text);
}

static void show_state(const void *state, const struct pt_memory *memory, char *text)
{
	const struct s3fifo *policy = state;

	snprintf(text, PT_TEXT_SIZE, "ghosts=%u", policy->directory.ghosts.queue[GHOST].length);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct s3fifo *policy = state;

	snprintf(text, PT_TEXT_SIZE, "it reached the front of the %s",
		 policy->directory.evicted_from == MAIN
			 ? "main queue with no hit saved up"
			 : "small queue with too few hits to be promoted");
}

PT_POLICY(s3fifo) = {
	.version = PT_POLICY_VERSION,
	.name = "s3fifo",
	.aliases = "s3-fifo",
	.summary = "new pages pass through a small fifo queue; only those used again join the main one",
	.options = {
		[SMALL_PERCENT] = { "small", PT_OPTION_NUMBER, "10", "the size of the small queue, in percent of the frames", 1, 100 },
		[GHOST_PERCENT] = { "ghost", PT_OPTION_NUMBER, "90", "how many evicted pages are remembered, in percent of the frames", 1, 200 },
		[PROMOTE_AT] = { "promote", PT_OPTION_NUMBER, "2", "how many hits a page needs to move to the main queue", 1, MOST_HITS },
	},
	.state_size = sizeof(struct s3fifo),
	.init = init,
	.hit = hit,
	.miss = directory_drop_ghost,
	.victim = victim,
	.load = load,
	DIRECTORY_HOOKS,
	.legend = "n is the hits saved up, then the place in the small or main queue, from 1 for the front",
	.show_frame = show_frame,
	.show_state = show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct s3fifo *policy = state;
	struct figure small = format_pages(policy->small_frames);

	SAY(exam,
	    "Pages in memory are in one of two queues, Small and Main. A list Ghost remembers evicted "
	    "pages. A page is loaded with a count of 0, and a hit adds 1, up to 3. On a fault: (1) If the "
	    "page is in Ghost, take it out. (2) If memory is full and Small has at least %s, take pages "
	    "from the front of Small. One with a count of at least %u joins the back of Main with "
	    "a count of 0; the first other one is evicted and added to Ghost. (3) If memory is still "
	    "full, take pages from the front of Main. One with a count above 0 loses 1 and goes to the "
	    "back; the first other one is evicted. (4) The new page joins the back of Main if it was in "
	    "Ghost, or if nothing has been evicted yet and Small has at least %s. Otherwise it joins the "
	    "back of Small.",
	    small.text, policy->promote_at, small.text);
	say_ghosts(exam, "Ghost", &policy->directory.ghosts.queue[GHOST]);
}

POLICY_TRAITS = { say_rule, .chart_symbol = '3', .inaccurate_on_recordings = "s3fifo" };
