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

#define FIRST_CALLS 64
#define TOLD (1UL << 63) /* in a return address: the engine has this call, and those before it */

struct call {
	Addr return_address, stack;
};

struct thread {
	struct call *calls, *top, *last; /* the first stands for no call, and never ends */
	UInt told;			 /* the depth of the engine's copy */
	struct {
		Addr stack; /* of its call, or 0 outside the allocator */
		SizeT size;
		Addr result; /* where the block's address goes, or 0 if it is returned */
	} allocating;
};

Bool calls_are_followed;
static struct thread *threads, *running;
static const struct thread *told_thread;
static Addr told_instructions[INSTRUCTION_SLOTS];

static void grow(struct thread *thread)
{
	SizeT depth = (SizeT)(thread->top - thread->calls), room = 2 * depth + FIRST_CALLS;

	thread->calls = VG_(realloc)("pagetrace.calls", thread->calls, room * sizeof(struct call));
	thread->calls[0] = (struct call){ TOLD, ~0UL };
	thread->top = thread->calls + depth;
	thread->last = thread->calls + room - 1;
}

void calls_run(ThreadId thread)
{
	running = &threads[thread];
	if (!running->calls)
		grow(running);
}

static void tell_thread(void)
{
	if (running != told_thread)
		output_aside(WORD_THREAD, (ULong)(running - threads));
	told_thread = running;
}

static void tell_calls(void)
{
	struct call *call = running->top;

	tell_thread();
	while (!(call->return_address & TOLD))
		call--;
	if (call - running->calls < running->told)
		output_aside(WORD_RETURN, (ULong)(call - running->calls));
	while (call++ < running->top) {
		output_aside(WORD_CALL, call->return_address);
		call->return_address |= TOLD;
	}
	running->told = (UInt)(running->top - running->calls);
}

static void tell_instruction(Addr instruction)
{
	output_aside(WORD_INSTRUCTION, instruction);
	told_instructions[instruction_slot(instruction)] = instruction;
}

ULong calls_tell_site(Addr instruction)
{
	if (!calls_are_followed)
		return 0;
	tell_calls();
	if (told_instructions[instruction_slot(instruction)] != instruction)
		tell_instruction(instruction);
	return instruction_slot(instruction) << SLOT_SHIFT;
}

static void end_allocation(Addr block)
{
	tell_thread();
	output_aside(WORD_BLOCK, block);
	output_aside(WORD_ALLOCATED, block ? running->allocating.size : 0);
	running->allocating.stack = 0;
}

static void unwind(Addr stack)
{
	while (running->top->stack <= stack && running->top > running->calls)
		running->top--;
	if (running->allocating.stack && running->allocating.stack <= stack)
		end_allocation(0);
}

/* The rare cases are apart, so that the usual one needs to save no register. */
static __attribute__((noinline)) void enter_slowly(Addr return_address, Addr stack)
{
	unwind(stack);
	if (running->top == running->last)
		grow(running);
	*++running->top = (struct call){ return_address, stack };
}

void calls_enter(Addr return_address, Addr stack)
{
	stack += RETURN_ADDRESS_BYTES;
	if (LIKELY(running->top->stack > stack && running->top != running->last))
		*++running->top = (struct call){ return_address, stack };
	else
		enter_slowly(return_address, stack);
}

/* result is what the allocator returned. */
static Addr block_of(UWord result)
{
	Addr place = running->allocating.result;

	if (!place)
		return result;
	if ((Int)result || !VG_(am_is_valid_for_client)(place, sizeof(Addr), VKI_PROT_READ))
		return 0;
	return *(const Addr *)place;
}

static __attribute__((noinline)) void leave_slowly(Addr stack, UWord result)
{
	if (running->allocating.stack == stack)
		end_allocation(block_of(result) & ~ADDRESS_TAG);
	unwind(stack);
}

void calls_leave(Addr stack, UWord result)
{
	if (LIKELY(running->top->stack == stack && running->allocating.stack != stack))
		running->top--;
	else
		leave_slowly(stack, result);
}

void calls_allocate(UWord allocator, UWord size, UWord count, Addr result)
{
	if (running->allocating.stack || running->top == running->calls)
		return;
	tell_calls();
	output_aside(WORD_ALLOCATING, allocator);
	running->allocating.stack = running->top->stack;
	running->allocating.size = size * count;
	running->allocating.result = result;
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
	calls_run(thread);
	tell_calls();
	tell_instruction(VG_(get_IP)(thread));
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
	threads[thread].top = threads[thread].calls;
}

void calls_forget_told(void)
{
	for (UInt i = 0; i < VG_N_THREADS; i++)
		threads[i].told = 0;
	for (struct call *call = running->top; call > running->calls; call--)
		call->return_address &= ~TOLD;
	told_thread = NULL;
	VG_(memset)(told_instructions, 0, sizeof(told_instructions));
}

void calls_init(void)
{
	threads = VG_(calloc)("pagetrace.threads", VG_N_THREADS, sizeof(*threads));
	calls_run(VG_INVALID_THREADID);
}
