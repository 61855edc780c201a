// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which calls each thread is in, and what its calls of the allocator give. The program's own
 * allocator runs, so its addresses are the same as ever.
 *
 * A call is over once the stack pointer is back where it was, which also holds after a longjmp or
 * an exception. The engine has a copy of each thread's calls, and hears of the changes only when
 * something is recorded.
 */
#include "tool.h"

#include <sys/mman.h>

#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

#define SET_VMA 0x53564d41 /* for prctl(), from Linux 5.17; older headers lack it */

struct call {
	Addr return_address, stack;
};

struct thread {
	struct call *calls;
	UInt depth, capacity;
	UInt told;	/* the depth of the engine's copy */
	UInt unchanged; /* so many calls of that copy still hold */
	struct {
		UInt depth; /* 0 outside the allocator */
		SizeT size;
		Addr result; /* where the block's address goes, or 0 if it is returned */
	} allocating;
};

Bool calls_are_followed;
static struct thread *threads;
static const struct thread *told_thread;
static Addr told_instruction;

static struct thread *running(void)
{
	return &threads[VG_(get_running_tid)()];
}

static void tell_thread(const struct thread *thread)
{
	if (thread != told_thread)
		output_aside(WORD_THREAD, (ULong)(thread - threads));
	told_thread = thread;
}

static void tell_calls(struct thread *thread)
{
	tell_thread(thread);
	if (thread->unchanged < thread->told)
		output_aside(WORD_RETURN, thread->unchanged);
	for (; thread->unchanged < thread->depth; thread->unchanged++)
		output_aside(WORD_CALL, thread->calls[thread->unchanged].return_address);
	thread->told = thread->depth;
}

void calls_tell_site(Addr instruction)
{
	if (!calls_are_followed)
		return;
	tell_calls(running());
	if (instruction != told_instruction)
		output_aside(WORD_INSTRUCTION, instruction);
	told_instruction = instruction;
}

static void end_allocation(struct thread *thread, Addr block)
{
	tell_thread(thread);
	output_aside(WORD_BLOCK, block);
	output_aside(WORD_ALLOCATED, block ? thread->allocating.size : 0);
	thread->allocating.depth = 0;
}

static void unwind(struct thread *thread, Addr stack)
{
	while (thread->depth && thread->calls[thread->depth - 1].stack <= stack)
		thread->depth--;
	thread->unchanged = VG_MIN(thread->unchanged, thread->depth);
	if (UNLIKELY(thread->allocating.depth > thread->depth))
		end_allocation(thread, 0);
}

void calls_enter(Addr return_address, Addr stack)
{
	struct thread *thread = running();

	stack += RETURN_ADDRESS_BYTES;
	unwind(thread, stack);
	if (UNLIKELY(thread->depth == thread->capacity)) {
		thread->capacity = 2 * thread->capacity + 64;
		thread->calls = VG_(realloc)("pagetrace.calls", thread->calls,
					     thread->capacity * sizeof(*thread->calls));
	}
	thread->calls[thread->depth++] = (struct call){ return_address, stack };
}

/* result is what the allocator returned. */
static Addr block_of(const struct thread *thread, UWord result)
{
	Addr place = thread->allocating.result;

	if (!place)
		return result;
	if ((Int)result || !VG_(am_is_valid_for_client)(place, sizeof(Addr), VKI_PROT_READ))
		return 0;
	return *(const Addr *)place;
}

void calls_leave(Addr stack, UWord result)
{
	struct thread *thread = running();
	UInt depth = thread->allocating.depth;

	if (UNLIKELY(depth) && thread->calls[depth - 1].stack == stack)
		end_allocation(thread, block_of(thread, result) & ~ADDRESS_TAG);
	unwind(thread, stack);
}

void calls_allocate(UWord allocator, UWord size, UWord count, Addr result)
{
	struct thread *thread = running();

	if (thread->allocating.depth || !thread->depth)
		return;
	tell_calls(thread);
	output_aside(WORD_ALLOCATING, allocator);
	thread->allocating.depth = thread->depth;
	thread->allocating.size = size * count;
	thread->allocating.result = result;
}

static void tell_range(Addr start, SizeT size, enum word_kind kind, ULong value)
{
	output_aside(WORD_START, start >> VKI_PAGE_SHIFT);
	output_aside(WORD_END, VG_PGROUNDUP(start + size) >> VKI_PAGE_SHIFT);
	output_aside(kind, value);
}

void calls_after_syscall(ThreadId thread, UInt number, const UWord *arguments, UWord result)
{
	const NSegment *segment;

	if (!calls_are_followed)
		return;
	calls_tell_site(VG_(get_IP)(thread));
	if (number == SYS_mmap) {
		tell_range(result, arguments[1], WORD_MAPPED, (UInt)arguments[3]);
	} else if (number == SYS_mremap || number == SYS_shmat) {
		segment = VG_(am_find_nsegment)(result);
		if (segment)
			tell_range(result,
				   number == SYS_mremap ? arguments[2] : segment->end + 1 - result,
				   WORD_MAPPED, segment->kind == SkAnonC ? MAP_ANONYMOUS : 0);
	} else if (number == SYS_prctl && (Int)arguments[0] == SET_VMA && arguments[4]) {
		output_text((const HChar *)arguments[4]);
		tell_range(arguments[2], arguments[3], WORD_NAMED, 0);
	}
}

void calls_start_thread(ThreadId thread)
{
	threads[thread].depth = threads[thread].unchanged = 0;
}

void calls_forget_told(void)
{
	for (UInt i = 0; i < VG_N_THREADS; i++)
		threads[i].told = threads[i].unchanged = 0;
	told_thread = NULL;
	told_instruction = 0;
}

void calls_init(void)
{
	threads = VG_(calloc)("pagetrace.threads", VG_N_THREADS, sizeof(*threads));
}
