/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The system calls that take pages away, map them without a fault, or reach the page cache. The two
 * programs ignore their context, so they can be attached as either kind of tracepoint program.
 */
#ifndef BPF_CALLS_H
#define BPF_CALLS_H

#include "charges.bpf.h"
#include "files.bpf.h"
#include "pause.bpf.h"

#define MAP_FIXED 0x10
#define MAP_ANONYMOUS 0x20
#define MAP_LOCKED 0x2000
#define MAP_POPULATE 0x8000
#define MADV_DONTNEED 4
#define MADV_FREE 8
#define MADV_REMOVE 9
#define MADV_POPULATE_READ 22
#define MADV_POPULATE_WRITE 23
#define MADV_DONTNEED_LOCKED 24
#define MADV_COLLAPSE 25
#define MREMAP_DONTUNMAP 4
#define PR_SET_VMA 0x53564d41
#define ENOMEM 12
#define MAX_ERRNO 4095

static __always_inline __u64 page_up(__u64 address)
{
	return (address + PAGE_SIZE - 1) & -PAGE_SIZE;
}

static __always_inline void send_discard(const struct followed *process, __u16 flags, __u64 start,
					 __u64 end, bool unmaps)
{
	struct discard_event discard = { { EVENT_DISCARD, flags, process->space },
					 start,
					 end,
					 (__u32)bpf_get_current_pid_tgid(),
					 unmaps };

	if (start < end || flags & (DISCARD_DONE | DISCARD_FAILED))
		send(&discard, sizeof(discard));
}

/* Whether the call, made with these arguments, takes pages away. */
static __always_inline bool takes_pages(long call, struct pt_regs *registers)
{
	__u64 advice = ARGUMENT_3(registers);

	if (call == CALL_MMAP)
		return ARGUMENT_4(registers) & MAP_FIXED;
	if (call == CALL_MADVISE)
		return advice == MADV_DONTNEED || advice == MADV_REMOVE ||
		       advice == MADV_DONTNEED_LOCKED;
	return call == CALL_MUNMAP || call == CALL_BRK || call == CALL_MREMAP || call == CALL_SHMDT;
}

/* Whether it may map pages of a file. */
static __always_inline bool populates(long call, struct pt_regs *registers)
{
	__u64 advice = ARGUMENT_3(registers), flags = ARGUMENT_4(registers);

	if (call == CALL_MMAP)
		return flags & (MAP_POPULATE | MAP_LOCKED) && !(flags & MAP_ANONYMOUS);
	if (call == CALL_MADVISE)
		return advice == MADV_POPULATE_READ || advice == MADV_POPULATE_WRITE;
	return call == CALL_MLOCK;
}

static __always_inline bool changes_mappings(long call, struct pt_regs *registers)
{
	if (call == CALL_PRCTL)
		return ARGUMENT_1(registers) == PR_SET_VMA;
	return call == CALL_MMAP || call == CALL_MREMAP || call == CALL_SHMAT || call == CALL_BRK;
}

/* The end of the mapping, or of the gap, at an address. */
static __always_inline __u64 end_of_extent(struct mm_struct *mm, __u64 address)
{
	__u32 user = CURSOR_CALL;
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);

	if (!cursor)
		return address;
	look_up(cursor, mm, address);
	return cursor->last + 1;
}

/*
 * Accessed bits vanish with their pages, so they are read on the way into the call. The discard is
 * sent then too: once the call is under way, another thread may map the same addresses anew.
 */
TRACEPOINT_PROGRAM(on_call, "sys_enter")
{
	struct pt_regs *registers = call_registers();
	long call = CALL_NUMBER(registers);
	bool ends = call == CALL_EXECVE || call == CALL_EXECVEAT || call == CALL_EXIT_GROUP;
	bool is_lazy = call == CALL_MADVISE && ARGUMENT_3(registers) == MADV_FREE;
	bool unlocks = call == CALL_MUNLOCK || call == CALL_MUNLOCKALL;
	struct task_struct *task;
	struct followed *process;
	struct mm_struct *mm;
	__u64 start, end;

	if (!ends && call != CALL_EXIT && !is_lazy && !unlocks && !takes_pages(call, registers))
		return;
	process = current_process();
	if (!process || !in_native_call())
		return;
	mm = (struct mm_struct *)process->mm;
	start = UNTAGGED(ARGUMENT_1(registers));
	end = start + page_up(ARGUMENT_2(registers));
	if (is_lazy || unlocks) {
		charge_before_free(start, is_lazy ? end : start, is_lazy);
		return;
	}
	if (ends || call == CALL_EXIT) {
		task = current_task();
		if (ends || BPF_CORE_READ(task, signal, live.counter) == 1) {
			charge_before_free(0, USER_END, false);
			send_tables_now(process->mm, process->space, 0, USER_END);
		}
		return;
	}
	if (call == CALL_BRK) {
		process->heap_end = BPF_CORE_READ(mm, brk);
		end = start < BPF_CORE_READ(mm, start_brk) ? 0 : page_up(process->heap_end);
		start = page_up(start);
	} else if (call == CALL_SHMDT) {
		end = end_of_extent(mm, start);
	}
	if (start % PAGE_SIZE || start >= end || end > USER_END)
		return;
	charge_before_free(start, call == CALL_MREMAP ? start : end, false);
	send_tables_now(process->mm, process->space, start, end);
	/* A sample finds its frees by looking. */
	if (call != CALL_MREMAP && !shared.sample_rate)
		send_discard(process, DISCARD_BEGUN, start, end,
			     call != CALL_BRK && call != CALL_MADVISE);
}

static __always_inline void report_remap(const struct followed *process, struct pt_regs *registers,
					 __u64 start)
{
	__u64 old = UNTAGGED(ARGUMENT_1(registers)), end = start + page_up(ARGUMENT_3(registers));

	send_discard(process, 0, start == old ? end : old, old + page_up(ARGUMENT_2(registers)),
		     !(ARGUMENT_4(registers) & MREMAP_DONTUNMAP));
	if (start == old)
		return;
	send_discard(process, 0, start, end, false);
	send_tables_now(process->mm, process->space, start, end);
}

/*
 * After a call that has made or named a mapping, or brk. Global, so that the verifier goes through
 * its many ways only once.
 */
__noinline int report_mapping(__u64 mm, __u32 space, __u64 heap_end)
{
	struct pt_regs *registers = call_registers();
	__u64 result = CALL_RESULT(registers), second = ARGUMENT_2(registers),
	      third = ARGUMENT_3(registers);
	long call = CALL_NUMBER(registers);
	struct made_event made = { { EVENT_MADE, MADE_HEAP, space }, heap_end, result };
	__u32 user = CURSOR_CALL;
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);
	struct vm_area_struct *area;

	/* The verifier is slow to accept one load that chooses between the two. */
	barrier_var(second);
	barrier_var(third);
	/* Pages that appear without a fault, by MAP_POPULATE or a move, need their mapping too. */
	if (call != CALL_BRK)
		send_mapping(CURSOR_CALL, mm, space, call == CALL_PRCTL ? UNTAGGED(third) : result);
	if (!cursor || call == CALL_PRCTL || call == CALL_SHMAT)
		return 0;
	if (call != CALL_BRK) {
		area = (struct vm_area_struct *)cursor->node; /* as send_mapping() has left it */
		made.start = result;
		made.end += page_up(call == CALL_MMAP ? second : third);
		made.event.flags = 0;
		if (!BPF_CORE_READ(area, vm_file) && !(found_flags(cursor) & VM_GROWSDOWN))
			made.event.flags = MADE_PLAIN;
		made.map_flags = made.event.flags ? MAP_ANONYMOUS : 0;
		if (call == CALL_MMAP)
			made.map_flags = ARGUMENT_4(registers);
	}
	if (made.start && made.start < made.end)
		send_placed(&made, sizeof(made), shared.places);
	return 0;
}

static __always_inline bool is_error(__u64 result)
{
	return result >= -(__u64)MAX_ERRNO;
}

/* brk fails by returning the old end, and madvise does its work around the holes that it reports.
 */
static __always_inline bool took_nothing(long call, struct pt_regs *registers, __u64 result)
{
	if (call == CALL_BRK)
		return result != ARGUMENT_1(registers);
	return is_error(result) && !(call == CALL_MADVISE && result == -(__u64)ENOMEM);
}

TRACEPOINT_PROGRAM(on_return, "sys_exit")
{
	struct pt_regs *registers = call_registers();
	long call = CALL_NUMBER(registers);
	bool takes = takes_pages(call, registers), fills = populates(call, registers);
	bool maps = changes_mappings(call, registers);
	__u64 result, start;
	struct followed *process;

	if (moves_bytes(call)) {
		if (shared.transfers)
			report_transfer(call, registers);
		return;
	}
	if (call == CALL_MADVISE && ARGUMENT_3(registers) == MADV_COLLAPSE &&
	    is_error(CALL_RESULT(registers)) && is_followed())
		shared.collapse_failed = true;
	if (!takes && !fills && !maps)
		return;
	process = current_process();
	if (!process || !in_native_call())
		return;
	result = CALL_RESULT(registers);
	if (takes && call != CALL_MREMAP)
		send_discard(process,
			     took_nothing(call, registers, result) ? DISCARD_FAILED : DISCARD_DONE,
			     0, 0, false);
	if (is_error(result))
		return;
	if (takes && shared.identities && call != CALL_BRK && call != CALL_MADVISE)
		shared.unmappings++;
	if (maps)
		report_mapping(process->mm, process->space, process->heap_end);
	if (call == CALL_MREMAP)
		report_remap(process, registers, result);
	start = call == CALL_MMAP ? result : UNTAGGED(ARGUMENT_1(registers));
	if (fills && shared.pauses)
		pause_for(context, process, start, start + ARGUMENT_2(registers));
}

/* A cheap sample is spared on_return, and hears only of these calls. */
#define AFTER_MAPPING_CALL(call)                                                             \
	TRACEPOINT_PROGRAM(after_##call, "sys_exit")                                         \
	{                                                                                    \
		struct followed *process = current_process();                                \
                                                                                             \
		if (process && in_native_call() && !is_error(CALL_RESULT(call_registers()))) \
			report_mapping(process->mm, process->space, process->heap_end);      \
	}

AFTER_MAPPING_CALL(mmap)
AFTER_MAPPING_CALL(mremap)
AFTER_MAPPING_CALL(brk)

#endif
