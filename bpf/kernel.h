/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The few fields of the kernel's structures that the programs read. libbpf relocates each to where
 * the running kernel has it, so the build needs no kernel headers and no BTF.
 */
#ifndef BPF_KERNEL_H
#define BPF_KERNEL_H

#include <linux/bpf.h>
#include <stdbool.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#define VM_ACCESS 0x7
#define VM_EXEC 0x4
#define VM_MAYSHARE 0x80
#define VM_GROWSDOWN 0x100
#define TASK_RUNNING 0
#define PIDTYPE_TGID 1
#define OVERLAYFS_MAGIC 0x794c7630
#define TMPFS_MAGIC 0x01021994
#define HUGETLBFS_MAGIC 0x958458f6
#define S_IFMT 0170000
#define S_IFREG 0100000
#define MNT_NS_INTERNAL (-22L)

/* A pointer to a maple node carries the node's type. */
#define MAPLE_NODE_MASK 255UL
#define MAPLE_TYPE(pointer) ((pointer) >> 3 & 15)
#define MAPLE_LEAF 1
#define MAPLE_ARANGE 3
#define MAPLE_IS_NODE(root) (((root)&3) == 2 && (root) > 4096)

enum pageflags {
	PG_head
};

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

typedef struct {
	int counter;
} atomic_t;

typedef struct {
	long long counter;
} atomic64_t;

struct list_head {
	struct list_head *next;
};

struct hlist_node {
	struct hlist_node *next;
};

struct hlist_head {
	struct hlist_node *first;
};

struct qstr {
	__u64 hash_len;
	const unsigned char *name;
};

struct super_block {
	__u32 s_dev;
	unsigned long s_magic;
};

struct dentry {
	struct dentry *d_parent;
	struct qstr d_name;
	struct super_block *d_sb;
};

struct vfsmount {
	struct dentry *mnt_root;
};

struct mount {
	struct mount *mnt_parent;
	struct dentry *mnt_mountpoint;
	struct vfsmount mnt;
	struct mnt_namespace *mnt_ns;
};

struct path {
	struct vfsmount *mnt;
	struct dentry *dentry;
};

struct inode {
	unsigned short i_mode;
	struct super_block *i_sb;
	unsigned long i_ino;
	unsigned int i_nlink;
	long long i_size;
	atomic_t i_count;
	__u32 i_generation;
	void *i_private;
};

struct rb_root_cached {
	struct rb_node *rb_leftmost;
};

struct address_space {
	struct rb_root_cached i_mmap;
	struct inode *host;
	unsigned long nrpages;
};

struct folio {
	struct address_space *mapping;
	unsigned long index;
	unsigned long _flags_1; /* of a large one: its order, in the lowest byte */
};

struct file {
	struct path f_path;
	struct inode *f_inode;
	struct address_space *f_mapping;
	unsigned int f_flags;
	long long f_pos;
	void *private_data;
};

/* Since Linux 6.7 a mapping on overlayfs refers to the lower file, and keeps its own path here. */
struct backing_file {
	struct path user_path;
};

struct fdtable {
	unsigned int max_fds;
	struct file **fd;
};

struct files_struct {
	struct fdtable *fdt;
};

struct fs_struct {
	struct path root;
};

struct maple_tree {
	void *ma_root;
};

struct maple_range_64 {
	unsigned long pivot[15];
	void *slot[16];
};

struct maple_arange_64 {
	unsigned long pivot[9];
	void *slot[10];
};

struct anon_vma_name {
	char name[1];
};

struct vm_area_struct {
	unsigned long vm_start, vm_end, vm_flags, vm_pgoff;
	const struct vm_operations_struct *vm_ops;
	struct file *vm_file;
	struct anon_vma_name *anon_name; /* not in every kernel */
};

struct mm_struct {
	struct maple_tree mm_mt;
	void *pgd;
	atomic_t mm_users;
	unsigned long start_brk, brk, start_stack;
	unsigned long locked_vm;
	atomic64_t pinned_vm;
};

/* A process's resident pages by kind: of files, anonymous, in swap, and of shared memory. */
struct percpu_counter {
	long long count;
};

struct mm_struct___per_cpu {
	struct percpu_counter rss_stat[4];
};

/* The same before Linux 6.2. */
struct mm_rss_stat {
	atomic64_t count[4];
};

struct mm_struct___atomic {
	struct mm_rss_stat rss_stat;
};

struct upid {
	int nr;
};

struct pid {
	unsigned int level;
	struct hlist_head tasks[4];
	struct upid numbers[1];
};

struct signal_struct {
	atomic_t live;
	struct list_head thread_head;
	__u64 sum_sched_runtime; /* of the threads that have exited */
};

struct sched_entity {
	__u64 sum_exec_runtime;
};

struct thread_info {
	unsigned long flags;
	__u32 status;
	__u32 cpu;
};

struct task_struct {
	struct thread_info thread_info;
	unsigned int __state, flags;
	void *stack;
	int on_cpu;
	unsigned short migration_disabled;
	struct sched_entity se;
	struct mm_struct *mm;
	int pid, tgid;
	struct task_struct *group_leader;
	struct pid *thread_pid;
	struct hlist_node pid_links[4];
	struct list_head thread_node;
	unsigned long maj_flt;
	char comm[16];
	struct fs_struct *fs;
	struct files_struct *files;
	struct signal_struct *signal;
	int pagefault_disabled;
};

struct sigaction {
	void *sa_handler;
};

struct k_sigaction {
	struct sigaction sa;
};

struct trace_event_raw_mm_vmscan_lru_shrink_inactive {
	unsigned long nr_scanned;
};

struct trace_event_raw_mm_vmscan_direct_reclaim_end_template {
	unsigned long nr_reclaimed;
};

struct trace_event_raw_mm_page_alloc {
	unsigned long pfn, gfp_flags;
	unsigned int order;
};

struct trace_event_raw_mm_page_free {
	unsigned long pfn;
	unsigned int order;
};

struct trace_event_raw_mm_filemap_op_page_cache {
	unsigned long pfn;
	unsigned char order;
};

#pragma clang attribute pop

/* offsetof() and container_of() for the running kernel. */
#define KERNEL_OFFSET(type, field) \
	__builtin_preserve_field_info(((type *)0)->field, BPF_FIELD_BYTE_OFFSET)
#define KERNEL_CONTAINER(pointer, type, field) \
	((type *)((char *)(pointer)-KERNEL_OFFSET(type, field)))

/* A word of kernel memory, or 0 if there is none at that address. */
static __always_inline __u64 read_word(__u64 address)
{
	__u64 word = 0;

	bpf_probe_read_kernel(&word, sizeof(word), (void *)address);
	return word;
}

static __always_inline struct task_struct *current_task(void)
{
	return (struct task_struct *)bpf_get_current_task();
}

/* As VmRSS has it. */
static __always_inline __s64 resident_pages(struct mm_struct *mm)
{
	struct mm_struct___per_cpu *newer = (void *)mm;
	struct mm_struct___atomic *older = (void *)mm;

	if (bpf_core_field_exists(newer->rss_stat[0].count))
		return BPF_CORE_READ(newer, rss_stat[0].count) +
		       BPF_CORE_READ(newer, rss_stat[1].count) +
		       BPF_CORE_READ(newer, rss_stat[3].count);
	if (bpf_core_field_exists(older->rss_stat.count))
		return BPF_CORE_READ(older, rss_stat.count[0].counter) +
		       BPF_CORE_READ(older, rss_stat.count[1].counter) +
		       BPF_CORE_READ(older, rss_stat.count[3].counter);
	return 0;
}

/* The file behind a descriptor, or NULL. */
static __always_inline struct file *file_in(struct fdtable *table, __u32 fd)
{
	if (fd >= BPF_CORE_READ(table, max_fds))
		return NULL;
	return (struct file *)read_word((__u64)BPF_CORE_READ(table, fd) + fd * sizeof(void *));
}

/* The same for one of the running task's. */
static __always_inline struct file *file_of(__u32 fd)
{
	struct task_struct *task = current_task();

	return file_in(BPF_CORE_READ(task, files, fdt), fd);
}

#endif
