/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * Pausing a program, by waking a real-time thread of pagetrace on its CPU (record/bpf/full/hold.c).
 * That is done for two reasons.
 *
 * The program is about to run where nobody is timing its slice, or while it should be held.
 *
 * Or it has faulted in a file. The kernel maps up to 512 neighbours of the page too, already marked
 * as accessed, so their use would leave no sign. The thread clears those marks before the program
 * goes on. Some arm64 processors get them unmarked. Then it is enough to see them in time.
 */
#ifndef BPF_PAUSE_H
#define BPF_PAUSE_H

#include "processes.bpf.h"
#include "walk.bpf.h"

#define FAULT_SLOTS 1024

struct {
	__uint(type, BPF_MAP_TYPE_PERF_EVENT_ARRAY);
	__type(key, __u32);
	__type(value, __u32);
} pause_events SEC(".maps");

/* The address of each thread's fault in a file, or 0. Threads that collide only miss a pause. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, FAULT_SLOTS);
	__type(key, __u32);
	__type(value, __u64);
} file_faults SEC(".maps");

static __always_inline __u64 *own_file_fault(void)
{
	__u32 slot = (__u32)bpf_get_current_pid_tgid() % FAULT_SLOTS;

	return bpf_map_lookup_elem(&file_faults, &slot);
}

static __always_inline struct cpu_state *own_cpu(void)
{
	return &shared.cpus[bpf_get_smp_processor_id() % MAX_CPUS];
}

static __always_inline void wake_holder(void *context)
{
	__u32 nothing = 0;

	bpf_perf_event_output(context, &pause_events, BPF_F_CURRENT_CPU, &nothing, sizeof(nothing));
}

static long pause_is_due(__u32 step, void *nothing)
{
	return bpf_ktime_get_ns() >= shared.next_pause_ns;
}

/* Sends the tables in which pages may have arrived, and pauses the running thread. */
static __always_inline void pause_for(void *context, const struct followed *process, __u64 start,
				      __u64 end)
{
	/*
	 * If real-time threads take over 95% of a CPU, the kernel lets the others run for a while,
	 * and no pause would hold. So between close pauses the program spends some time here.
	 */
	bpf_loop(MAX_STEPS, pause_is_due, NULL, 0);
	send_tables_now(process->mm, process->space, start, end);
	own_cpu()->arrivals = true;
	shared.held = true;
	wake_holder(context);
}

/* Call it before the kernel handles a fault on a page of a file that is not present. */
static __always_inline void expect_neighbours(const struct followed *process, __u64 address)
{
	__u64 *slot = shared.pauses || shared.tables_after_faults ? own_file_fault() : NULL;

	if (slot)
		*slot = address;
	else if (shared.tables_at_faults)
		send_tables_now(process->mm, process->space, address - PAGE_SIZE, address);
}

/* No tracepoint comes after a fault, but the perf events that count faults do. */
SEC("perf_event")
int after_fault(void *context)
{
	__u64 *slot = own_file_fault(), address = slot ? *slot : 0;
	struct followed *process = address ? current_process() : NULL;

	if (!process)
		return 0;
	*slot = 0;
	if (shared.pauses)
		pause_for(context, process, address, address + 1);
	else
		send_tables_now(process->mm, process->space, address, address + 1);
	return 0;
}

static __always_inline int pause_if_untimed(void *context, __u32 key)
{
	if (shared.pauses && (shared.held || !own_cpu()->timed) && follows(key))
		wake_holder(context);
	return 0;
}

/* Newer kernels tell of a switch in the thread that now runs, whatever ran before it. */
SEC("raw_tp/sched_exit_tp")
int after_switch(void *context)
{
	return pause_if_untimed(context, current_key());
}

/* Older ones tell of it only in the thread that gives way. */
SEC("tp_btf/sched_switch")
int BPF_PROG(on_switch, bool preempted, struct task_struct *previous, struct task_struct *next)
{
	return pause_if_untimed(ctx, next->tgid);
}

#endif
