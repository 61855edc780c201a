// SPDX-License-Identifier: MIT
/*
 * Segmented FIFO, as in VAX/VMS. New pages join a FIFO segment, and what drops out of that waits in
 * a second segment, whose oldest page is the victim. A page that is used while it waits rejoins the
 * first. So the second segment is in LRU order, and the policy needs no referenced bit: the kernel
 * unmaps the waiting pages and learns of a use by a cheap fault, which here counts as a hit.
 *
 * Source: Turner and Levy, "Segmented FIFO Page Replacement", 1981.
 * Cost:   constant.
 */
#include "policy/queues.h"

enum {
	FIFO = 1,
	LRU
};

struct sfifo {
	struct queues segments;
	uint32_t fifo_frames;
};

static void init(void *state, struct pt_setup *setup)
{
	struct sfifo *sfifo = state;

	sfifo->fifo_frames = setup->frames - (uint32_t)(setup->frames * setup->options[0] / 100);
	queues_init(&sfifo->segments, setup);
}

static void load(void *state, const struct pt_access *access)
{
	struct sfifo *sfifo = state;
	struct queues *segments = &sfifo->segments;

	queues_push(segments, FIFO, access->frame);
	if (segments->length[FIFO] > sfifo->fifo_frames)
		queues_push(segments, LRU, queues_pop(segments, FIFO));
}

static void hit(void *state, const struct pt_access *access)
{
	struct sfifo *sfifo = state;

	if (sfifo->segments.of[access->frame] == LRU) {
		queues_remove(&sfifo->segments, access->frame);
		load(sfifo, access);
	}
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct sfifo *sfifo = state;

	return queues_pop(&sfifo->segments, sfifo->segments.length[LRU] ? LRU : FIFO);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct sfifo *sfifo = state;

	chain_show(sfifo->segments.links, frame, sfifo->segments.of[frame] == LRU ? "L" : "F",
		   text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct sfifo *sfifo = state;

	snprintf(text, PT_TEXT_SIZE, "it is the oldest page of the %s segment",
		 sfifo->fifo_frames == access->memory->frames ? "FIFO" : "LRU");
}

PT_POLICY(sfifo) = {
	.version = PT_POLICY_VERSION,
	.name = "sfifo",
	.aliases = "vms|segmented-fifo",
	.summary =
		"like fifo, but a page waits in a second list before eviction, and a use brings it back",
	.options = { { "p", PT_OPTION_NUMBER, "50",
		       "the size of the second list, in percent of the frames; 0 gives fifo and 100 gives lru",
		       0, 100 } },
	.state_size = sizeof(struct sfifo),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.remove = queues_on_remove,
	.legend = "F and L are places in the FIFO and LRU segments, from 1 for the oldest",
	.show_frame = show_frame,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	const struct sfifo *sfifo = state;

	SAY(exam,
	    "There are two queues. A new page joins the back of the first. If that then has more than "
	    "%s, its front page moves to the back of the second. A hit in the first queue changes "
	    "nothing. After a hit in the second, the page joins the first as a new page does. Evict the "
	    "front page of the second queue, or of the first if the second is empty.",
	    format_pages(sfifo->fifo_frames).text);
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'V', .accurate_on_recordings = "sfifo" };
