/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * Walking a process's page tables. The walk keeps a copy of the table that it is in at each level
 * and steps over what is empty, so its cost follows the tables that exist and not the range of
 * addresses. It takes no lock: a table that is freed under it is noticed because its parent's entry
 * has changed. A table with more than TABLE_PAGES entries is copied and sent in slices of that
 * many.
 */
#ifndef BPF_WALK_H
#define BPF_WALK_H

#include "arch.h"

/*
 * The shape of the page tables, and finding one address in them. A table fills a page. Entries name
 * tables by their physical address, which the kernel's direct map makes readable.
 */

/* An entry at level 0 maps a page, and one at each level above maps a whole table's worth. */
#define LEVELS 5
#define ENTRY_BYTES 8ULL
#define TABLE_ENTRIES (PAGE_SIZE / ENTRY_BYTES)
#define LEVEL_SHIFT(level) (PAGE_SHIFT + (PAGE_SHIFT - 3) * (level))
#define LEVEL_SPAN(level) (1ULL << LEVEL_SHIFT(level))
#define LEVEL_INDEX(level, address) ((address) >> LEVEL_SHIFT(level) & (TABLE_ENTRIES - 1))

#define MAX_PHYSICAL_BYTES (1ULL << 46)

struct found_entry {
	__u64 entry;
	__u64 place; /* its address in the kernel */
	__u32 level; /* above 0 for a huge page, or where a table is missing */
};

static __always_inline struct found_entry descend_tables(__u64 table, __u64 direct_map,
							 __u64 address, int lowest_level)
{
	struct found_entry found = { 0 };

	for (int level = LEVELS - 1; level >= lowest_level; level--) {
		if (level > shared.top_level)
			continue;
		found.level = level;
		found.place = table + LEVEL_INDEX(level, address) * ENTRY_BYTES;
		found.entry = read_word(found.place);
		if (!ENTRY_VALID(found.entry) || ENTRY_HUGE(found.entry))
			break;
		table = direct_map + ENTRY_FRAME(found.entry);
	}
	return found;
}

/* The last entry on the way to an address, which must be one that a program can have. */
static __always_inline struct found_entry find_entry(struct mm_struct *mm, __u64 address)
{
	return descend_tables((__u64)BPF_CORE_READ(mm, pgd), shared.direct_map, address, 0);
}

/* The entry that the page at an address would have, if its huge page were split. */
static __always_inline __u64 part_of_huge(__u64 entry, __u64 level, __u64 address)
{
	return entry + (address & (LEVEL_SPAN(level) - PAGE_SIZE));
}

/* The entry of the page at an address, or 0. */
static __always_inline __u64 entry_at(struct mm_struct *mm, __u64 address)
{
	struct found_entry found = find_entry(mm, address);

	if (found.level && !ENTRY_VALID(found.entry))
		return 0;
	return part_of_huge(found.entry, found.level, address);
}

struct map_search {
	__u64 top_table, nearest, address, value;
};

/* Tries each side of the nearest guess in turn. With the right one, the walk finds a known value.
 */
static long try_direct_map(__u32 attempt, struct map_search *search)
{
	__u64 distance = (attempt + 1) / 2 * DIRECT_MAP_ALIGNMENT, address = search->address;
	__u64 guess = attempt % 2 ? search->nearest + distance : search->nearest - distance;
	struct found_entry found = descend_tables(search->top_table, guess, address, 0);
	__u64 span = LEVEL_SPAN(found.level);

	if (!ENTRY_VALID(found.entry) || read_word(guess + (ENTRY_FRAME(found.entry) & -span) +
						   (address & (span - 1))) != search->value)
		return 0;
	shared.direct_map = guess;
	return 1;
}

/*
 * The top table's address is known in the direct map, and the next table's in physical memory. They
 * lie no further apart than memory is large, so the search stays near what is mapped.
 */
static __always_inline void find_direct_map(struct mm_struct *mm, __u64 address, __u64 value)
{
	struct map_search search = { (__u64)BPF_CORE_READ(mm, pgd), 0, address, value };
	__u64 entry =
		read_word(search.top_table + LEVEL_INDEX(shared.top_level, address) * ENTRY_BYTES);

	search.nearest = (search.top_table - ENTRY_FRAME(entry)) & -DIRECT_MAP_ALIGNMENT;
	bpf_loop(2 * MAX_PHYSICAL_BYTES / DIRECT_MAP_ALIGNMENT, try_direct_map, &search, 0);
}

static __always_inline void measure_tables(struct mm_struct *mm,
					   const struct calibrate_request *request)
{
	shared.page_shift = request->page_shift;
	shared.user_end = 1ULL << request->address_bits;
	shared.top_level = (request->address_bits - PAGE_SHIFT - 1) / (PAGE_SHIFT - 3);
	find_direct_map(mm, request->address, request->value);
}

#define MAX_STEPS (1 << 23) /* of one bpf_loop() */
#define SLICE_BYTES (TABLE_PAGES * ENTRY_BYTES)
#define SLICE_SHIFT (PAGE_SHIFT + 9) /* of the addresses that a slice at level 0 maps */
#define EMPTY_RUN 16
#define STEPS_PER_TABLE 128	       /* what sending one costs, against looking at an entry */
#define TABLES_PER_FRAMES 10	       /* the room that a frames_event takes */
#define SPARE_BACKLOG (RING_BYTES / 4) /* beyond it, only what cannot be spared is sent */
#define DIGESTS (1 << 16)

struct table_walk {
	__u64 entries[LEVELS][TABLE_PAGES];
	__u64 tables[LEVELS];  /* where each begins */
	__u64 origins[LEVELS]; /* where the slice of each was copied from */
	__u64 address, end;
	__u64 steps; /* a measure of the work done */
	__u32 level, tables_left;
	__u32 flags;  /* for each table_event */
	__u64 digest; /* of the table's frames */
	struct table_event table;
	struct frames_event frames;
};

/* A tracepoint may interrupt a scan on the same CPU, so each has its own room. */
enum walker {
	WALKER_SCAN,
	WALKER_TRACEPOINT,
	WALKERS
};

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, WALKERS);
	__type(key, __u32);
	__type(value, struct table_walk);
} walks SEC(".maps");

/* Of the frames that were last sent for a table. Tables that collide are only sent more often. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, DIGESTS);
	__type(key, __u32);
	__type(value, __u64);
} digests SEC(".maps");

static long gather_word(__u32 word, struct table_walk **context)
{
	struct table_walk *walk = *context;
	__u64 present = 0, accessed = 0, dirty = 0, special = 0, digest = walk->digest * 31 + 1;
	__u64 any = 0;

	if (word >= TABLE_WORDS)
		return 1;
#pragma unroll
	for (int bit = 0; bit < 64; bit++)
		any |= walk->entries[0][word * 64ULL + bit];
	for (int bit = any ? 63 : -1; bit >= 0; bit--) {
		__u64 entry = walk->entries[0][word * 64ULL + bit];

		present = present << 1 | ENTRY_RESIDENT(entry);
		accessed = accessed << 1 | ENTRY_ACCESSED(entry);
		dirty = dirty << 1 | ENTRY_DIRTY(entry);
		special = special << 1 | ENTRY_SPECIAL(entry);
		digest = digest * 0x01000193 + ENTRY_FRAME(entry);
	}
	for (int run = 0; run < 64 / RUN_PAGES; run++)
		walk->table.contiguous |=
			ENTRY_CONTIGUOUS(walk->entries[0][word * 64ULL + run * RUN_PAGES])
			<< (word * 64 / RUN_PAGES + run);
	walk->digest = digest;
	walk->table.present[word] = present;
	walk->table.accessed[word] = accessed & present & ~special;
	walk->table.special += __builtin_popcountll(special & present);
	walk->table.dirty[word] = dirty & present;
	return 0;
}

/* A block lies within one word, or fills two. */
static __always_inline void share_in_block(__u64 *bits, const __u64 *present, __u64 first)
{
	__u64 pages = CONTIGUOUS_PAGES, mask = pages < 64 ? (1ULL << pages) - 1 : ~0ULL;
	__u64 low = first / 64 % TABLE_WORDS, high = (first + pages - 1) / 64 % TABLE_WORDS;

	mask <<= first % 64;
	if (!((bits[low] | bits[high]) & mask))
		return;
	bits[low] |= mask & present[low];
	bits[high] |= mask & present[high];
}

/* Like the kernel, takes a bit of any entry in a contiguous block for a bit of all. */
static long share_bits(__u32 block, struct table_walk **context)
{
	struct table_event *table = &(*context)->table;
	__u64 first = (__u64)block * CONTIGUOUS_PAGES;

	if (table->contiguous >> first / RUN_PAGES & 1) {
		share_in_block(table->accessed, table->present, first);
		share_in_block(table->dirty, table->present, first);
	}
	return 0;
}

static long gather_frames(__u32 word, struct table_walk **context)
{
	struct table_walk *walk = *context;

	if (word >= TABLE_WORDS)
		return 1;
	for (int bit = 0; bit < 64; bit++) {
		__u64 entry = walk->entries[0][word * 64ULL + bit];
		__u64 counts = ENTRY_RESIDENT(entry) & ~ENTRY_SPECIAL(entry);

		barrier_var(counts);
		walk->frames.frames[word * 64ULL + bit] =
			RESIDENT_FRAME(entry) >> PAGE_SHIFT & -counts;
	}
	return 0;
}

/* Makes up the entries of the table that a huge page would have. */
static long split_huge(__u32 index, struct table_walk **context)
{
	struct table_walk *walk = *context;

	walk->entries[0][index & (TABLE_PAGES - 1)] = walk->entries[0][0] + index * PAGE_SIZE;
	return 0;
}

/* The entry is the one that leads to the table. What is not sent now is sent another time. */
static __always_inline void send_frames(struct table_walk *walk, __u64 entry)
{
	__u64 address = walk->table.address, space = walk->table.event.space;
	__u64 digest = walk->digest + (ENTRY_FRAME(entry) ^ address) * 3 + space;
	__u32 slot = ((address >> SLICE_SHIFT) + (address >> 32) + space * 40503) % DIGESTS;
	__u64 *sent = shared.identities ? bpf_map_lookup_elem(&digests, &slot) : NULL;
	struct table_walk *context = walk;

	if (!sent || *sent == digest || bpf_ringbuf_query(&ring, BPF_RB_AVAIL_DATA) > SPARE_BACKLOG)
		return;
	if (ENTRY_HUGE(entry)) {
		walk->entries[0][0] = part_of_huge(entry, walk->level, address);
		bpf_loop(TABLE_PAGES, split_huge, &context, 0);
	}
	bpf_loop(TABLE_WORDS, gather_frames, &context, 0);
	walk->frames.event = (struct event){ EVENT_FRAMES, 0, space };
	walk->frames.address = address;
	*sent = digest;
	send(&walk->frames, sizeof(walk->frames));
	if (walk->tables_left > TABLES_PER_FRAMES)
		walk->tables_left -= TABLES_PER_FRAMES;
}

static __always_inline __u64 slice_origin(const struct table_walk *walk, __u64 level, __u64 table)
{
	return table + (LEVEL_INDEX(level, walk->address) & -TABLE_PAGES) * ENTRY_BYTES;
}

/* Copies the slice of a table in which the walk's address lies. */
static __always_inline bool copy_table(struct table_walk *walk, __u64 level, __u64 table)
{
	__u64 origin = slice_origin(walk, level, table);
	/* The top table may be shorter than the others, or end with the kernel's own entries. */
	__u64 bytes = (shared.user_end >> LEVEL_SHIFT(level)) * ENTRY_BYTES;

	barrier_var(level);
	if (level >= LEVELS)
		return false;
	walk->tables[level] = table;
	walk->origins[level] = origin;
	return !bpf_probe_read_kernel(walk->entries[level],
				      bytes < SLICE_BYTES ? bytes : SLICE_BYTES, (void *)origin);
}

/* Sends the slice at the walk's address, to which the entry at place leads. */
static __always_inline void send_table(struct table_walk *walk, __u64 entry, __u64 place)
{
	struct table_event *table = &walk->table;

	table->address = walk->address & -(1ULL << SLICE_SHIFT);
	table->event.flags = walk->flags | (ENTRY_HUGE(entry) ? TABLE_HUGE : 0);
	table->contiguous = table->special = 0;
	walk->digest = 0;
	if (ENTRY_HUGE(entry)) {
		for (int word = 0; word < TABLE_WORDS; word++) {
			table->present[word] = ~0ULL;
			table->accessed[word] = -ENTRY_ACCESSED(entry);
			table->dirty[word] = -ENTRY_DIRTY(entry);
		}
	} else {
		struct table_walk *context = walk;

		if (!copy_table(walk, 0, shared.direct_map + ENTRY_FRAME(entry)) ||
		    ENTRY_FRAME(read_word(place)) != ENTRY_FRAME(entry))
			return;
		bpf_loop(TABLE_WORDS, gather_word, &context, 0);
		if (CONTIGUOUS_PAGES > 1 && table->contiguous)
			bpf_loop(TABLE_PAGES / CONTIGUOUS_PAGES, share_bits, &context, 0);
	}
	send_frames(walk, entry);
	send(table, sizeof(*table));
	walk->tables_left--;
	walk->steps += STEPS_PER_TABLE;
}

/* Most of an upper table is empty. The entries, from index on, that one step can pass over. */
static __always_inline __u64 empty_run(const struct table_walk *walk, __u64 level, __u64 index)
{
	const __u64 *entries = &walk->entries[level][index & (TABLE_PAGES - EMPTY_RUN)];
	__u64 any = 0;

	if (index % EMPTY_RUN)
		return 1;
#pragma unroll
	for (int i = 0; i < EMPTY_RUN; i++)
		any |= entries[i];
	return ENTRY_VALID(any) ? 1 : EMPTY_RUN;
}

static long walk_step(__u32 step, struct table_walk **context)
{
	struct table_walk *walk = *context;
	__u64 level = walk->level, shift = LEVEL_SHIFT(level), index, entry, run = 1;

	barrier_var(level);
	if (level >= LEVELS || walk->address >= walk->end || !walk->tables_left)
		return 1;
	if (TABLE_ENTRIES > TABLE_PAGES &&
	    slice_origin(walk, level, walk->tables[level]) != walk->origins[level])
		copy_table(walk, level, walk->tables[level]); /* a failure leaves it empty */
	index = walk->address >> shift & (TABLE_PAGES - 1);
	entry = walk->entries[level][index];
	if (ENTRY_VALID(entry) && (level == 1 || ENTRY_HUGE(entry))) {
		send_table(walk, entry, walk->origins[level] + index * sizeof(entry));
		shift = SLICE_SHIFT;
	} else if (ENTRY_VALID(entry) &&
		   copy_table(walk, level - 1, shared.direct_map + ENTRY_FRAME(entry))) {
		walk->level--;
		walk->steps += STEPS_PER_TABLE / 2;
		return 0;
	} else {
		run = empty_run(walk, level, index);
	}
	walk->steps++;
	walk->address = ((walk->address >> shift) + run) << shift;
	for (int up = 2; up < LEVELS && !(walk->address & (LEVEL_SPAN(up) - 1)); up++)
		walk->level = up < shared.top_level ? up : shared.top_level;
	return 0;
}

static __always_inline void walk_tables(struct table_walk *walk, struct mm_struct *mm, __u64 end)
{
	struct table_walk *context = walk;

	walk->end = end < shared.user_end ? end : shared.user_end;
	walk->level = shared.top_level;
	walk->table.event.type = EVENT_TABLE;
	if (copy_table(walk, walk->level, (__u64)BPF_CORE_READ(mm, pgd)))
		bpf_loop(MAX_STEPS, walk_step, &context, 0);
	else
		walk->address = end;
	if (walk->address >= walk->end)
		walk->address = end;
}

/* A sample's program may be huge, and its reader slow. Tables must leave room for its faults. */
static __always_inline __u32 tables_to_spare(void)
{
	__u64 backlog = bpf_ringbuf_query(&ring, BPF_RB_AVAIL_DATA);

	return backlog < SPARE_BACKLOG ? (SPARE_BACKLOG - backlog) / sizeof(struct table_event) : 0;
}

/* From a tracepoint: sends the tables of a range as they are now, and returns the steps taken. */
__noinline int send_flagged_tables(__u64 mm, __u32 space, __u64 start, __u64 end, __u32 flags)
{
	__u32 walker = WALKER_TRACEPOINT;
	struct table_walk *walk = bpf_map_lookup_elem(&walks, &walker);

	if (!walk || !shared.parting_tables)
		return 0;
	walk->table.event.space = space;
	walk->flags = flags;
	walk->tables_left = shared.sample_rate ? tables_to_spare() : MAX_STEPS;
	walk->address = start;
	walk->steps = 0;
	walk_tables(walk, (struct mm_struct *)mm, end);
	return (int)walk->steps;
}

static __always_inline int send_tables_now(__u64 mm, __u32 space, __u64 start, __u64 end)
{
	return send_flagged_tables(mm, space, start, end, 0);
}

#endif
