// SPDX-License-Identifier: MIT
/*
 * Clock with adaptive replacement: arc for a kernel, which sees only referenced bits. T1 and T2 are
 * clocks, and a hit does nothing but set the page's bit. The search turns T1 while that is at or
 * above its target size p, and T2 otherwise. A referenced page loses its bit and goes to the back
 * of T2; the first without it is evicted. Ghosts move p as they do in arc.
 *
 * Source: Bansal and Modha, "CAR: Clock with Adaptive Replacement", 2004.
 * Cost:   constant, amortised: every page spared was paid for by a use.
 */
#include "policy/adaptive.h"

struct car {
	struct adaptive adaptive;
	bool *referenced; /* by frame */
};

static void init(void *state, struct pt_setup *setup)
{
	struct car *car = state;

	adaptive_init(&car->adaptive, setup);
	PT_PER_FRAME(setup, car->referenced);
}

static void hit(void *state, const struct pt_access *access)
{
	struct car *car = state;

	car->referenced[access->frame] = true;
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	struct car *car = state;
	struct directory *directory = &car->adaptive.directory;

	for (;;) {
		uint32_t once = directory->resident.length[T1];
		uint32_t queue = once && once >= car->adaptive.target ? T1 : T2;
		uint32_t frame = queues_oldest(&directory->resident, queue);

		if (!car->referenced[frame])
			return directory_evict(directory, access, queue, queue == T1 ? B1 : B2);
		car->referenced[frame] = false;
		queues_move(&directory->resident, T2, frame);
	}
}

/* Unlike arc, it learns from a ghost only after it has chosen the victim. */
static void load(void *state, const struct pt_access *access)
{
	struct car *car = state;

	adaptive_miss(car, access);
	adaptive_load(car, access);
	car->referenced[access->frame] = false;
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct car *car = state;
	const struct queues *resident = &car->adaptive.directory.resident;
	char prefix[16];

	snprintf(prefix, sizeof(prefix), "R%d T%d:", car->referenced[frame], resident->of[frame]);
	chain_show(resident->links, frame, prefix, text);
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	const struct car *car = state;

	snprintf(
		text, PT_TEXT_SIZE, "%s",
		car->adaptive.directory.evicted_from == T1
			? "it is the first page with R clear in T1, which has reached its target p"
			: "T1 is empty or below its target p, and it is the first page with R clear in T2");
}

PT_POLICY(car) = {
	.version = PT_POLICY_VERSION,
	.name = "car",
	.summary = "like arc, but with two clocks, so that a hit only sets a bit",
	.state_size = sizeof(struct car),
	.init = init,
	.hit = hit,
	.victim = victim,
	.load = load,
	DIRECTORY_HOOKS,
	.legend =
		"R is the referenced bit, T1:1 the page under T1's hand; p is T1's target, B the ghosts in B1 and B2",
	.show_frame = show_frame,
	.show_state = adaptive_show_state,
	.explain = explain,
};

static void say_rule(const void *state, struct exam *exam)
{
	say_adaptive_lists(exam);
	SAY(exam,
	    "A page is loaded with its referenced bit R = 0, and a hit only sets R to 1. On a fault: (1) "
	    "If memory is full, look at the front page of T1 if T1 is not empty and size(T1) is at least "
	    "p, and else at that of T2. If its R is 0, evict it. If not, set R to 0, move it to the back "
	    "of T2, and repeat (1). (2) If the new page is in B1 or B2, learn from it, and add it to the "
	    "back of T2. If not, trim, and add it to the back of T1.");
}

POLICY_TRAITS = { say_rule, .chart_symbol = 'C', .inaccurate_on_recordings = "car" };
