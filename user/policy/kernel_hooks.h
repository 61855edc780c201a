/* SPDX-License-Identifier: MIT */
/* The hooks of both models of Linux, whose state begins with a struct kernel_memory. */
#ifndef POLICY_KERNEL_HOOKS_H
#define POLICY_KERNEL_HOOKS_H

#include "policy/kernel_memory.h"

/* A reference that the processor or the kernel has to do something about. */
void kernel_use(struct kernel_memory *kernel, uint32_t page, bool write);
void kernel_fault(struct kernel_memory *kernel, uint32_t page, bool write, bool anonymous);
void kernel_free(struct kernel_memory *kernel, uint32_t page);

static inline void kernel_on_hit(void *state, const struct pt_access *access)
{
	struct kernel_memory *kernel = state;

	if (__builtin_expect(kernel->unseen[access->page] <= access->write, 0))
		kernel_use(kernel, access->page, access->write);
}

static inline void kernel_on_free(void *state, const struct pt_access *access)
{
	kernel_free(state, access->page);
}

/* As load(), after the loop has made room; with a layout as miss(), and the model makes room. */
static inline void kernel_on_fault(void *state, const struct pt_access *access)
{
	kernel_fault(state, access->page, access->write, access->anonymous);
}

/* The pages of a batch wait for their turn. One that is used meanwhile stays, with no fault. */
static inline uint32_t kernel_victim(void *state, const struct pt_access *access)
{
	struct kernel_memory *kernel = state;

	while (!chain_is_item(chain_oldest(kernel->changes, LEAVING)))
		kernel_reclaim(kernel);
	return access->memory->frame_of[chain_pop(kernel->changes, LEAVING)];
}

/* With a layout, the model then tells the loop what has changed. */
static inline uint32_t kernel_next_unmapped(void *state, const struct pt_access *access)
{
	struct kernel_memory *kernel = state;

	if (__builtin_expect(!chain_is_item(chain_oldest(kernel->changes, LEAVING)), 1))
		return PT_NONE;
	return access->memory->frame_of[chain_pop(kernel->changes, LEAVING)];
}

/* A page that was mapped along with the one that faulted, or PT_NONE. */
static inline uint32_t kernel_next_mapped(void *state)
{
	struct kernel_memory *kernel = state;

	if (!chain_is_item(chain_oldest(kernel->changes, ARRIVING)))
		return PT_NONE;
	return chain_pop(kernel->changes, ARRIVING);
}

#define KERNEL_HOOKS                                                                \
	.destroy = kernel_destroy, .hit = kernel_on_hit, .mark = kernel_on_hit,     \
	.load = kernel_on_fault, .victim = kernel_victim, .remove = kernel_on_free, \
	.forget = kernel_on_free

#endif
