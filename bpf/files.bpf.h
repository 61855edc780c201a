/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The page cache that system calls reach. A call is looked at as it returns, when its result says
 * how many bytes it moved, and the file's position says where they ended.
 */
#ifndef BPF_FILES_H
#define BPF_FILES_H

#include "mappings.bpf.h"
#include "processes.bpf.h"

#define O_APPEND 02000
#define RWF_APPEND 0x10
#define RWF_NOAPPEND 0x20
#define AT_POSITION (~0ULL) /* in place of an offset */
#define REPEAT_SHIFT 20	    /* about a millisecond */

static __always_inline bool reads_file(long call)
{
	return call == CALL_READ || call == CALL_PREAD || call == CALL_READV ||
	       call == CALL_PREADV || call == CALL_PREADV2;
}

static __always_inline bool writes_file(long call)
{
	return call == CALL_WRITE || call == CALL_PWRITE || call == CALL_WRITEV ||
	       call == CALL_PWRITEV || call == CALL_PWRITEV2;
}

static __always_inline bool moves_bytes(long call)
{
	return reads_file(call) || writes_file(call) || call == CALL_SENDFILE ||
	       call == CALL_COPY_FILE_RANGE || call == CALL_SPLICE || call == CALL_IO_SUBMIT ||
	       call == CALL_IO_URING_SETUP || call == CALL_IO_URING_ENTER;
}

/*
 * A file on overlayfs passes its calls on to a real one. Its private data is that file or, since
 * Linux 6.13, two pointers: to the file as it was opened, and to its copy in the upper layer. No
 * struct file begins with a kernel address.
 */
static __always_inline struct file *real_file(struct file *file)
{
	__u64 private, opened;

	if (BPF_CORE_READ(file, f_inode, i_sb, s_magic) != OVERLAYFS_MAGIC)
		return file;
	private = (__u64)BPF_CORE_READ(file, private_data);
	opened = read_word(private);
	if (opened >> 56 != 0xff)
		return (struct file *)private;
	return (struct file *)(read_word(private + sizeof(opened)) ?: opened);
}

/* Files in /proc and /sys are regular too, but never have a page in the cache. */
static __always_inline bool is_cached(struct file *real)
{
	return is_regular(BPF_CORE_READ(real, f_inode)) &&
	       BPF_CORE_READ(real, f_mapping, nrpages) &&
	       !(BPF_CORE_READ(real, f_flags) & O_DIRECT);
}

/* A program that moves a few bytes at a time would otherwise fill the ring buffer. */
static __always_inline bool is_repeat(struct mapping_cursor *cursor,
				      const struct cache_event *event)
{
	const struct cache_event *last = &cursor->cached;
	__u64 time = bpf_ktime_get_ns() >> REPEAT_SHIFT;
	bool same = time == cursor->cached_time && last->event.space == event->event.space &&
		    last->event.flags == event->event.flags && last->id.inode == event->id.inode &&
		    last->id.device == event->id.device && last->start == event->start &&
		    last->end == event->end;

	cursor->cached = *event;
	cursor->cached_time = time;
	return same;
}

enum transfer_flags {
	TRANSFER_WRITE = 1 << 0,
	TRANSFER_APPEND = 1 << 1, /* whatever the file was opened for */
	TRANSFER_NO_APPEND = 1 << 2,
};

/* Sends the pages of the bytes that a call has just moved, up to end or AT_POSITION. */
__noinline int send_transfer(__u32 space, __u32 fd, __u64 end, __u64 bytes, __u32 flags)
{
	__u32 user = CURSOR_CALL;
	struct mapping_cursor *cursor = bpf_map_lookup_elem(&cursors, &user);
	struct cache_event event = { .event = { EVENT_CACHE, 0, space } };
	struct file *file = file_of(fd), *real = real_file(file);
	bool appends = flags & TRANSFER_APPEND ||
		       (BPF_CORE_READ(file, f_flags) & O_APPEND && !(flags & TRANSFER_NO_APPEND));

	if (!cursor || !is_cached(real) || BPF_CORE_READ(file, f_flags) & O_DIRECT)
		return 0;
	/* Linux appends even where pwrite() names an offset. */
	if (end == AT_POSITION)
		end = BPF_CORE_READ(file, f_pos);
	else if (flags & TRANSFER_WRITE && appends)
		end = BPF_CORE_READ(real, f_inode, i_size);
	/* Another thread has moved the position. */
	if (end < bytes)
		return 0;
	event.event.flags = flags & TRANSFER_WRITE ? CACHE_WRITE : 0;
	event.start = (end - bytes) & -PAGE_SIZE;
	event.end = (end + PAGE_SIZE - 1) & -PAGE_SIZE;
	identify(&event.id, BPF_CORE_READ(real, f_inode));
	if (is_repeat(cursor, &event))
		return 0;
	event.file = name_file(cursor, file);
	send_placed(&event, sizeof(event), shared.places && !shared.sample_rate);
	return 0;
}

/* An offset that the call has advanced in the program's memory, or AT_POSITION without one. */
static __always_inline __u64 advanced_offset(__u64 address)
{
	__u64 offset = 0;

	if (!address)
		return AT_POSITION;
	bpf_probe_read_user(&offset, sizeof(offset), (void *)address);
	return offset;
}

static __always_inline void report_read_or_write(__u32 space, long call, struct pt_regs *registers,
						 __u64 bytes)
{
	bool positioned = call != CALL_READ && call != CALL_WRITE && call != CALL_READV &&
			  call != CALL_WRITEV;
	__u64 start = positioned ? ARGUMENT_4(registers) : AT_POSITION;
	__u64 options = call == CALL_PWRITEV2 ? ARGUMENT_6(registers) : 0;

	send_transfer(space, ARGUMENT_1(registers), start == AT_POSITION ? start : start + bytes,
		      bytes,
		      (writes_file(call) ? TRANSFER_WRITE : 0) |
			      (options & RWF_APPEND ? TRANSFER_APPEND : 0) |
			      (options & RWF_NOAPPEND ? TRANSFER_NO_APPEND : 0));
}

/* Call it as a call for which moves_bytes() holds returns. */
static __always_inline void report_transfer(long call, struct pt_regs *registers)
{
	__u64 bytes = CALL_RESULT(registers);
	struct followed *process = (long)bytes > 0 ? current_process() : NULL;
	__u32 space;

	if (!process || !in_native_call())
		return;
	space = process->space;
	if (call == CALL_IO_URING_SETUP || call == CALL_IO_URING_ENTER) {
		shared.used_io_uring = true;
	} else if (call == CALL_IO_SUBMIT) {
		shared.used_aio = true;
	} else if (call == CALL_SENDFILE) {
		send_transfer(space, ARGUMENT_2(registers), advanced_offset(ARGUMENT_3(registers)),
			      bytes, 0);
		send_transfer(space, ARGUMENT_1(registers), AT_POSITION, bytes, TRANSFER_WRITE);
	} else if (call == CALL_COPY_FILE_RANGE || call == CALL_SPLICE) {
		send_transfer(space, ARGUMENT_1(registers), advanced_offset(ARGUMENT_2(registers)),
			      bytes, 0);
		send_transfer(space, ARGUMENT_3(registers), advanced_offset(ARGUMENT_4(registers)),
			      bytes, TRANSFER_WRITE);
	} else {
		report_read_or_write(space, call, registers, bytes);
	}
}

/*
 * Pages leave the cache for good when their file is cut short or deleted. Those that reclaim takes
 * are still the program's. The kernel traces this with interrupts off.
 */
SEC("tp_btf/mm_filemap_delete_from_page_cache")
int BPF_PROG(on_uncache, struct folio *folio)
{
	struct cache_event event = { .event = { EVENT_CACHE, CACHE_DROP }, .end = ~0ULL };
	__u32 user = CURSOR_CALL;
	struct mapping_cursor *cursor = is_followed() ? bpf_map_lookup_elem(&cursors, &user) : NULL;
	struct inode *inode;

	if (!cursor)
		return 0;
	inode = BPF_CORE_READ(folio, mapping, host);
	if (BPF_CORE_READ(inode, i_nlink) || BPF_CORE_READ(inode, i_count.counter))
		event.start = BPF_CORE_READ(inode, i_size);
	if (!is_regular(inode) || BPF_CORE_READ(folio, index) << PAGE_SHIFT < event.start)
		return 0;
	identify(&event.id, inode);
	if (!is_repeat(cursor, &event))
		send(&event, sizeof(event));
	return 0;
}

#endif
