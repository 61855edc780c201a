/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * What reclaim does under a memory limit. A thread that would take its cgroup over the limit
 * reclaims for itself, so the work is the program's whenever a followed thread does it.
 */
#ifndef BPF_RECLAIM_H
#define BPF_RECLAIM_H

#include "processes.bpf.h"

static __always_inline int report_reclaim(__u16 flags, __u64 pages)
{
	struct process *process = current_process();
	struct reclaim_event reclaim = { .event = { EVENT_RECLAIM, flags }, .pages = pages };

	if (!process)
		return 0;
	reclaim.event.space = process->space;
	reclaim.time_ns = bpf_ktime_get_ns();
	send(&reclaim, sizeof(reclaim));
	return 0;
}

SEC("tp_btf/mm_vmscan_lru_shrink_inactive")
int BPF_PROG(reclaim_scanned, int node, unsigned long scanned)
{
	return scanned ? report_reclaim(RECLAIM_SCANNED, scanned) : 0;
}

SEC("tp_btf/mm_vmscan_write_folio")
int BPF_PROG(reclaim_written)
{
	return report_reclaim(RECLAIM_WRITTEN, 1);
}

SEC("tp_btf/mm_vmscan_memcg_reclaim_end")
int BPF_PROG(reclaim_freed, unsigned long freed)
{
	return report_reclaim(RECLAIM_FREED, freed);
}

#endif
