/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * What reclaim does under a memory limit. A thread that would take its cgroup over the limit
 * reclaims for itself, so the work is the program's whenever a followed thread does it.
 * Reclaim races with its own writes, so until it ends it is only counted, which delays it least.
 */
#ifndef BPF_RECLAIM_H
#define BPF_RECLAIM_H

#include "processes.bpf.h"

/* Through perf, a program gets the tracepoint's record in place of its arguments. */
#define ARGUMENT(context, number, event, field)                                              \
	read_word((__u64)(context) +                                                         \
		  (shared.preemptible ? KERNEL_OFFSET(struct trace_event_raw_##event, field) \
				      : (number) * sizeof(__u64)))

TRACEPOINT_PROGRAM(reclaim_scanned, "mm_vmscan_lru_shrink_inactive")
{
	if (is_followed())
		__sync_fetch_and_add(
			&shared.pages_scanned,
			ARGUMENT(context, 1, mm_vmscan_lru_shrink_inactive, nr_scanned));
}

TRACEPOINT_PROGRAM(reclaim_written, "mm_vmscan_write_folio")
{
	if (is_followed())
		__sync_fetch_and_add(&shared.pages_written, 1);
}

TRACEPOINT_PROGRAM(reclaim_freed, "mm_vmscan_memcg_reclaim_end")
{
	struct followed *process = current_process();
	struct reclaim_event reclaim = { .event = { EVENT_RECLAIM } };

	if (!process)
		return;
	reclaim.event.space = process->space;
	reclaim.freed = ARGUMENT(context, 0, mm_vmscan_direct_reclaim_end_template, nr_reclaimed);
	reclaim.time_ns = bpf_ktime_get_ns();
	reclaim.scanned = __sync_lock_test_and_set(&shared.pages_scanned, 0);
	reclaim.written = __sync_lock_test_and_set(&shared.pages_written, 0);
	send(&reclaim, sizeof(reclaim));
}

#endif
