// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's memory as system calls shape and use it: mappings, frees and buffers. */
#include "tool.h"

#include <sys/mman.h>

#include "pub_tool_machine.h"

struct mapping {
	enum mapping_kind kind;
	Addr start, end;
};

static struct mapping main_stack = { MAPPING_STACK };
static struct mapping heap = { MAPPING_HEAP };
static struct mapping described;

static Bool is_valgrind_itself(const NSegment *segment)
{
	const NSegment *own = VG_(am_find_nsegment)((Addr)is_valgrind_itself);

	return segment->kind == SkFileC && segment->dev == own->dev && segment->ino == own->ino;
}

static Bool allows(const NSegment *segment, enum word_kind kind)
{
	if (!(segment->kind & (SkAnonC | SkFileC | SkShmC)) || is_valgrind_itself(segment))
		return False;
	if (kind == WORD_READ)
		return segment->hasR || segment->hasW;
	return kind == WORD_WRITE ? segment->hasW : segment->hasX;
}

static Bool holds(const struct mapping *mapping, Addr address)
{
	return address >= mapping->start && address < mapping->end;
}

static struct mapping classify(const NSegment *segment, Addr address)
{
	struct mapping mapping = { MAPPING_ANONYMOUS, segment->start, segment->end + 1 };

	if (segment->kind == SkFileC)
		mapping.kind = segment->hasX ? MAPPING_TEXT : MAPPING_DATA;
	else if (holds(&heap, address))
		mapping = heap;
	else if (address < heap.start) /* Valgrind merges the heap with the bss before it */
		mapping.end = VG_MIN(mapping.end, heap.start);
	return mapping;
}

static void output_range(Addr start, Addr end)
{
	output_word(WORD_START, start >> TOOL_PAGE_SHIFT);
	output_word(WORD_END, end >> TOOL_PAGE_SHIFT);
}

Bool memory_describe(UWord page, enum word_kind kind)
{
	Addr address = page << TOOL_PAGE_SHIFT;
	const NSegment *segment = VG_(am_find_nsegment)(address);
	struct mapping mapping;

	/* The stack grows on demand: the page that makes it grow is not mapped yet. */
	if (holds(&main_stack, address))
		mapping = main_stack;
	else if (segment && allows(segment, kind))
		mapping = classify(segment, address);
	else
		return False;
	if (mapping.kind == described.kind && mapping.start == described.start &&
	    mapping.end == described.end)
		return True;
	described = mapping;
	output_range(mapping.start, mapping.end);
	if (segment && segment->kind == SkFileC) {
		const HChar *path = VG_(am_get_filename)(segment);

		output_word(WORD_OFFSET, (ULong)segment->offset >> TOOL_PAGE_SHIFT);
		output_text(path ? path : "");
	}
	output_word(WORD_MAPPING, mapping.kind);
	return True;
}

/* Frees the pages that begin within the range. */
static void discard(Addr start, SizeT size)
{
	Addr end = VG_PGROUNDUP(start + size);

	start = VG_PGROUNDUP(start);
	if (start >= end)
		return;
	output_range(start, end);
	output_word(WORD_DISCARD, 0);
	tick_forget(start >> TOOL_PAGE_SHIFT, end >> TOOL_PAGE_SHIFT);
	described.end = 0;
}

/* A mapping at a fixed address replaces what was there without an munmap(). */
static void on_map(Addr start, SizeT size, Bool readable, Bool writable, Bool executable,
		   ULong debug_info)
{
	discard(start, size);
}

static void on_heap_growth(Addr start, SizeT size, ThreadId thread)
{
	if (!heap.start)
		heap.start = VG_PGROUNDDN(start);
	heap.end = VG_PGROUNDUP(start + size);
}

void memory_after_syscall(UInt number, const UWord *arguments, SysRes result)
{
	if (number == SYS_madvise && !sr_isError(result) &&
	    (arguments[2] == MADV_DONTNEED || arguments[2] == MADV_REMOVE))
		discard(arguments[0], arguments[1]);
}

/* The kernel goes through a buffer page by page, and stops at the first that is not there. */
static void access_buffer(Addr start, SizeT size, enum word_kind kind)
{
	while (size && tick_access(start, 1, kind)) {
		SizeT step = VG_MIN(size, PAGE_BYTES - start % PAGE_BYTES);

		start += step;
		size -= step;
	}
}

static void on_kernel_read(CorePart part, ThreadId thread, const HChar *what, Addr start,
			   SizeT size)
{
	if (part == Vg_CoreSysCall || part == Vg_CoreSignal)
		access_buffer(start, size, WORD_READ);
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
		access_buffer(start, size, WORD_WRITE);
}

static void find_main_stack(ThreadId thread)
{
	if (main_stack.end)
		return;
	main_stack.end = VG_PGROUNDUP(VG_(thread_get_stack_max)(thread));
	main_stack.start = VG_PGROUNDDN(main_stack.end - VG_(thread_get_stack_size)(thread));
}

static void start_child(ThreadId thread)
{
	described.end = 0;
}

void memory_init(void)
{
	VG_(track_pre_thread_first_insn)(find_main_stack);
	VG_(track_new_mem_mmap)(on_map);
	VG_(track_die_mem_munmap)(discard);
	VG_(track_new_mem_brk)(on_heap_growth);
	VG_(track_die_mem_brk)(discard);
	VG_(track_pre_mem_read)(on_kernel_read);
	VG_(track_pre_mem_read_asciiz)(on_kernel_read_string);
	VG_(track_post_mem_write)(on_kernel_write);
	VG_(atfork)(NULL, NULL, start_child);
}
