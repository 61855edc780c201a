/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * Scanning the page tables without waking pagetrace, for the runs that it only watches.
 *
 * Reclaim clears accessed bits but leaves the TLB alone, so a page that stays in the TLB looks
 * idle. A switch to another process can flush the TLB, and would thus change what the kernel
 * evicts. So the program's own faults set off each round of scans. They also pay for it: every
 * fault earns a few steps of the walk, which keeps the cost in proportion at any size.
 */
#ifndef BPF_ROUNDS_H
#define BPF_ROUNDS_H

#include "processes.bpf.h"
#include "walk.bpf.h"

#define STEPS_PER_FAULT 32
#define STEPS_TO_LIST (MAX_PROCESSES / 4) /* going through the table of processes */

static long scan_process(void *map, __u32 *key, struct followed *process, __u64 *steps)
{
	__u32 space = process->space;
	__u64 mm = process->mm;

	if (space && still_has(CENSUS_ROUND, process, mm))
		*steps += send_tables_now(mm, space, 0, USER_END);
	return 0;
}

static __always_inline int scan_when_due(void)
{
	struct event end = { EVENT_SCANNED };
	__u64 steps = STEPS_TO_LIST;

	if (!is_followed() ||
	    __sync_fetch_and_add(&shared.steps_earned, STEPS_PER_FAULT) < shared.steps_owed ||
	    __sync_lock_test_and_set(&shared.in_round, 1))
		return 0;
	bpf_for_each_map_elem(&processes, scan_process, &steps, 0);
	send(&end, sizeof(end));
	shared.steps_owed = steps;
	shared.steps_earned = 0;
	shared.in_round = 0;
	return 0;
}

SEC(USER_FAULT_SECTION)
int round_at_fault(void *context)
{
	return scan_when_due();
}

/* A program that only reads files, or whose system calls take its faults, loses pages too. */
TRACEPOINT_PROGRAM(round_at_reclaim, "mm_vmscan_memcg_reclaim_end")
{
	scan_when_due();
}

#endif
