// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The eBPF side of the recorder. Tracepoints report faults, forks, execs, exits and the system
 * calls that free memory; syscall programs, which user space runs when it likes, read page tables
 * and the state of threads. Nothing here writes to the kernel or to the program.
 */
#include "calls.bpf.h"
#include "faults.bpf.h"
#include "reclaim.bpf.h"
#include "rounds.bpf.h"
#include "sample.bpf.h"

#define SIGKILL 9
#define TABLES_PER_SCAN 2048 /* a small part of the ring buffer */
#define FROM_EXEC CURSORS    /* in place of a cursor's user: nothing is sent before the next exec */

char LICENSE[] SEC("license") = "Dual MIT/GPL";

/*
 * Starts to follow a process that is running already. Its entry is made first, so that of two who
 * try at once only one goes on. Until then its space is 0, which keeps its other threads quiet.
 */
static __always_inline bool take_in(struct task_struct *task, struct followed *process, __u32 user)
{
	__u32 key = BPF_CORE_READ(task, tgid);
	long refused = bpf_map_update_elem(&processes, &key, process, BPF_NOEXIST);
	struct followed *entry = bpf_map_lookup_elem(&processes, &key);

	if (refused && !entry)
		count_lost();
	if (refused || !entry)
		return entry;
	/* Had it exited just now, the entry would stay behind for the next owner of its number. */
	if (!BPF_CORE_READ(task, signal, live.counter)) {
		bpf_map_delete_elem(&processes, &key);
		return false;
	}
	if (user == FROM_EXEC)
		return true;
	process->space = new_space();
	send_enter(task, process, 0, 0);
	entry->space = process->space;
	send_all_mappings(user, process->mm, process->space);
	return true;
}

/* It runs before on_user_fault, which thus sees this same fault. */
SEC(USER_FAULT_SECTION)
int on_newcomer(void *context)
{
	struct task_struct *task = current_task();
	struct followed process = { 0 };

	if (bpf_current_task_under_cgroup(&cgroup, 0) != 1 || is_followed() ||
	    current_key() == shared.own_key ||
	    BPF_CORE_READ(task, thread_pid, level) < shared.pid_level)
		return 0;
	process.mm = (__u64)BPF_CORE_READ(task, mm);
	process.signal = BPF_CORE_READ(task, signal);
	process.pid = visible_pid(task);
	take_in(task, &process, CURSOR_FAULT);
	return 0;
}

/* The parent wakes its child for the first time. */
SEC("tp_btf/sched_wakeup_new")
int BPF_PROG(on_fork, struct task_struct *task)
{
	struct followed *parent = current_process(), child = { .is_new = true };
	__u32 key = BPF_CORE_READ(task, tgid);
	bool shares;

	if (parent)
		move_level(&shared.charges.tasks, 1);
	/* User space may have found the child first. */
	if (!parent || bpf_map_lookup_elem(&processes, &key))
		return 0;
	child.mm = (__u64)BPF_CORE_READ(task, mm);
	child.signal = BPF_CORE_READ(task, signal);
	child.pid = visible_pid(task);
	shares = child.mm == parent->mm;
	child.space = shares ? parent->space : new_space();
	if (bpf_map_update_elem(&processes, &key, &child, BPF_ANY)) {
		count_lost();
		return 0;
	}
	/* What the parent has written so far is no copy-on-write. */
	if (!shares && shared.identities)
		send_tables_now(parent->mm, parent->space, 0, USER_END);
	send_enter(task, &child, parent->space, shares ? ENTER_SHARED : ENTER_FORK);
	/* The pages that it inherits, whose accessed bits the kernel has just cleared. */
	if (!shares && !shared.sample_rate)
		send_flagged_tables(child.mm, child.space, 0, USER_END, TABLE_INHERITED);
	return 0;
}

TRACEPOINT_PROGRAM(on_exec, "sched_process_exec")
{
	struct followed *process = current_process();

	if (process)
		send_all_mappings(CURSOR_CALL, process->mm, process->space);
}

TRACEPOINT_PROGRAM(on_exit, "sched_process_exit")
{
	__u32 key = current_key(), pid, space;
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	struct task_struct *task = current_task();

	if (process)
		move_level(&shared.charges.tasks, -1);
	if (!process || BPF_CORE_READ(task, signal, live.counter))
		return;
	pid = process->pid;
	space = process->space;
	/* Two threads may both find themselves the last. */
	if (!bpf_map_delete_elem(&processes, &key))
		send_leave(key, pid, space);
}

/*
 * A signal without a handler may be the process's end. When a process exits or execs, each of its
 * other threads gets SIGKILL, and one copy of the tables is enough for them all.
 */
SEC("tp_btf/signal_deliver")
int BPF_PROG(on_signal, int number, void *information, struct k_sigaction *action)
{
	struct followed *process = current_process();

	if (!process || BPF_CORE_READ(action, sa.sa_handler) || process->ending == process->space)
		return 0;
	charge_before_free(0, USER_END, false);
	if (number == SIGKILL)
		process->ending = process->space;
	send_tables_now(process->mm, process->space, 0, USER_END);
	return 0;
}

/* On the processor's breakpoints: see record/bpf/common/heap.h. */
SEC("perf_event")
int on_block(void *context)
{
	struct followed *process = current_process();

	if (process)
		send_block(process->mm, process->space);
	return 0;
}

/* A kernel that may preempt a program only keeps it from moving to another CPU. */
SEC("raw_tp/sys_enter")
int probe_preemption(void *context)
{
	struct task_struct *task = current_task();

	if (bpf_core_field_exists(task->migration_disabled) &&
	    BPF_CORE_READ_BITFIELD_PROBED(task, migration_disabled))
		shared.preemptible = true;
	return 0;
}

SEC("syscall")
int calibrate(struct calibrate_request *request)
{
	struct task_struct *task = current_task();

	shared.own_key = current_key();
	/* The verifier allows no sums with a pointer until it has been stored as a number. */
	shared.registers_offset = (__u64)call_registers();
	*(volatile __u64 *)&shared.registers_offset -= (__u64)BPF_CORE_READ(task, stack);
	shared.pid_level = BPF_CORE_READ(task, thread_pid, level);
	shared.root_dentry = (__u64)BPF_CORE_READ(task, fs, root.dentry);
	shared.root_mount =
		(__u64)KERNEL_CONTAINER(BPF_CORE_READ(task, fs, root.mnt), struct mount, mnt);
	measure_tables(BPF_CORE_READ(task, mm), request);
	return 0;
}

SEC("syscall")
int follow(struct follow_request *request)
{
	struct task_struct *task = task_of_pidfd(request->pidfd);
	struct followed process = { 0 };
	struct census *census;
	__u32 key;

	request->key = 0;
	if (!task)
		return 0;
	key = BPF_CORE_READ(task, tgid);
	if (request->only_identify) {
		request->key = key;
		return 0;
	}
	process.signal = BPF_CORE_READ(task, signal);
	census = take_census(CENSUS_REQUEST, process.signal);
	if (!census || !census->mm)
		return 0;
	process.mm = census->mm;
	process.is_new = request->from_exec;
	process.pid = visible_pid(task);
	if (take_in(task, &process, request->from_exec ? FROM_EXEC : CURSOR_REQUEST))
		request->key = key;
	return 0;
}

/* Returns whether the process is still in that space. */
SEC("syscall")
int scan(struct scan_request *request)
{
	__u32 key = request->key, walker = WALKER_SCAN;
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	struct table_walk *walk = bpf_map_lookup_elem(&walks, &walker);
	struct mm_struct *mm;

	if (!process || !walk)
		return false;
	mm = (struct mm_struct *)process->mm;
	if (!still_has(CENSUS_REQUEST, process, (__u64)mm) || process->space != request->space)
		return false;
	walk->table.event.space = request->space;
	walk->flags = TABLE_REQUESTED;
	walk->tables_left = request->most_tables ?: TABLES_PER_SCAN;
	walk->address = request->address;
	walk_tables(walk, mm, request->end);
	request->address = walk->address;
	return process->space == request->space && BPF_CORE_READ(mm, mm_users.counter) > 0;
}

SEC("syscall")
int survey(struct survey_request *request)
{
	__u32 key = request->key;
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	struct census *census = process ? take_census(CENSUS_REQUEST, process->signal) : NULL;

	request->space = 0;
	if (!census || !census->mm)
		return 0;
	if (request->stops && shared.places && !shared.sample_rate && census->mm == process->mm)
		send_stops(census, process->space);
	request->space = process->space;
	request->thread = census->answer.thread;
	request->running = census->answer.running;
	request->runtime_ns = census->answer.runtime_ns;
#pragma unroll
	for (int word = 0; word < MAX_CPUS / 64; word++)
		request->cpus[word] |= census->answer.cpus[word];
	return 0;
}

#define MUST_EXIST(name) _Static_assert(sizeof(&(name)), #name);
#define PROGRAM_MUST_EXIST(name, use, tracepoint) MUST_EXIST(name)
FOR_EACH_PROGRAM(PROGRAM_MUST_EXIST)
FOR_EACH_MAP(MUST_EXIST)
