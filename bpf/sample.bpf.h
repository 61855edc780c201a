/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * What a sampled recording adds. It has no program on the system calls, since that would slow every
 * call on the machine. Frees show in the entries of the sampled pages, and the page cache has
 * tracepoints of its own.
 */
#ifndef BPF_SAMPLE_H
#define BPF_SAMPLE_H

#include "calls.bpf.h"
#include "faults.bpf.h"

#define FEW_PAGES 4 /* user space picks the sampled pages from a longer range */
#define MOST_DESCRIPTORS 1024
#define FOLIO_ORDER_MASK 0xff

/* It lives in a map, where the verifier does not try to follow its values. */
struct look_cursor {
	__u64 top_table;
	__u64 tables[2],
		first_addresses[2]; /* the last ones of the lowest levels, and what they map */
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct look_cursor);
} look_cursors SEC(".maps");

static __always_inline __u64 describe_entry(__u64 entry, __u64 flags)
{
	if (ENTRY_VALID(entry) && ENTRY_SPECIAL(entry))
		return LOOK_SPECIAL;
	if (!ENTRY_VALID(entry))
		return entry ? LOOK_ELSEWHERE : 0;
	return ENTRY_FRAME(entry) >> PAGE_SHIFT << LOOK_FLAG_BITS | flags | LOOK_PRESENT |
	       ENTRY_ACCESSED(entry) * LOOK_ACCESSED | ENTRY_DIRTY(entry) * LOOK_DIRTY;
}

/* A use of the page whose entry is at that place may have marked any entry of its block. */
__noinline int describe_block(__u64 place)
{
	__u64 entries[RUN_PAGES], accessed = 0, dirty = 0;

	place &= -(CONTIGUOUS_PAGES * ENTRY_BYTES);
	for (int first = 0; first < CONTIGUOUS_PAGES; first += RUN_PAGES) {
		bpf_probe_read_kernel(entries, sizeof(entries),
				      (void *)(place + first * ENTRY_BYTES));
		for (int i = 0; i < RUN_PAGES; i++) {
			accessed |= ENTRY_ACCESSED(entries[i]);
			dirty |= ENTRY_DIRTY(entries[i]);
		}
	}
	return (int)(LOOK_IN_BLOCK | accessed * LOOK_ACCESSED | dirty * LOOK_DIRTY);
}

static __always_inline __u64 describe_page(__u64 entry, __u64 place)
{
	return describe_entry(entry, ENTRY_CONTIGUOUS(entry) ? describe_block(place) : 0);
}

/* Points the cursor at the table of that level in which the place lies, and which maps the address.
 */
static __always_inline void keep_table(struct look_cursor *cursor, int level, __u64 place,
				       __u64 address)
{
	cursor->tables[level] = place & -PAGE_SIZE;
	cursor->first_addresses[level] = address & -LEVEL_SPAN(level + 1);
}

/* Where the address has its entry in the kept table of that level, or 0. */
static __always_inline __u64 kept_place(const struct look_cursor *cursor, int level, __u64 address)
{
	if (address - cursor->first_addresses[level] >= LEVEL_SPAN(level + 1))
		return 0;
	return cursor->tables[level] + LEVEL_INDEX(level, address) * ENTRY_BYTES;
}

static long look_at_page(__u32 index, struct look_cursor **context)
{
	struct look_cursor *cursor = *context;
	__u64 *slot = &shared.looked[index & (LOOK_PAGES - 1)], address = *slot;
	__u64 place = kept_place(cursor, 0, address);
	struct found_entry found = { .place = kept_place(cursor, 1, address), .level = 1 };

	if (!place) {
		if (found.place)
			found.entry = read_word(found.place);
		else
			found = descend_tables(cursor->top_table, shared.direct_map, address, 1);
		if (found.level == 1)
			keep_table(cursor, 1, found.place, address);
		if (!ENTRY_VALID(found.entry) || ENTRY_HUGE(found.entry)) {
			*slot = ENTRY_VALID(found.entry)
					? describe_entry(
						  part_of_huge(found.entry, found.level, address),
						  LOOK_HUGE)
					: describe_entry(found.entry, 0);
			return 0;
		}
		keep_table(cursor, 0, shared.direct_map + ENTRY_FRAME(found.entry), address);
		place = kept_place(cursor, 0, address);
	}
	*slot = describe_page(read_word(place), place);
	return 0;
}

/* The process's mm, if it is still in that space. */
static __always_inline __u64 mm_in_space(__u32 key, __u32 space)
{
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	__u64 mm = process ? process->mm : 0;

	return process && still_has(CENSUS_REQUEST, process, mm) && process->space == space ? mm
											    : 0;
}

/* Replaces the addresses in shared.looked by what is there. Returns whether that can be trusted. */
SEC("syscall")
int look(struct look_request *request)
{
	__u32 key = request->key, first = 0;
	struct look_cursor *cursor = bpf_map_lookup_elem(&look_cursors, &first), *context = cursor;
	struct mm_struct *mm = (struct mm_struct *)mm_in_space(key, request->space);
	struct followed *process = bpf_map_lookup_elem(&processes, &key);

	if (!cursor || !process || !mm)
		return false;
	cursor->top_table = (__u64)BPF_CORE_READ(mm, pgd);
	cursor->first_addresses[0] = cursor->first_addresses[1] = shared.user_end;
	bpf_loop(request->count, look_at_page, &context, 0);
	return process->space == request->space && BPF_CORE_READ(mm, mm_users.counter) > 0;
}

struct tmpfs_count {
	struct fdtable *table;
	struct mapping_cursor *cursor; /* its node holds the sum */
};

static long count_tmpfs_file(__u32 fd, struct tmpfs_count *count)
{
	struct fdtable *table = count->table;
	struct file *file = file_in(table, fd);

	if (file && BPF_CORE_READ(file, f_inode, i_sb, s_magic) == TMPFS_MAGIC &&
	    !BPF_CORE_READ(file, f_mapping, i_mmap.rb_leftmost))
		count->cursor->node += BPF_CORE_READ(file, f_mapping, nrpages);
	return fd >= BPF_CORE_READ(table, max_fds);
}

/* The tracepoints below do not fire for tmpfs, so this says how much they may be missing. */
static __always_inline __u64 open_tmpfs_pages(struct mapping_cursor *cursor, __u32 key)
{
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	struct signal_struct *signal = process ? process->signal : NULL;
	struct task_struct *thread = KERNEL_CONTAINER(BPF_CORE_READ(signal, thread_head.next),
						      struct task_struct, thread_node);
	struct tmpfs_count count = { BPF_CORE_READ(thread, files, fdt), cursor };

	cursor->node = 0;
	bpf_loop(MOST_DESCRIPTORS, count_tmpfs_file, &count, 0);
	return cursor->node;
}

SEC("syscall")
int find_mappings(struct mapping_request *request)
{
	__u32 user = CURSOR_REQUEST;
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);
	__u64 mm = mm_in_space(request->key, request->space);

	request->gap_end = 0;
	if (!cursor || !mm)
		return 0;
	if (request->all) {
		send_all_mappings(user, mm, request->space);
		request->tmpfs_pages = open_tmpfs_pages(cursor, request->key);
		return 0;
	}
	look_up(cursor, (struct mm_struct *)mm, request->address);
	if (cursor->node)
		send_found_mapping(user, mm, request->space, request->address);
	else
		request->gap_end =
			cursor->last < shared.user_end ? cursor->last + 1 : shared.user_end;
	return 0;
}

static __always_inline bool may_hold_sample(__u32 key, __u64 first, __u64 end)
{
	if (end - first > FEW_PAGES)
		return true;
	for (int i = 0; i < FEW_PAGES && first + i < end; i++)
		if (is_sampled(key, first + i))
			return true;
	return false;
}

static __always_inline struct address_space *mapping_of(struct file *file)
{
	struct file *real = real_file(file);

	return BPF_CORE_READ(real, f_mapping);
}

/* The tracepoints know no path. The descriptor of the call under way leads to one. */
static __always_inline __u64 name_by_call(struct mapping_cursor *cursor,
					  struct address_space *mapping)
{
	struct pt_regs *registers = call_registers();
	long call = CALL_NUMBER(registers);
	struct file *file = file_of(ARGUMENT_1(registers));

	if (mapping_of(file) != mapping)
		file = file_of(call == CALL_SENDFILE ? ARGUMENT_2(registers)
						     : ARGUMENT_3(registers));
	return mapping_of(file) == mapping ? name_file(cursor, file) : 0;
}

static __always_inline int send_cached(struct address_space *mapping, __u64 first, __u64 end,
				       __u32 flags)
{
	__u32 user = flags & CACHE_WRITE ? CURSOR_DIRTYING : CURSOR_READING;
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);
	struct inode *inode = BPF_CORE_READ(mapping, host);
	struct cache_event event = { .event = { EVENT_CACHE, flags } };
	struct followed *process = current_process();

	if (!cursor || !process || !is_regular(inode))
		return 0;
	event.event.space = process->space;
	event.start = first << PAGE_SHIFT;
	event.end = end << PAGE_SHIFT;
	identify(&event.id, inode);
	/* A long read comes by several times, each with all that it still wants. */
	if (cursor->cached.id.inode == event.id.inode && cursor->cached.end == event.end &&
	    cursor->cached.start < event.start && cursor->cached.event.space == process->space)
		return 0;
	if (is_repeat(cursor, &event))
		return 0;
	event.file = name_by_call(cursor, mapping);
	send(&event, sizeof(event));
	return 0;
}

static __always_inline __u32 key_of_inode(const struct inode *inode)
{
	return sample_file_key(inode->i_ino ^ (__u64)inode->i_generation << 32);
}

/* Since Linux 6.12. The kernel's types let it read directly, which is quicker. */
SEC("tp_btf/mm_filemap_get_pages")
int BPF_PROG(on_cache_read, struct address_space *mapping, unsigned long first, unsigned long last)
{
	const struct inode *inode = mapping->host;
	__u64 end = page_up(inode->i_size) >> PAGE_SHIFT;

	end = last < end ? last + 1 : end;
	if (first < end && may_hold_sample(key_of_inode(inode), first, end) && is_followed())
		send_cached(mapping, first, end, 0);
	return 0;
}

static __always_inline __u64 pages_in(struct folio *folio)
{
	if (!bpf_core_field_exists(folio->_flags_1) ||
	    !(read_word((__u64)folio) >> bpf_core_enum_value(enum pageflags, PG_head) & 1))
		return 1;
	return 1ULL << (BPF_CORE_READ(folio, _flags_1) & FOLIO_ORDER_MASK);
}

/* A write shows only when it makes a clean page dirty. */
SEC("tp_btf/writeback_dirty_folio")
int BPF_PROG(on_cache_dirty, struct folio *folio, struct address_space *mapping)
{
	struct inode *inode;
	__u64 first, end;
	long call;

	if (!mapping || !is_followed())
		return 0;
	call = CALL_NUMBER(call_registers());
	if (!moves_bytes(call) || reads_file(call))
		return 0;
	inode = BPF_CORE_READ(mapping, host);
	first = BPF_CORE_READ(folio, index);
	end = first + pages_in(folio);
	if (may_hold_sample(sample_file_key(inode_number(inode)), first, end))
		send_cached(mapping, first, end, CACHE_WRITE);
	return 0;
}

#endif
