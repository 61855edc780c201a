// SPDX-License-Identifier: GPL-2.0-or-later
/* What system calls do to the program's memory: they free pages, and read and write buffers. */
#include "tool.h"

#include <sys/mman.h>

#include "pub_tool_machine.h"

/* Frees the pages that begin within the range. */
static void discard(Addr start, SizeT size)
{
	Addr end = VG_PGROUNDUP(start + size);

	start = VG_PGROUNDUP(start);
	if (start >= end)
		return;
	output_range(start, end);
	output_word(WORD_DISCARD, 0);
	tick_forget(start >> VKI_PAGE_SHIFT, end >> VKI_PAGE_SHIFT);
	regions_forget();
}

/* A mapping at a fixed address replaces what was there without an munmap(). */
static void on_map(Addr start, SizeT size, Bool readable, Bool writable, Bool executable,
		   ULong debug_info)
{
	discard(start, size);
}

/*
 * Anonymous pages that mremap moves stay in memory. The engine hears first that they have left, or
 * they would count twice for a moment.
 */
static void on_move(Addr from, Addr to, SizeT size)
{
	const NSegment *segment = VG_(am_find_nsegment)(to);

	discard(to, size);
	if (!segment || segment->kind != SkAnonC || backing_at(from).flags)
		return;
	output_range(from, from + size);
	output_word(WORD_DISCARD, 0);
	regions_announce(to);
	tick_move(from >> VKI_PAGE_SHIFT, to >> VKI_PAGE_SHIFT, size >> VKI_PAGE_SHIFT);
}

void memory_after_syscall(UInt number, const UWord *arguments, SysRes result)
{
	if (number == SYS_madvise && !sr_isError(result) &&
	    (arguments[2] == MADV_DONTNEED || arguments[2] == MADV_REMOVE))
		discard(arguments[0], arguments[1]);
}

/* The kernel goes through a buffer page by page, and stops at the first that is not there. */
static void access_buffer(ThreadId thread, Addr start, SizeT size, enum word_kind kind)
{
	calls_run(thread);
	while (size && tick_access(start, access_make(VG_(get_IP)(thread), kind, 1))) {
		SizeT step = VG_MIN(size, PAGE_BYTES - start % PAGE_BYTES);

		start += step;
		size -= step;
	}
}

static void on_kernel_read(CorePart part, ThreadId thread, const HChar *what, Addr start,
			   SizeT size)
{
	if (part == Vg_CoreSysCall || part == Vg_CoreSignal)
		access_buffer(thread, start, size, WORD_READ);
}

SizeT memory_string_size(Addr string)
{
	for (Addr at = string;; at++) {
		if ((at == string || at % PAGE_BYTES == 0) &&
		    !VG_(am_is_valid_for_client)(at, 1, VKI_PROT_READ))
			return at - string;
		if (!*(const HChar *)at)
			return at + 1 - string;
	}
}

static void on_kernel_read_string(CorePart part, ThreadId thread, const HChar *what, Addr string)
{
	on_kernel_read(part, thread, what, string, memory_string_size(string));
}

/* After the call, so that a read() counts what it filled and not what it was offered. */
static void on_kernel_write(CorePart part, ThreadId thread, Addr start, SizeT size)
{
	if (part == Vg_CoreSysCall || part == Vg_CoreSignal)
		access_buffer(thread, start, size, WORD_WRITE);
}

void memory_init(void)
{
	VG_(track_new_mem_mmap)(on_map);
	VG_(track_copy_mem_remap)(on_move);
	VG_(track_die_mem_munmap)(discard);
	VG_(track_die_mem_brk)(discard);
	VG_(track_pre_mem_read)(on_kernel_read);
	VG_(track_pre_mem_read_asciiz)(on_kernel_read_string);
	VG_(track_post_mem_write)(on_kernel_write);
}
