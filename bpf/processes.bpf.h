/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The processes that are followed. An entry is made at fork, before the child first runs, and
 * removed as its last thread exits, before its number can be used again.
 */
#ifndef BPF_PROCESSES_H
#define BPF_PROCESSES_H

#include "places.bpf.h"

#define MAX_THREADS (1 << 16)
#define RUNTIME_SLOTS 4096

struct followed {
	__u64 mm;
	struct signal_struct *signal;
	__u32 space; /* 0 while it waits for its first exec */
	__u32 pid;
	__u32 ending;		    /* the space whose tables have been sent for the last time */
	bool is_new;		    /* it was not running before it was followed */
	__u64 heap_end;		    /* as its last call of brk found it */
	__u64 lazy_start, lazy_end; /* all that it has given MADV_FREE lies between them */
};

/* By thread group id in the initial PID namespace, which is the process's key. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, MAX_PROCESSES);
	__type(key, __u32);
	__type(value, struct followed);
} processes SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_CGROUP_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, __u32);
} cgroup SEC(".maps");

/* The task's number as pagetrace sees it. */
static __always_inline __u32 visible_pid(struct task_struct *task)
{
	struct pid *pid = BPF_CORE_READ(task, thread_pid);
	struct upid *number =
		(struct upid *)((char *)pid + KERNEL_OFFSET(struct pid, numbers) +
				shared.pid_level * (__u64)bpf_core_type_size(struct upid));

	return BPF_CORE_READ(number, nr);
}

static __always_inline __u32 new_space(void)
{
	return __sync_fetch_and_add(&shared.last_space, 1) + 1;
}

static __always_inline void send_enter(struct task_struct *task, const struct followed *process,
				       __u32 parent, __u16 flags)
{
	struct process_event enter = { .event = { EVENT_ENTER, flags, process->space },
				       .pid = process->pid,
				       .key = BPF_CORE_READ(task, tgid),
				       .parent = parent };

	BPF_CORE_READ_STR_INTO(&enter.name, task, comm);
	send(&enter, sizeof(enter));
}

static __always_inline void send_leave(__u32 key, __u32 pid, __u32 space)
{
	struct process_event leave = { .event = { EVENT_LEAVE, 0, space }, .pid = pid, .key = key };

	if (space)
		send(&leave, sizeof(leave));
}

static __always_inline __u32 current_key(void)
{
	return bpf_get_current_pid_tgid() >> 32;
}

static __always_inline bool follows(__u32 key)
{
	return bpf_map_lookup_elem(&processes, &key);
}

static __always_inline bool is_followed(void)
{
	return follows(current_key());
}

/*
 * The running process, if it is followed. An exec is noticed here by its new mm, because the
 * kernel touches the new program's pages before it reaches the exec tracepoint.
 */
static __always_inline struct followed *current_process(void)
{
	__u32 key = current_key(), old_space;
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	struct task_struct *task = current_task();
	__u64 mm;

	if (!process)
		return NULL;
	mm = (__u64)BPF_CORE_READ(task, mm);
	if (mm == process->mm || !mm)
		return mm && process->space ? process : NULL;
	old_space = process->space;
	process->space = new_space();
	process->mm = mm;
	send_enter(task, process, old_space, 0);
	send_leave(key, process->pid, old_space);
	return process;
}

/* The leader of the process behind one of pagetrace's pidfds, or NULL once it has been reaped. */
static __always_inline struct task_struct *task_of_pidfd(__u32 pidfd)
{
	struct file *file = file_of(pidfd);
	/* Since Linux 6.9 the inode holds it. */
	struct pid *pid = BPF_CORE_READ(file, private_data);
	struct hlist_node *link;

	if (!pid)
		pid = BPF_CORE_READ(file, f_inode, i_private);
	link = BPF_CORE_READ(pid, tasks[PIDTYPE_TGID].first);
	return link ? KERNEL_CONTAINER(link, struct task_struct, pid_links[PIDTYPE_TGID]) : NULL;
}

struct census {
	struct list_head *head, *at;
	struct survey_request answer;
	__u64 mm;
	__u32 space, stops_left;
};

/* Of each thread at the last survey. Threads that collide are only taken to have run. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, RUNTIME_SLOTS);
	__type(key, __u32);
	__type(value, __u64);
} runtimes SEC(".maps");

/* Requests come one at a time, and so do rounds. */
enum census_taker {
	CENSUS_REQUEST,
	CENSUS_ROUND,
	CENSUS_TAKERS
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, CENSUS_TAKERS);
	__type(key, __u32);
	__type(value, struct census);
} censuses SEC(".maps");

static __always_inline struct task_struct *next_thread(struct census *census)
{
	struct list_head *at = census->at;

	at = BPF_CORE_READ(at, next);
	census->at = at;
	if (!at || at == census->head)
		return NULL;
	return KERNEL_CONTAINER(at, struct task_struct, thread_node);
}

static __always_inline void stop_if_run(struct census *census, struct task_struct *thread)
{
	__u32 slot = (__u32)BPF_CORE_READ(thread, pid) % RUNTIME_SLOTS;
	__u64 runtime = BPF_CORE_READ(thread, se.sum_exec_runtime);
	__u64 *before = bpf_map_lookup_elem(&runtimes, &slot);

	if (!before || *before == runtime)
		return;
	*before = runtime;
	if (!census->stops_left || (__u64)BPF_CORE_READ(thread, mm) != census->mm)
		return;
	send_stop(thread, census->space, census->stops_left == MOST_STOPS ? STOP_FIRST : 0);
	census->stops_left--;
}

static long count_thread(__u32 step, struct census **context)
{
	struct census *census = *context;
	struct task_struct *thread = next_thread(census);
	__u32 cpu;

	if (!thread)
		return 1;
	if (!census->mm) {
		census->mm = (__u64)BPF_CORE_READ(thread, mm);
		census->answer.thread = visible_pid(thread);
	}
	census->answer.runtime_ns += BPF_CORE_READ(thread, se.sum_exec_runtime);
	if (BPF_CORE_READ(thread, __state) != TASK_RUNNING)
		return 0;
	cpu = BPF_CORE_READ(thread, thread_info.cpu) % MAX_CPUS;
	census->answer.cpus[cpu / 64] |= 1ULL << cpu % 64;
	/* The field's size differs between kernels. */
	census->answer.running += !bpf_core_field_exists(thread->on_cpu) ||
				  BPF_CORE_READ_BITFIELD_PROBED(thread, on_cpu);
	return 0;
}

static long stop_thread(__u32 step, struct census **context)
{
	struct task_struct *thread = next_thread(*context);

	if (thread)
		stop_if_run(*context, thread);
	return !thread;
}

/* After a census: sends the stops of its threads that have run. */
static __always_inline void send_stops(struct census *census, __u32 space)
{
	census->at = census->head;
	census->space = space;
	census->stops_left = MOST_STOPS;
	bpf_loop(MAX_THREADS, stop_thread, &census, 0);
}

static __always_inline struct census *take_census(__u32 taker, struct signal_struct *signal)
{
	struct census *census = bpf_map_lookup_elem(&censuses, &taker), *context;

	if (!census)
		return NULL;
	__builtin_memset(census, 0, sizeof(*census));
	census->head = (void *)((char *)signal + KERNEL_OFFSET(struct signal_struct, thread_head));
	census->at = census->head;
	census->answer.runtime_ns = BPF_CORE_READ(signal, sum_sched_runtime);
	context = census;
	bpf_loop(MAX_THREADS, count_thread, &context, 0);
	return census;
}

/* In the midst of an exec or exit, a process's entry may name tables that have been freed. */
static __always_inline bool still_has(__u32 taker, const struct followed *process, __u64 mm)
{
	struct census *census = take_census(taker, process->signal);

	return census && census->mm == mm;
}

#endif
