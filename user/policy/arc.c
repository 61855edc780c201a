// SPDX-License-Identifier: MIT
/*
 * Adaptive replacement cache. Two LRU queues share memory: T1 for pages used once since they came,
 * and T2 for pages used again. The victim comes from T1 if that is above its target size p, and
 * from T2 if not. Each queue is followed by the ghosts of its victims, B1 and B2, and a fault on a
 * ghost moves p in favour of the queue that let it go. So the policy finds its own balance between
 * recency and frequency, and a scan passes through T1 alone.
 *
 * Source: Megiddo and Modha, "ARC: A Self-Tuning, Low Overhead Replacement Cache", 2003.
 * Cost:   constant.
 */
#include "policy/adaptive.h"

static void hit(void *state, const struct pt_access *access)
{
	struct directory *directory = state;

	queues_move(&directory->resident, T2, access->frame);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct adaptive *arc = state;
	struct directory *directory = &arc->directory;
	uint32_t once = directory->resident.length[T1];
	bool over = once > arc->target || (directory->ghost_queue == B2 && once == arc->target);

	/* With all memory in T1, the directory has no room for a ghost beside a new page. */
	if (once == access->memory->frames && directory->ghost_queue == NO_GHOST)
		return directory_evict(directory, access, T1, NO_GHOST);
	if (once && over)
		return directory_evict(directory, access, T1, B1);
	return directory_evict(directory, access, T2, B2);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct queues *resident = &((const struct directory *)state)->resident;

	chain_show(resident->links, frame, resident->of[frame] == T1 ? "T1:" : "T2:", text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct adaptive *arc = state;

	snprintf(text, PT_TEXT_SIZE, "%s",
		 arc->directory.evicted_from == T1
			 ? "it is the least recent page of T1, which has reached its target p"
			 : "T1 is within its target p, and it is the least recent page of T2");
}

PT_POLICY(arc) = {
	.version = PT_POLICY_VERSION,
	.name = "arc",
	.summary =
		"shares memory between pages used once and pages used again, and adapts the shares",
	.state_size = sizeof(struct adaptive),
	.init = adaptive_init,
	.hit = hit,
	.miss = adaptive_miss,
	.victim = victim,
	.load = adaptive_load,
	DIRECTORY_HOOKS,
	.legend =
		"T1:1 is the least recent page of T1; p is T1's target, B the ghosts in B1 and B2",
	.show_frame = show_frame,
	.show_state = adaptive_show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	say_adaptive_lists(exam);
	SAY(exam,
	    "A hit moves the page to the back of T2. On a fault: (1) If the page is in B1 or B2, learn "
	    "from it; if not, trim. (2) If memory is full, evict the front page of T1 if T1 is not empty "
	    "and either size(T1) > p, or size(T1) = p and the page was in B2. Otherwise evict the front "
	    "page of T2. But if T1 fills all memory and the page was in neither B1 nor B2, evict the "
	    "front page of T1 and do not add it to B1. (3) The page joins the back of T2 if it was in B1 "
	    "or B2, and else of T1.");
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'A', .inaccurate_on_recordings = "arc" };
