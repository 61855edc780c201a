// SPDX-License-Identifier: MIT
/*
 * SIEVE. Pages queue in the order in which they were loaded, and a hand moves from the oldest to
 * the newest, clearing visited bits until it finds a page without one. It differs from clock in one
 * thing: a new page joins the end of the queue rather than taking the victim's place. Survivors
 * stay behind the hand, and newcomers soon meet it, so a page used once does not stay long.
 *
 * Source: Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is Simpler than LRU", 2024.
 * Cost:   constant, amortised: every step of the hand was paid for by a use.
 */
#include "policy/chain.h"

struct sieve {
	struct link *queue;
	bool *visited; /* by frame */
	uint32_t hand; /* a frame, or no item once it has run off the end of the queue */
};

static void init(void *state, struct pt_setup *setup)
{
	struct sieve *sieve = state;

	sieve->hand = PT_NONE;
	PT_PER_FRAME(setup, sieve->queue);
	PT_PER_FRAME(setup, sieve->visited);
}

static uint32_t under_hand(const struct sieve *sieve)
{
	return chain_is_item(sieve->hand) ? sieve->hand : chain_oldest(sieve->queue, 0);
}

static void hit(void *state, const struct pt_access *access)
{
	struct sieve *sieve = state;

	sieve->visited[access->frame] = true;
}

static void load(void *state, const struct pt_access *access)
{
	struct sieve *sieve = state;

	sieve->visited[access->frame] = false;
	chain_push(sieve->queue, 0, access->frame);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct sieve *sieve = state;

	for (;;) {
		uint32_t frame = under_hand(sieve);

		sieve->hand = chain_newer(sieve->queue, frame);
		if (!sieve->visited[frame]) {
			chain_remove(sieve->queue, frame);
			return frame;
		}
		sieve->visited[frame] = false;
	}
}

static void freed(void *state, const struct pt_access *access)
{
	struct sieve *sieve = state;

	if (sieve->hand == access->frame)
		sieve->hand = chain_newer(sieve->queue, access->frame);
	chain_remove(sieve->queue, access->frame);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct sieve *sieve = state;

	chain_show(sieve->queue, frame, sieve->visited[frame] ? "V1 q" : "V0 q", text);
}

static uint32_t hand(const void *state)
{
	uint32_t frame = under_hand(state);

	return chain_is_item(frame) ? frame : PT_NONE;
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is the first page that the hand found with V clear");
}

PT_POLICY(sieve) = {
	.version = PT_POLICY_VERSION,
	.name = "sieve",
	.summary =
		"like clock, but new pages join the end of the queue, where the hand soon meets them",
	.state_size = sizeof(struct sieve),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.remove = freed,
	.legend = "V is the visited bit, q the place in the queue, from 1 for the oldest",
	.show_frame = show_frame,
	.hand = hand,
	.explain = explain,
};

POLICY_TRAITS = {
	.rule = "A new page joins the back of a queue with its visited bit V = 0. A hit only sets V "
		"to 1. A hand starts at the front page. To find a victim, look at the page under "
		"the hand, and move the hand to the page behind it. If that V is 0, evict the page. "
		"If not, set V to 0, and look again. When the hand leaves the back page it returns "
		"to the front of the queue, and does not wait for a new page.",
	.chart_symbol = 'v',
	.inaccurate_on_recordings = "sieve"
};
