// SPDX-License-Identifier: MIT
/*
 * Second chance. FIFO, except that a page which reaches the front of the queue with its referenced
 * bit set loses the bit and goes to the back. Clock is the same policy with the queue bent into a
 * ring. So that the two agree when pages are freed too, an emptied frame keeps its place in the
 * queue for the next page.
 *
 * Source: Tanenbaum and Bos, "Modern Operating Systems".
 * Cost:   constant, amortised: every trip to the back was paid for by a use.
 */
#include <stdio.h>

#include "policy/chain.h"

enum {
	LOAD,
	CHANCES
};

struct second_chance {
	struct link *queue;
	uint8_t *spared; /* by frame: the times that it will yet be sent to the back */
	uint8_t on_load, on_hit;
};

static void init(void *state, struct pt_setup *setup)
{
	struct second_chance *policy = state;

	policy->on_hit = (uint8_t)setup->options[CHANCES];
	policy->on_load = setup->options[LOAD] ? policy->on_hit : policy->on_hit - 1;
	PT_PER_FRAME(setup, policy->queue);
	PT_PER_FRAME(setup, policy->spared);
}

static void hit(void *state, const struct pt_access *access)
{
	struct second_chance *policy = state;

	policy->spared[access->frame] = policy->on_hit;
}

static void load(void *state, const struct pt_access *access)
{
	struct second_chance *policy = state;

	policy->spared[access->frame] = policy->on_load;
	if (!chain_holds(policy->queue, access->frame))
		chain_push(policy->queue, 0, access->frame);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct second_chance *policy = state;

	for (;;) {
		uint32_t frame = chain_pop(policy->queue, 0);

		if (!policy->spared[frame])
			return frame;
		policy->spared[frame]--;
		chain_push(policy->queue, 0, frame);
	}
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct second_chance *policy = state;
	char prefix[16];

	snprintf(prefix, sizeof(prefix), "R%d q", policy->spared[frame]);
	chain_show(policy->queue, frame, prefix, text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is the first page to reach the front with R clear");
}

PT_POLICY(second_chance) = {
	.version = PT_POLICY_VERSION,
	.name = "second-chance",
	.aliases = "sc|fifo-second-chance",
	.summary = "like fifo, but a page that was used goes to the back of the queue and stays",
	.options = {
		[LOAD] = { "load", PT_OPTION_NUMBER, "1", "the referenced bit of a page just loaded", 0, 1 },
		[CHANCES] = { "chances", PT_OPTION_NUMBER, "1", "how many times a used page goes to the back before it is evicted", 1, 255 },
	},
	.state_size = sizeof(struct second_chance),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.legend = "R is the referenced bit (with more chances, those left), q the place in the queue",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct second_chance *policy = state;

	say_referenced_bit(exam, policy->on_load, policy->on_hit);
	SAY(exam,
	    "A new page joins the back of a queue. To find a victim, look at the page at the front. "
	    "If its R is 0, evict it. If not, %s, move the page to the back, and look again.",
	    policy->on_hit > 1 ? "take 1 from R" : "set R to 0");
}

POLICY_TRAITS = { say_rule, .chart_symbol = '2', .accurate_on_recordings = "second-chance",
		  .inaccurate_on_recordings = "second-chance:load=0" };
