// SPDX-License-Identifier: MIT
/*
 * LRU as a stack, the first of the textbook's two ways. A use finds the page in the stack, closes
 * the gap and puts the page on top; the victim is at the bottom. It evicts just as lru does, and
 * is here to be timed against it.
 *
 * Source: Silberschatz, Galvin and Gagne, "Operating System Concepts".
 * Cost:   linear, on purpose: each reference costs the page's depth in the stack.
 */
#include <stdio.h>
#include <string.h>

#include "pagetrace/policy.h"

struct stack {
	uint32_t *frames; /* from the bottom up */
	uint32_t height;
};

static void init(void *state, struct pt_setup *setup)
{
	struct stack *stack = state;

	PT_PER_FRAME(setup, stack->frames);
}

static uint32_t find(const struct stack *stack, uint32_t frame)
{
	uint32_t place = stack->height - 1;

	while (stack->frames[place] != frame)
		place--;
	return place;
}

static uint32_t pull_out(struct stack *stack, uint32_t place)
{
	uint32_t *at = &stack->frames[place], frame = *at;

	memmove(at, at + 1, (--stack->height - place) * sizeof(*at));
	return frame;
}

static void load(void *state, const struct pt_access *access)
{
	struct stack *stack = state;

	stack->frames[stack->height++] = access->frame;
}

static void freed(void *state, const struct pt_access *access)
{
	pull_out(state, find(state, access->frame));
}

static void hit(void *state, const struct pt_access *access)
{
	freed(state, access);
	load(state, access);
}

static uint32_t victim(void *state, const struct pt_access *access)
{
	return pull_out(state, 0);
}

static void show_frame(const void *state, const struct pt_memory *memory, uint32_t frame,
		       char *text)
{
	const struct stack *stack = state;

	snprintf(text, PT_TEXT_SIZE, "d%u", stack->height - find(stack, frame));
}

static void explain(const void *state, const struct pt_access *access, uint32_t frame, char *text)
{
	snprintf(text, PT_TEXT_SIZE, "it is at the bottom of the stack");
}

PT_POLICY(lru_stack) = {
	.version = PT_POLICY_VERSION,
	.flags = PT_TEACHING,
	.name = "lru-stack",
	.summary = "lru with a stack that is searched at every reference; slow on purpose",
	.state_size = sizeof(struct stack),
	.init = init,
	.hit = hit,
	.load = load,
	.victim = victim,
	.remove = freed,
	.legend = "d is the depth in the stack: d1 is on top",
	.show_frame = show_frame,
	.explain = explain,
};

#ifdef BUILT_IN /* a copy that is loaded as a plug-in has no traits */
POLICY_TRAITS = { .rule = LRU_RULE,
		  .chart_symbol = 's',
		  .accurate_on_recordings = "lru-stack",
		  .is_stack = true };
#endif
