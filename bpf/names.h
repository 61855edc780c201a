/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The programs and maps that user space finds by name. Both sides expand these lists, so a name
 * that is wrong on either side does not compile.
 */
#ifndef BPF_NAMES_H
#define BPF_NAMES_H

/*
 * Name, when it is loaded, and its tracepoint in tracefs if it must not be preempted and the kernel
 * might do so (see programs.c). Faults, signals and the scheduler are traced with interrupts off.
 */
#define FOR_EACH_PROGRAM(X)                                                     \
	X(calibrate, USE_REQUEST, NULL)                                         \
	X(follow, USE_REQUEST, NULL)                                            \
	X(scan, USE_REQUEST, NULL)                                              \
	X(survey, USE_REQUEST, NULL)                                            \
	X(look, USE_LOOKS, NULL)                                                \
	X(find_mappings, USE_LOOKS, NULL)                                       \
	X(probe_preemption, USE_REQUEST, NULL)                                  \
	X(on_block, USE_BLOCKS, NULL)                                           \
	X(after_fault, USE_PAUSES | USE_ARRIVALS, NULL)                         \
	X(after_switch, USE_PAUSES, NULL)                                       \
	X(on_switch, USE_PAUSES, NULL)                                          \
	X(on_newcomer, USE_CGROUP, NULL)                                        \
	X(on_user_fault, USE_ALWAYS, NULL)                                      \
	X(on_kernel_fault, USE_ALWAYS, NULL)                                    \
	X(on_fork, USE_ALWAYS, NULL)                                            \
	X(on_signal, USE_ALWAYS, NULL)                                          \
	X(on_exec, USE_ALWAYS, "sched/sched_process_exec")                      \
	X(on_exit, USE_ALWAYS, "sched/sched_process_exit")                      \
	X(on_call, USE_CALLS, "raw_syscalls/sys_enter")                         \
	X(on_return, USE_RETURNS, "raw_syscalls/sys_exit")                      \
	X(after_mmap, USE_MAPPINGS, "syscalls/sys_exit_mmap")                   \
	X(after_mremap, USE_MAPPINGS, "syscalls/sys_exit_mremap")               \
	X(after_brk, USE_MAPPINGS, "syscalls/sys_exit_brk")                     \
	X(on_page_given, USE_CHARGES, "kmem/mm_page_alloc")                     \
	X(on_page_freed, USE_CHARGES, "kmem/mm_page_free")                      \
	X(on_page_cached, USE_CHARGES, "filemap/mm_filemap_add_to_page_cache")  \
	X(on_uncache, USE_TRANSFERS, NULL)                                      \
	X(on_cache_read, USE_CACHE, NULL)                                       \
	X(on_cache_dirty, USE_CACHE, NULL)                                      \
	X(reclaim_scanned, USE_RECLAIM, "vmscan/mm_vmscan_lru_shrink_inactive") \
	X(reclaim_written, USE_RECLAIM, "vmscan/mm_vmscan_write_folio")         \
	X(reclaim_freed, USE_RECLAIM, "vmscan/mm_vmscan_memcg_reclaim_end")     \
	X(round_at_fault, USE_ROUNDS, NULL)                                     \
	X(round_at_reclaim, USE_ROUNDS, "vmscan/mm_vmscan_memcg_reclaim_end")

#define FOR_EACH_MAP(X) X(ring) X(processes) X(pause_events) X(cgroup) X(charged)

#define SHARED_SECTION ".data.shared" /* holds the struct shared */

#endif
