// SPDX-License-Identifier: MIT
/*
 * First in, first out. Pages queue in the order in which they were loaded, and the one at the
 * front is evicted, however busy it is. More frames can mean more faults: Belady's anomaly.
 *
 * Source: Belady, "A Study of Replacement Algorithms for a Virtual-Storage Computer", 1966.
 * Cost:   constant, and a hit costs nothing.
 */
#include <stdio.h>

#include "policy/chain.h"

struct fifo {
	struct link *queue;
};

static void init(void *state, struct pt_setup *setup)
{
	struct fifo *fifo = state;

	PT_PER_FRAME(setup, fifo->queue);
}

static void load(void *state, const struct pt_access *access)
{
	struct fifo *fifo = state;

	chain_push(fifo->queue, 0, access->frame);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct fifo *fifo = state;

	return chain_pop(fifo->queue, 0);
}

static void freed(void *state, const struct pt_access *access)
{
	struct fifo *fifo = state;

	chain_remove(fifo->queue, access->frame);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct fifo *fifo = state;

	chain_show(fifo->queue, frame, "q", text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it has been in memory the longest");
}

PT_POLICY(fifo) = {
	.version = PT_POLICY_VERSION,
	.name = "fifo",
	.aliases = "first-in-first-out",
	.summary = "evicts the page that was loaded first",
	.state_size = sizeof(struct fifo),
	.init = init,
	.load = load,
	.victim = victim,
	.remove = freed,
	.legend = "q is the place in the queue: q1 goes next",
	.show_frame = show_frame,
	.explain = explain,
};

POLICY_TRAITS = {
	.rule = "Evict the page that was loaded first, of those now in memory. A hit changes nothing.",
	.chart_symbol = 'x',
	.accurate_on_recordings = "fifo"
};
