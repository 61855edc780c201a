/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * The memory that the program holds, counted as the kernel gives and takes it. This sees a peak
 * that is over before /proc could be read, however the pages came: by a fault, a copy after fork, a
 * huge page or a system call.
 *
 * Each physical page has a bit that is set while it is the program's, so it does not matter who
 * frees it. The page cache is left out, since the kernel can take that back. So is a process that
 * was running already, whose older pages would be freed unseen.
 */
#ifndef BPF_CHARGES_H
#define BPF_CHARGES_H

#include "processes.bpf.h"
#include "walk.bpf.h"

#define GFP_HIGHMEM 0x02
#define GFP_MOVABLE 0x08
#define GFP_RECLAIMABLE 0x10
#define GFP_FS 0x80
#define GFP_ACCOUNT 0x400000
#define TASK_PINS 0x10000000 /* PF_MEMALLOC_PIN: its own pages are not movable meanwhile */
#define MOST_LAZY_STEPS (1 << 18)
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define LARGER(a, b) ((a) > (b) ? (a) : (b))

/* Of 64 pages in a row. */
struct page_bits {
	__u64 user;   /* anonymous and shared memory */
	__u64 lazy;   /* those of them that have been given back with MADV_FREE */
	__u64 kernel; /* page tables, buffers and slabs */
};

/* User space sets its size, and shared.charge_words. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct page_bits);
} charged SEC(".maps");

enum page_change {
	GIVEN_TO_USER,
	GIVEN_TO_KERNEL,
	TAKEN
};

struct frame_range {
	__u64 first, end;
	enum page_change change;
};

static __always_inline void move_level(struct level *level, __s64 change)
{
	__s64 now;

	if (!change)
		return;
	now = __sync_fetch_and_add(&level->now, change) + change;
	if (now > level->high)
		level->high = now;
	if (now < level->low)
		level->low = now;
}

static __always_inline struct page_bits *bits_of(__u64 frame)
{
	__u32 index = frame / 64 % shared.charge_words;

	return bpf_map_lookup_elem(&charged, &index);
}

/* These two return how many bits they changed. */
static __always_inline __s64 set_bits(__u64 *word, __u64 mask)
{
	return __builtin_popcountll(~__sync_fetch_and_or(word, mask) & mask);
}

static __always_inline __s64 clear_bits(__u64 *word, __u64 mask)
{
	return *word & mask ? __builtin_popcountll(__sync_fetch_and_and(word, ~mask) & mask) : 0;
}

static long change_word(__u32 step, struct frame_range *range)
{
	__u64 count = range->end - range->first, first = range->first + step * 64ULL;
	/* A block is aligned to its size, so it fills whole words or lies within one. */
	__u64 mask = count >= 64 ? ~0ULL : ((1ULL << count) - 1) << first % 64;
	struct page_bits *bits = bits_of(first);
	__s64 pages;

	if (!bits)
		return 1;
	if (range->change == GIVEN_TO_KERNEL) {
		move_level(&shared.charges.kernel, set_bits(&bits->kernel, mask));
	} else if (range->change == GIVEN_TO_USER) {
		pages = set_bits(&bits->user, mask);
		move_level(&shared.charges.resident, pages);
		move_level(&shared.charges.needed, pages);
	} else {
		pages = clear_bits(&bits->user, mask);
		move_level(&shared.charges.resident, -pages);
		move_level(&shared.charges.needed, clear_bits(&bits->lazy, mask) - pages);
		move_level(&shared.charges.kernel, -clear_bits(&bits->kernel, mask));
	}
	return 0;
}

static __always_inline void change_pages(__u64 frame, __u32 order, enum page_change change)
{
	struct frame_range range = { frame, frame + (1ULL << order), change };

	bpf_loop(((1U << order) + 63) / 64, change_word, &range, 0);
}

static __always_inline bool is_charged(void)
{
	__u32 key = current_key();
	struct followed *process = bpf_map_lookup_elem(&processes, &key);

	return process && process->is_new;
}

/*
 * Without GFP_FS, the page is for a file system, a disk or an interrupt, which only happen to be
 * served in this task. A task's stack is left to user space, since not every kernel shows it here.
 * These three programs return 1 as a TRACEPOINT_PROGRAM does.
 */
SEC("tp/kmem/mm_page_alloc")
int on_page_given(struct trace_event_raw_mm_page_alloc *event)
{
	__u64 flags = event->gfp_flags, frame = event->pfn;
	struct task_struct *task = current_task();

	if (!(flags & GFP_FS) || flags & GFP_RECLAIMABLE || frame == -1ULL || !is_charged())
		return 1;
	if (flags & GFP_MOVABLE && CALL_NUMBER(call_registers()) == CALL_FALLOCATE)
		__sync_fetch_and_add(&shared.charges.allocated, 1ULL << event->order);
	if (flags & GFP_MOVABLE || (flags & GFP_HIGHMEM && BPF_CORE_READ(task, flags) & TASK_PINS))
		change_pages(frame, event->order, GIVEN_TO_USER);
	else if (flags & GFP_ACCOUNT || !(flags & GFP_HIGHMEM))
		change_pages(frame, event->order, GIVEN_TO_KERNEL);
	return 1;
}

SEC("tp/kmem/mm_page_free")
int on_page_freed(struct trace_event_raw_mm_page_free *event)
{
	change_pages(event->pfn, event->order, TAKEN);
	return 1;
}

/* Shared memory does not come this way. */
SEC("tp/filemap/mm_filemap_add_to_page_cache")
int on_page_cached(struct trace_event_raw_mm_filemap_op_page_cache *event)
{
	change_pages(event->pfn, event->order, TAKEN);
	return 1;
}

struct lazy_walk {
	struct mm_struct *mm;
	__u64 address, end;
	bool frees;	     /* them lazily */
	__s64 reused, freed; /* pages */
};

/* A write takes a lazy page back without a fault, and shows only in its dirty bit. */
static long visit_lazy(__u32 step, struct lazy_walk *walk)
{
	struct found_entry found = find_entry(walk->mm, walk->address);
	__u64 entry = part_of_huge(found.entry, found.level, walk->address);
	__u64 frame = ENTRY_FRAME(entry) >> PAGE_SHIFT, mask = 1ULL << frame % 64;
	struct page_bits *bits = bits_of(frame);

	if (!ENTRY_VALID(found.entry)) {
		walk->address |= LEVEL_SPAN(found.level) - PAGE_SIZE;
	} else if (bits && bits->user & mask) {
		if (ENTRY_DIRTY(entry))
			walk->reused += clear_bits(&bits->lazy, mask);
		if (walk->frees)
			walk->freed += set_bits(&bits->lazy, mask);
	}
	walk->address += PAGE_SIZE;
	return walk->address >= walk->end;
}

static long take_page(__u32 step, __u64 *first_frame)
{
	change_pages(*first_frame + step, 0, TAKEN);
	return 0;
}

/* The freed part of a huge page is kept until memory is short, so it is as good as gone. */
static __always_inline void take_part_of_huge(struct mm_struct *mm, __u64 start, __u64 end)
{
	struct found_entry found = find_entry(mm, start);
	__u64 frame = ENTRY_FRAME(part_of_huge(found.entry, found.level, start)) >> PAGE_SHIFT;

	if (start < end && found.level && ENTRY_VALID(found.entry))
		bpf_loop((end - start) >> PAGE_SHIFT, take_page, &frame, 0);
}

/* Call it before these addresses are freed, lazily or not. */
__noinline int charge_before_free(__u64 start, __u64 end, bool is_lazy)
{
	__u32 key = current_key();
	struct followed *process = bpf_map_lookup_elem(&processes, &key);
	struct lazy_walk walk = { .frees = is_lazy };
	struct mm_struct *mm;
	__u64 locked;
	__s64 resident;

	if (!process || !shared.charge_words)
		return 0;
	walk.mm = mm = (struct mm_struct *)process->mm;
	locked = BPF_CORE_READ(mm, locked_vm) + BPF_CORE_READ(mm, pinned_vm.counter);
	shared.charges.most_locked = LARGER(shared.charges.most_locked, locked);
	resident = resident_pages(mm);
	shared.charges.most_resident = LARGER(shared.charges.most_resident, resident);
	if (is_lazy && start < end && end <= USER_END) {
		process->lazy_start = SMALLER(process->lazy_start ?: start, start);
		process->lazy_end = LARGER(process->lazy_end, end);
	}
	walk.address = LARGER(start, process->lazy_start);
	walk.end = SMALLER(end, process->lazy_end);
	if (walk.address < walk.end) {
		bpf_loop(MOST_LAZY_STEPS, visit_lazy, &walk, 0);
		__sync_fetch_and_add(&shared.charges.reused, walk.reused);
		move_level(&shared.charges.needed, walk.reused);
		move_level(&shared.charges.needed, -walk.freed);
	}
	if (!is_lazy && end < USER_END) {
		__u64 middle = SMALLER(end, (start + LEVEL_SPAN(1) - 1) & -LEVEL_SPAN(1));

		take_part_of_huge(mm, start, middle);
		take_part_of_huge(mm, LARGER(middle, end & -LEVEL_SPAN(1)), end);
	}
	return 0;
}

#endif
