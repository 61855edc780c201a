/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * Saying what is mapped at an address, and from which file, while the process is still there to
 * ask. The kernel keeps mappings in a maple tree, which is read here without its lock, as RCU
 * readers do: bpf_find_vma() gives up whenever another thread holds that lock.
 */
#ifndef BPF_MAPPINGS_H
#define BPF_MAPPINGS_H

#include "arch.h"

#define MAX_TREE_DEPTH 8
#define MAX_PIVOTS 15
#define MAX_MAPPINGS (1 << 20)
#define MAX_COMPONENT 256
#define MAX_PATH_STEPS 128
#define VM_HUGEPAGE 0x20000000
#define VM_NOHUGEPAGE 0x40000000

/* Cursors live in a map, where the verifier does not try to follow their values. */
struct mapping_cursor {
	__u64 address, node, last; /* of a descent: last ends the range that the node covers */
	__u64 pivots[MAX_PIVOTS];
	struct mapping_event sent;
	char label[LABEL_SIZE]; /* makes that a labelled_mapping */
	__u64 sent_unmappings;
	struct cache_event cached; /* the last one, and when it was */
	__u64 cached_time;
	struct dentry *dentry;
	struct mount *mount;
	struct file_event file;
	char overhang[MAX_COMPONENT];
};

enum cursor_user {
	CURSOR_REQUEST,
	CURSOR_FAULT,
	CURSOR_CALL,
	CURSOR_READING,
	CURSOR_DIRTYING,
	CURSORS
};

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, CURSORS);
	__type(key, __u32);
	__type(value, struct mapping_cursor);
} cursors SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 4096);
	__type(key, __u64);
	__type(value, bool);
} named_files SEC(".maps");

static long descend(__u32 depth, struct mapping_cursor **context)
{
	struct mapping_cursor *cursor = *context;
	__u64 node = cursor->node & ~MAPLE_NODE_MASK, type = MAPLE_TYPE(cursor->node);
	__u64 pivots = type == MAPLE_ARANGE ? 9 : MAX_PIVOTS, slot;

	/* Both kinds of node are a parent, the pivots, and one slot more than pivots. */
	bpf_probe_read_kernel(cursor->pivots, sizeof(cursor->pivots),
			      (void *)(node + KERNEL_OFFSET(struct maple_range_64, pivot)));
	for (slot = 0; slot < MAX_PIVOTS && slot < pivots; slot++) {
		__u64 pivot = cursor->pivots[slot];

		if (!pivot && slot)
			break;
		if (cursor->address <= pivot) {
			cursor->last = pivot;
			break;
		}
	}
	node += type == MAPLE_ARANGE ? KERNEL_OFFSET(struct maple_arange_64, slot)
				     : KERNEL_OFFSET(struct maple_range_64, slot);
	cursor->node = read_word(node + slot * sizeof(node));
	return type == MAPLE_LEAF || !cursor->node;
}

/* Leaves in cursor->node the mapping at the address, or 0, and in cursor->last where either ends.
 */
static __always_inline void look_up(struct mapping_cursor *cursor, struct mm_struct *mm,
				    __u64 address)
{
	struct mapping_cursor *context = cursor;

	cursor->address = address;
	cursor->last = ~0ULL;
	cursor->node = (__u64)BPF_CORE_READ(mm, mm_mt.ma_root);
	if (MAPLE_IS_NODE(cursor->node))
		bpf_loop(MAX_TREE_DEPTH, descend, &context, 0);
	else
		cursor->node = 0;
}

static long climb(__u32 step, struct mapping_cursor **context)
{
	struct mapping_cursor *cursor = *context;
	struct dentry *dentry = cursor->dentry;
	struct mount *mount = cursor->mount;
	__u64 length = cursor->file.length;
	long added;

	if ((__u64)dentry == shared.root_dentry && (__u64)mount == shared.root_mount)
		return 1;
	if (dentry == BPF_CORE_READ(mount, mnt.mnt_root)) {
		cursor->dentry = BPF_CORE_READ(mount, mnt_mountpoint);
		cursor->mount = BPF_CORE_READ(mount, mnt_parent);
		return cursor->mount == mount;
	}
	barrier_var(length);
	if (length >= PATH_SIZE)
		return 1;
	added = bpf_probe_read_kernel_str(cursor->file.components + length, MAX_COMPONENT,
					  BPF_CORE_READ(dentry, d_name.name));
	if (added <= 0 || length + added > PATH_SIZE)
		return 1;
	cursor->file.length = length + added;
	cursor->dentry = BPF_CORE_READ(dentry, d_parent);
	return cursor->dentry == dentry;
}

/* Points the cursor at the file's path. False for the kernel's own, as behind shared memory. */
static __always_inline bool find_path(struct mapping_cursor *cursor, struct file *file)
{
	struct backing_file *backing = (struct backing_file *)file;
	struct mount *mount = KERNEL_CONTAINER(BPF_CORE_READ(file, f_path.mnt), struct mount, mnt);

	cursor->dentry = BPF_CORE_READ(file, f_path.dentry);
	cursor->mount = mount;
	if ((long)BPF_CORE_READ(mount, mnt_ns) != MNT_NS_INTERNAL)
		return true;
	if (!bpf_core_field_exists(backing->user_path) ||
	    BPF_CORE_READ(backing, user_path.dentry, d_sb, s_magic) != OVERLAYFS_MAGIC)
		return false;
	cursor->dentry = BPF_CORE_READ(backing, user_path.dentry);
	cursor->mount = KERNEL_CONTAINER(BPF_CORE_READ(backing, user_path.mnt), struct mount, mnt);
	return true;
}

/* Returns a number for the file, or 0, and sends its path unless that has been done. */
static __always_inline __u64 name_file(struct mapping_cursor *cursor, struct file *file)
{
	struct mapping_cursor *context = cursor;
	struct dentry *dentry;
	bool named = true;
	__u64 number;

	if (!find_path(cursor, file))
		return 0;
	/* Any one of these may be used again for another file. */
	dentry = cursor->dentry;
	number = (__u64)dentry * 0x9e3779b97f4a7c15ULL + BPF_CORE_READ(dentry, d_name.hash_len) +
		 BPF_CORE_READ(file, f_inode, i_ino) + (shared.epoch << 56);
	if (bpf_map_lookup_elem(&named_files, &number))
		return number;
	cursor->file.event.type = EVENT_FILE;
	cursor->file.file = number;
	cursor->file.length = 0;
	bpf_loop(MAX_PATH_STEPS, climb, &context, 0);
	if (send(&cursor->file, sizeof(cursor->file)))
		bpf_map_update_elem(&named_files, &number, &named, BPF_ANY);
	return number;
}

static __always_inline bool is_regular(struct inode *inode)
{
	return (BPF_CORE_READ(inode, i_mode) & S_IFMT) == S_IFREG;
}

/* An inode's number alone is used again, and is not unique on btrfs or in System V memory. */
static __always_inline __u64 inode_number(struct inode *inode)
{
	return BPF_CORE_READ(inode, i_ino) ^ (__u64)BPF_CORE_READ(inode, i_generation) << 32;
}

static __always_inline void identify(struct file_id *id, struct inode *inode)
{
	struct super_block *system = BPF_CORE_READ(inode, i_sb);
	__u64 magic = BPF_CORE_READ(system, s_magic);

	id->inode = inode_number(inode);
	id->device = BPF_CORE_READ(system, s_dev);
	id->in_memory = magic == TMPFS_MAGIC || magic == HUGETLBFS_MAGIC;
}

/* Without address randomisation, the heap and the program's .bss may be one mapping. */
static __always_inline void mark_heap(struct mapping_event *mapping, struct mm_struct *mm,
				      __u64 address)
{
	__u64 heap = BPF_CORE_READ(mm, start_brk) & -PAGE_SIZE;

	if (mapping->start >= BPF_CORE_READ(mm, brk) || mapping->end <= heap)
		return;
	if (address < heap) {
		mapping->end = heap;
		return;
	}
	mapping->start = mapping->start < heap ? heap : mapping->start;
	mapping->event.flags |= MAPPING_HEAP;
}

/* Whether anonymous memory has a name, which is then in the cursor. */
static __always_inline bool read_label(struct mapping_cursor *cursor, struct vm_area_struct *area)
{
	struct anon_vma_name *label =
		bpf_core_field_exists(area->anon_name) ? BPF_CORE_READ(area, anon_name) : NULL;

	return label && bpf_probe_read_kernel_str(
				cursor->label, LABEL_SIZE,
				(char *)label + KERNEL_OFFSET(struct anon_vma_name, name)) > 1;
}

/* Sends the mapping that look_up() found. Faults come in runs, so a repeat is left out for them. */
__noinline int send_found_mapping(__u32 user, __u64 mm, __u32 space, __u64 address)
{
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);
	struct mapping_event mapping = { .event = { .type = EVENT_MAPPING, .space = space } };
	struct vm_area_struct *area;
	struct file *file;
	__u64 flags;

	if (!cursor || !cursor->node)
		return 0;
	area = (struct vm_area_struct *)cursor->node;
	file = BPF_CORE_READ(area, vm_file);
	flags = BPF_CORE_READ(area, vm_flags);
	mapping.start = BPF_CORE_READ(area, vm_start);
	mapping.end = BPF_CORE_READ(area, vm_end);
	if (file) {
		struct inode *inode = BPF_CORE_READ(file, f_inode);

		mapping.event.flags = (flags & VM_EXEC ? MAPPING_EXECUTABLE : 0) |
				      (flags & VM_MAYSHARE ? MAPPING_SHARED : 0);
		mapping.offset = BPF_CORE_READ(area, vm_pgoff) << PAGE_SHIFT;
		mapping.file = name_file(cursor, file);
		if (is_regular(inode))
			identify(&mapping.id, inode);
	} else if (flags & VM_GROWSDOWN) {
		mapping.event.flags = MAPPING_STACK;
		mapping.start = address < mapping.start ? address & -PAGE_SIZE : mapping.start;
	} else if (BPF_CORE_READ(area, vm_ops)) {
		mapping.event.flags = MAPPING_SPECIAL;
	} else {
		mark_heap(&mapping, (struct mm_struct *)mm, address);
	}
	if (!file)
		mapping.event.flags |= (flags & VM_HUGEPAGE ? MAPPING_HUGE_ASKED : 0) |
				       (flags & VM_NOHUGEPAGE ? MAPPING_HUGE_REFUSED : 0) |
				       (read_label(cursor, area) ? MAPPING_LABELLED : 0);
	if (user == CURSOR_FAULT && cursor->sent.event.space == space &&
	    cursor->sent.start == mapping.start && cursor->sent.end == mapping.end &&
	    cursor->sent.file == mapping.file && cursor->sent.offset == mapping.offset &&
	    cursor->sent.event.flags == mapping.event.flags &&
	    cursor->sent_unmappings == shared.unmappings)
		return 0;
	cursor->sent_unmappings = shared.unmappings;
	cursor->sent = mapping;
	send(&cursor->sent, mapping.event.flags & MAPPING_LABELLED ? sizeof(struct labelled_mapping)
								   : sizeof(mapping));
	return 0;
}

static __always_inline __u64 found_flags(const struct mapping_cursor *cursor)
{
	struct vm_area_struct *area = (struct vm_area_struct *)cursor->node;

	return area ? BPF_CORE_READ(area, vm_flags) : 0;
}

/* Sends the mapping at an address and returns it; NULL if using it can only end in SIGSEGV. */
static __always_inline struct vm_area_struct *send_mapping(__u32 user, __u64 mm, __u32 space,
							   __u64 address)
{
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);

	if (!cursor)
		return NULL;
	look_up(cursor, (struct mm_struct *)mm, address);
	if (!cursor->node) {
		/* A stack above the gap will grow to meet it. */
		look_up(cursor, (struct mm_struct *)mm, cursor->last + 1);
		if (!(found_flags(cursor) & VM_GROWSDOWN))
			return NULL;
	}
	if (!(found_flags(cursor) & VM_ACCESS))
		return NULL;
	send_found_mapping(user, mm, space, address);
	return (struct vm_area_struct *)cursor->node;
}

struct mapping_list {
	struct mapping_cursor *cursor;
	__u64 mm;
	__u32 user, space;
};

static long list_next(__u32 step, struct mapping_list *listing)
{
	struct mapping_cursor *cursor = listing->cursor;
	__u64 address = cursor->last + 1;

	look_up(cursor, (struct mm_struct *)listing->mm, address);
	send_found_mapping(listing->user, listing->mm, listing->space, cursor->last);
	return cursor->last >= USER_END || cursor->last < address;
}

static __always_inline void send_all_mappings(__u32 user, __u64 mm, __u32 space)
{
	struct mapping_list listing = { bpf_map_lookup_elem(&cursors, &user), mm, user, space };

	if (!listing.cursor)
		return;
	listing.cursor->last = ~0ULL;
	bpf_loop(MAX_MAPPINGS, list_next, &listing, 0);
}

#endif
