// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Making threads take short turns.
 *
 * On a machine with several processors, threads need their pages at the same time. Valgrind runs
 * one for 100,000 blocks before the next, long enough for each to have a small memory to itself.
 * So while there are several, the counter that ends a turn is wound down as the turn begins.
 */
#include "tool.h"

#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

#define TURN_BLOCKS 2000
#define PAUSE_NS 50000
#define COUNTER offsetof(GUEST_STATE, host_EvC_COUNTER)

static Bool *is_ready; /* by thread: it exists, and is in no system call */
static UInt threads, ready_threads;
static ULong blocks_cut;

void turns_set_ready(ThreadId thread, Bool ready)
{
	ready_threads += (UInt)(ready - is_ready[thread]);
	is_ready[thread] = ready;
}

/* A thread can lose its processor before it has queued for its next turn, and needs it back. */
static void let_others_queue(ThreadId thread)
{
	static const struct vki_timespec pause = { .tv_nsec = PAUSE_NS };
	static ThreadId last;

	if (thread == last && ready_threads > 1)
		system_call(SYS_nanosleep, (long)&pause, 0, 0, 0, 0, 0);
	last = thread;
}

static void begin_turn(ThreadId thread, ULong blocks)
{
	const Int turn = TURN_BLOCKS;
	Int left;

	calls_run(thread);
	if (threads < 2)
		return;
	VG_(get_shadow_regs_area)(thread, (UChar *)&left, 0, COUNTER, sizeof(left));
	if (left <= turn)
		return;
	VG_(set_shadow_regs_area)(thread, 0, COUNTER, sizeof(turn), (const UChar *)&turn);
	blocks_cut += (ULong)(left - turn);
	let_others_queue(thread);
}

/* Valgrind counts what was cut from a turn as run. */
static void count_blocks(ThreadId thread, ULong blocks)
{
	tick_pass_blocks(blocks - blocks_cut);
}

static void add_thread(ThreadId parent, ThreadId child)
{
	threads++;
	calls_start_thread(child);
	turns_set_ready(child, True);
}

static void remove_thread(ThreadId thread)
{
	threads--;
	turns_set_ready(thread, False);
}

static void start_alone(ThreadId thread)
{
	VG_(memset)(is_ready, 0, VG_N_THREADS * sizeof(*is_ready));
	threads = 1;
	ready_threads = 0;
}

void turns_init(void)
{
	is_ready = VG_(calloc)("pagetrace.ready", VG_N_THREADS, sizeof(*is_ready));
	VG_(track_pre_thread_ll_create)(add_thread);
	VG_(track_pre_thread_ll_exit)(remove_thread);
	VG_(track_start_client_code)(begin_turn);
	VG_(track_stop_client_code)(count_blocks);
	VG_(atfork)(NULL, NULL, start_alone);
}
