// SPDX-License-Identifier: MIT
/*
 * What the kernel learns of a reference.
 *
 * The processor sets an accessed bit only when it has to walk the page table, and on x86 the kernel
 * clears the bit without flushing the TLB. So a page that stays in the TLB looks idle, however busy
 * it is, and a memory no larger than the TLB's reach is run much as fifo would run it.
 *
 * That is a trait of real runs. The TLB is therefore off until the trace shows a page of a file,
 * which every recording does and no other trace can. It is direct-mapped.
 */
#include "policy/kernel_hooks.h"

#include "util/base.h"

/* To unmap more pages than this at once, x86 flushes the whole TLB. */
#define FLUSH_CEILING 33

static void flush_tlb(struct kernel_memory *kernel)
{
	for (uint32_t i = 0; i < kernel->tlb_entries && kernel->tlb_filled; i++) {
		if (!kernel->tlb_by_address[i])
			continue;
		kernel->unseen[kernel->tlb_by_address[i] - 1] = SEES_ALL;
		kernel->tlb_by_address[i] = 0;
		kernel->tlb_filled--;
	}
}

static void enter_in_tlb(struct kernel_memory *kernel, uint32_t page)
{
	const struct page_layout *layout = kernel->layout;
	uint32_t *entry;

	if (layout)
		entry = &kernel->tlb_by_address[layout_number(layout, page) % kernel->tlb_entries];
	else
		entry = &kernel->tlb[page % kernel->tlb_entries];
	if (*entry)
		kernel->unseen[*entry - 1] = SEES_ALL;
	else
		kernel->tlb_filled++;
	*entry = page + 1;
}

static void walk_table(struct kernel_memory *kernel, uint32_t page, bool write)
{
	struct model_page *own = &kernel->pages[page];

	own->dirty |= write && !own->outside;
	if (own->by_call)
		return;
	kernel_set_accessed(kernel, page);
	if (kernel->tlb_on)
		enter_in_tlb(kernel, page);
	kernel->unseen[page] = own->dirty || own->outside ? MISSES_ALL : MISSES_READS;
}

static void fault_alone(struct kernel_memory *kernel, uint32_t page)
{
	if (!kernel->pages[page].cached)
		kernel_add(kernel, page, true);
	kernel_map(kernel, page);
}

void kernel_use(struct kernel_memory *kernel, uint32_t page, bool write)
{
	if (kernel->pages[page].by_call)
		fetch_for_call(kernel, page, write);
	else if (!kernel->pages[page].mapped)
		fault_alone(kernel, page);
	walk_table(kernel, page, write);
}

/* A fault in another process than the last means that the processor has changed over. */
static void note_process(struct kernel_memory *kernel, uint32_t page)
{
	uint32_t space = layout_area(kernel->layout, page)->object;

	if (space == kernel->last_space)
		return;
	flush_tlb(kernel);
	kernel->has_switched = true;
	kernel->last_space = space;
}

static void fault_with_layout(struct kernel_memory *kernel, uint32_t page, bool write)
{
	struct model_page *own = &kernel->pages[page];

	kernel->clock++;
	kernel->frees_in_a_row = 0;
	if (own->was_mapped)
		kernel_note_refault(kernel);
	if (own->by_call) {
		kernel->counts.cache_refaults += own->was_mapped;
		fetch_for_call(kernel, page, write);
	} else if (own->file) {
		fetch_mapped_file(kernel, page, write);
	} else {
		note_process(kernel, page);
		fetch_anonymous(kernel, page);
		/* Where later writes are unknown, this is the likelier guess. */
		own->dirty |= kernel->layout->first_writes;
	}
}

void kernel_fault(struct kernel_memory *kernel, uint32_t page, bool write, bool anonymous)
{
	if (kernel->layout) {
		fault_with_layout(kernel, page, write);
	} else {
		kernel->pages[page].file = kernel->pages[page].executable = !anonymous;
		kernel->tlb_on |= !anonymous && kernel->tlb_entries;
		kernel->known = MAX(kernel->known, page + 1);
		fault_alone(kernel, page);
	}
	chain_remove(kernel->changes, page); /* the loop knows of this one */
	walk_table(kernel, page, write);
}

void kernel_free(struct kernel_memory *kernel, uint32_t page)
{
	kernel_release(kernel, page);
	if (kernel->layout && kernel->frees_in_a_row++ == FLUSH_CEILING)
		flush_tlb(kernel);
}
