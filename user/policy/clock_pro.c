// SPDX-License-Identifier: MIT
/*
 * CLOCK-Pro: lirs for a kernel, which sees only referenced bits. Pages are hot or cold, and only
 * cold ones are evicted. A cold page is on test for a while after each use, even once evicted, and
 * turns hot if it is used again in that time. Three hands go round one ring:
 *
 *	the cold hand	evicts the first unreferenced cold page, and retests or heats the others
 *	the hot hand	cools the first unreferenced hot page, and ends the tests that it passes
 *	the test hand	ends the oldest tests when there are more ghosts than frames
 *
 * Each test passed gives the cold pages one more frame, and each one failed takes one away.
 *
 * Here each hand has a queue of just the pages that it stops at, and turns, numbered in the order
 * in which pages went to the back, tell how they would lie in the ring.
 *
 * Source: Jiang, Chen and Zhang, "CLOCK-Pro: An Effective Improvement of the CLOCK Replacement",
 *         2005.
 * Cost:   constant, amortised.
 */
#include "policy/queues.h"

enum {
	HOT = 1,
	COLD
};

struct clock_pro {
	struct queues resident;
	struct link *tests; /* the pages on test, resident or not */
	uint64_t *turn;	    /* by page */
	bool *referenced;   /* by frame */
	uint64_t turns;
	uint32_t ghosts; /* pages on test that are not resident */
	uint32_t cold_frames, fewest_cold, most_cold;
};

static void init(void *state, struct pt_setup *setup)
{
	struct clock_pro *clock = state;
	uint64_t percent = setup->options[0];

	clock->cold_frames = newcomer_frames(setup->frames, percent ? percent : 1);
	clock->fewest_cold = clock->cold_frames;
	clock->most_cold = percent ? clock->cold_frames : share_of(setup->frames, 99);
	queues_init(&clock->resident, setup);
	PT_PER_PAGE(setup, clock->tests);
	PT_PER_PAGE(setup, clock->turn);
	PT_PER_FRAME(setup, clock->referenced);
}

static void send_to_back(struct clock_pro *clock, const struct pt_memory *memory, uint32_t queue,
			 uint32_t frame)
{
	queues_push(&clock->resident, queue, frame);
	clock->referenced[frame] = false;
	clock->turn[memory->page_in[frame]] = ++clock->turns;
}

static void fail_oldest_test(struct clock_pro *clock, const struct pt_memory *memory)
{
	clock->ghosts -= memory->frame_of[chain_pop(clock->tests, 0)] == PT_NONE;
	clock->cold_frames -= clock->cold_frames > clock->fewest_cold;
}

/* Brings the hot hand to the oldest hot page, past the tests that began before it. */
static void pass_tests(struct clock_pro *clock, const struct pt_memory *memory)
{
	uint32_t hot = queues_oldest(&clock->resident, HOT), page;

	while (chain_is_item(hot) && chain_is_item(page = chain_oldest(clock->tests, 0)) &&
	       clock->turn[page] < clock->turn[memory->page_in[hot]])
		fail_oldest_test(clock, memory);
}

static void run_hot_hand(struct clock_pro *clock, const struct pt_memory *memory)
{
	while (clock->resident.length[HOT] > memory->frames - clock->cold_frames) {
		uint32_t frame = queues_pop(&clock->resident, HOT);

		send_to_back(clock, memory, clock->referenced[frame] ? HOT : COLD, frame);
		pass_tests(clock, memory);
	}
}

/* Queues a page that is new, or was cold and has been used. */
static void judge(struct clock_pro *clock, const struct pt_memory *memory, uint32_t frame)
{
	uint32_t page = memory->page_in[frame];

	if (!chain_holds(clock->tests, page)) {
		send_to_back(clock, memory, COLD, frame);
		chain_push(clock->tests, 0, page);
		return;
	}
	chain_remove(clock->tests, page);
	clock->cold_frames += clock->cold_frames < clock->most_cold;
	send_to_back(clock, memory, HOT, frame);
	run_hot_hand(clock, memory);
}

static void hit(void *state, const struct pt_access *access)
{
	struct clock_pro *clock = state;

	clock->referenced[access->frame] = true;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct clock_pro *clock = state;
	uint32_t frame;

	while (clock->referenced[frame = queues_pop(&clock->resident, COLD)])
		judge(clock, access->memory, frame);
	clock->ghosts += chain_holds(clock->tests, access->memory->page_in[frame]);
	return frame;
}

static void load(void *state, const struct pt_access *access)
{
	struct clock_pro *clock = state;
	const struct pt_memory *memory = access->memory;
	bool ghost = chain_holds(clock->tests, access->page);

	clock->ghosts -= ghost;
	/* The first pages to come fill the hot frames without a test. */
	if (!ghost && memory->resident <= memory->frames - clock->cold_frames)
		send_to_back(clock, memory, HOT, access->frame);
	else
		judge(clock, memory, access->frame);
	while (clock->ghosts > memory->frames)
		fail_oldest_test(clock, memory);
}

static void freed(void *state, const struct pt_access *access)
{
	struct clock_pro *clock = state;

	if (access->frame == PT_NONE)
		clock->ghosts -= chain_holds(clock->tests, access->page);
	else
		queues_remove(&clock->resident, access->frame);
	chain_remove(clock->tests, access->page);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct clock_pro *clock = state;
	const char *cold = chain_holds(clock->tests, memory->page_in[frame]) ? "test" : "cold";

	snprintf(text, PT_TEXT_SIZE, "R%d %s", clock->referenced[frame],
		 clock->resident.of[frame] == HOT ? "hot" : cold);
}

static void show_state(const void *state, const struct pt_memory *memory, char *text)
{
	const struct clock_pro *clock = state;

	snprintf(text, PT_TEXT_SIZE, "cold=%u", clock->cold_frames);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is the first cold page that the hand found with R clear");
}

PT_POLICY(clock_pro) = {
	.version = PT_POLICY_VERSION,
	.name = "clock-pro",
	.summary = "like lirs, but with clocks: a cold page becomes hot if it is soon used again",
	.options = { { "cold", PT_OPTION_NUMBER, NULL,
		       "the room for cold pages, in percent of the frames; it adapts unless this is given",
		       1, 100 } },
	.state_size = sizeof(struct clock_pro),
	.init = init,
	.hit = hit,
	.victim = victim,
	.load = load,
	.remove = freed,
	.forget = freed,
	.legend =
		"R is the referenced bit; a page is hot, cold, or cold and on test; cold= is the frames meant for cold pages",
	.show_frame = show_frame,
	.show_state = show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct clock_pro *clock = state;

	SAY(exam,
	    "Pages in memory are in one of two queues, Hot and Cold. A third queue, Test, lists pages "
	    "that may be in memory or evicted. A hit only sets the page's referenced bit R to 1. "
	    "Whenever a page goes to the back of Hot or Cold, set R to 0 and stamp it with the next of "
	    "the numbers 1, 2, 3 and so on. A number c starts at %u, and never goes below that "
	    "or above %u. To end a test, drop the front page of Test and take 1 from c. To judge "
	    "a page that is not in Test, put it at the back of both Cold and Test. To judge a page that "
	    "is in Test, take it out, add 1 to c, and put it at the back of Hot. Then, while Hot has more "
	    "than %u - c pages, move its front page to the back of Hot if R is 1, or of Cold if "
	    "R is 0, and after each move end tests while Hot is not empty and Test's front page has a "
	    "lower stamp than Hot's. On a fault: (1) If memory is full, take the front page off Cold. If "
	    "its R is 0, evict it. If not, judge it and repeat (1). (2) If the new page is not in Test, "
	    "and memory holds at most %u - c pages with it, it joins the back of Hot. Otherwise "
	    "judge it. (3) End tests while Test has more than %s not in memory.",
	    clock->fewest_cold, MAX(clock->most_cold, clock->fewest_cold), exam->frames,
	    exam->frames, format_pages(exam->frames).text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'P', .inaccurate_on_recordings = "clock-pro" };
