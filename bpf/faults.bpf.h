/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Page faults, which are announced before the kernel handles them. */
#ifndef BPF_FAULTS_H
#define BPF_FAULTS_H

#include "mappings.bpf.h"
#include "pause.bpf.h"

#include "../user/trace/sampling/hash.h"

__noinline int is_sampled(__u32 key, __u64 number)
{
	return sample_has(key, number, shared.sample_rate);
}

/*
 * With a sample, the mapping that was sent last is taken to be there still, if it holds the
 * address. Each look ends that trust. NULL otherwise.
 */
static __always_inline const struct mapping_event *trusted_mapping(__u32 space, __u64 address)
{
	__u32 user = CURSOR_FAULT;
	const struct mapping_cursor *cursor =
		shared.sample_rate ? bpf_map_lookup_elem(&cursors, &user) : NULL;

	if (!cursor || cursor->sent.event.space != space ||
	    cursor->sent_unmappings != shared.unmappings || address < cursor->sent.start ||
	    address >= cursor->sent.end)
		return NULL;
	return &cursor->sent;
}

/* Some processors leave it to the kernel to set the accessed and dirty bits, by a fault. */
static __always_inline bool only_marks(__u16 flags, __u64 entry)
{
	return ENTRY_VALID(entry) && (!(flags & FAULT_WRITE) || ENTRY_WRITABLE(entry));
}

static __always_inline void report_mark(__u32 space, __u64 address, __u16 flags, __u64 entry)
{
	struct mark_event mark = { { EVENT_MARK, 0, space }, address };

	if (!shared.marks)
		return;
	mark.event.flags = ENTRY_DIRTY(entry) ? 0 : flags & FAULT_WRITE;
	send_placed(&mark, sizeof(mark), shared.places);
}

static __always_inline int report_fault(const struct fault_context *context, __u16 flags)
{
	__u64 address = context->address, entry;
	struct followed *process = address < shared.user_end ? current_process() : NULL;
	struct fault_event fault = { .event = { EVENT_FAULT }, .address = address };
	/* Read directly, since bpf_probe_read_kernel() disables page faults itself. */
	const struct task_struct *task = bpf_get_current_task_btf();
	const struct mapping_event *mapping;
	struct vm_area_struct *area;

	/* A fault that the kernel will not handle now is taken again if it matters. */
	if (!process || (flags & FAULT_KERNEL && task->pagefault_disabled))
		return 0;
	entry = FAULT_NEEDS_ENTRY ? entry_at((struct mm_struct *)process->mm, address) : 0;
	flags |= fault_flags(context, entry);
	if (only_marks(flags, entry)) {
		report_mark(process->space, address, flags, entry);
		return 0;
	}
	mapping = trusted_mapping(process->space, address);
	/* Most faults fill anonymous memory with pages that a sample lacks. */
	if (mapping && !mapping->id.device &&
	    !is_sampled(SAMPLE_ANONYMOUS, address >> PAGE_SHIFT)) {
		__sync_fetch_and_add(
			flags & FAULT_PRESENT ? &shared.skipped_copies : &shared.skipped_loads, 1);
		return 0;
	}
	/* Each new process of a server faults its way through the same shared memory. */
	if (mapping && mapping->id.in_memory && mapping->event.flags & MAPPING_SHARED) {
		fault.event.flags = flags | FAULT_FILE;
	} else {
		area = send_mapping(CURSOR_FAULT, process->mm, process->space, address);
		if (!area)
			return 0;
		fault.event.flags = flags | (BPF_CORE_READ(area, vm_file) ? FAULT_FILE : 0);
	}
	if (fault.event.flags & FAULT_FILE && !(flags & FAULT_PRESENT))
		expect_neighbours(process, address);
	if (shared.sample_rate && !(fault.event.flags & (FAULT_FILE | FAULT_PRESENT)) &&
	    entry_at((struct mm_struct *)process->mm, address))
		fault.event.flags |= FAULT_KEPT;
	fault.event.space = process->space;
	fault.time_ns = bpf_ktime_get_ns();
	fault.thread = (__u32)bpf_get_current_pid_tgid();
	fault.major_faults = task->maj_flt;
	send_placed(&fault, sizeof(fault), shared.places && !shared.sample_rate);
	return 0;
}

SEC(USER_FAULT_SECTION)
int on_user_fault(struct fault_context *context)
{
	return report_fault(context, 0);
}

SEC(KERNEL_FAULT_SECTION)
int on_kernel_fault(struct fault_context *context)
{
	return report_fault(context, FAULT_KERNEL);
}

#endif
