// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Making threads take short turns.
 *
 * On a machine with several processors, threads need their pages at the same time. Valgrind runs
 * one for 100,000 blocks before the next, long enough for each to have a small memory to itself.
 * So while there are several, the counter that ends a turn is wound down as the turn begins.
 */
#include "tool.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_machine.h"

#define TURN_BLOCKS 2000
#define COUNTER offsetof(VexGuestAMD64State, host_EvC_COUNTER)

static UInt threads;
static ULong blocks_cut;

static void shorten_turn(ThreadId thread, ULong blocks)
{
	const Int turn = TURN_BLOCKS;
	Int left;

	if (threads < 2)
		return;
	VG_(get_shadow_regs_area)(thread, (UChar *)&left, 0, COUNTER, sizeof(left));
	if (left <= turn)
		return;
	VG_(set_shadow_regs_area)(thread, 0, COUNTER, sizeof(turn), (const UChar *)&turn);
	blocks_cut += (ULong)(left - turn);
}

/* Valgrind counts what was cut from a turn as run. */
static void count_blocks(ThreadId thread, ULong blocks)
{
	tick_pass_blocks(blocks - blocks_cut);
}

static void add_thread(ThreadId parent, ThreadId child)
{
	threads++;
}

static void remove_thread(ThreadId thread)
{
	threads--;
}

static void start_alone(ThreadId thread)
{
	threads = 1;
}

void turns_init(void)
{
	VG_(track_pre_thread_ll_create)(add_thread);
	VG_(track_pre_thread_ll_exit)(remove_thread);
	VG_(track_start_client_code)(shorten_turn);
	VG_(track_stop_client_code)(count_blocks);
	VG_(atfork)(NULL, NULL, start_alone);
}
