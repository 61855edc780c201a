// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Recording each page once a tick.
 *
 * A tick ends when one more page would exceed the resolution. Every page remembers where in the
 * output it was last recorded, so it is in the current tick if that is after the tick's start, and
 * ending a tick visits no page. A write to a page that the tick holds as a read turns that read
 * into a write, or is added if the read has gone to the engine already. The filter is a cache of
 * all this, which keeps most accesses from coming here.
 */
#include "tool.h"

#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

#define SMALLEST_PAGE_SHIFT 12
#define PAGE_BITS (ADDRESS_BITS - SMALLEST_PAGE_SHIFT)
#define LEAF_BITS 18
#define LEAF_PAGES (1UL << LEAF_BITS)
#define ALL_PAGES (~0ULL)

/* A share of the pages seen would be no pages at all to begin with. */
#define SMALLEST_SHARE 8
/* By default a tick holds one part in so many of the peak, and twice that after so many words. */
#define FIRST_PARTS 64
/* With one part to spare: a few pages of files are mapped twice, and a replay counts them once. */
#define LAST_PARTS (TRUSTED_PARTS * TRUSTED_TICKS + 1)
#define WORDS_PER_DOUBLING 1000000
#define LONG_TRACE_PARTS 4
/* At resolution 1 a time for every reference would outweigh the references. */
#define EXACT_REFERENCES_PER_TIME 4096
/* Reading the clock is a system call, which costs more than a small tick does. */
#define WORDS_PER_CLOCK 256
/* Ticks also end with time, so that a program that stays within a few pages still shows. */
#define LONGEST_TICK_BLOCKS 2000000
#define LONGEST_WAIT_NS 10000000
/* And with the pages of files that pass through system calls, or the buffer would seem idle. */
#define LONGEST_TICK_TRANSFERS 256

struct page_record {
	ULong after : 62; /* the position that follows its last record */
	ULong written : 1;
	ULong moved : 1; /* it came here by mremap, and has not been referenced since */
};

struct page_filter filter;
static UShort filled_slots[FILTER_SLOTS];
static UInt filled_count;

static struct page_record *leaves[1UL << (PAGE_BITS - LEAF_BITS)];
static ULong space_start, words_before_space, pages_seen, live_pages, peak_pages;

static struct tick_size tick_size;
static ULong most_pages;
static ULong tick_start, tick_pages, tick_blocks, tick_transfers, timed_at;
static ULong last_time, clock_due_at; /* the latter is an output_count(), or 0 for at once */
static ULong *syscall_times;	      /* by thread */

static void clear_filter(void)
{
	while (filled_count) {
		UShort slot = filled_slots[--filled_count];

		filter.referenced[slot] = filter.written[slot] = NO_PAGE;
	}
}

static void fill_filter(UWord number, Bool written)
{
	UShort slot = number % FILTER_SLOTS;

	if (filter.referenced[slot] == NO_PAGE)
		filled_slots[filled_count++] = slot;
	filter.referenced[slot] = number;
	filter.written[slot] = written ? number : NO_PAGE;
}

/*
 * A small program needs small ticks, or no size that matters to it can be trusted. But a loop over
 * more pages than a tick holds is recorded in every round, so the ticks grow with the output, as
 * far as the sizes that should be trusted allow. The whole program's peak is at least this
 * process's, and waiting to hear it from the engine would make no two traces alike.
 */
static ULong fitting_pages(void)
{
	ULong doublings = (output_count() - words_before_space) / WORDS_PER_DOUBLING;
	ULong parts = VG_MAX(FIRST_PARTS >> VG_MIN(doublings, 8), LAST_PARTS);
	ULong pages = peak_pages / (output_is_long() ? LONG_TRACE_PARTS : parts);

	return VG_MIN(VG_MAX(pages, FINEST_DEFAULT_RESOLUTION), (ULong)tick_size.up_to);
}

static ULong pages_allowed(void)
{
	if (tick_size.up_to)
		return fitting_pages();
	if (tick_size.millionths)
		return VG_MAX(pages_seen * (ULong)tick_size.millionths / 1000000, SMALLEST_SHARE);
	return (ULong)tick_size.pages ?: ALL_PAGES;
}

static void start_tick(void)
{
	if (most_pages == ALL_PAGES)
		return;
	clear_filter();
	tick_start = output_position();
	tick_pages = 0;
	most_pages = pages_allowed();
}

static void record_time(ULong time)
{
	timed_at = output_count();
	output_word(WORD_TICK, time);
	last_time = time;
	tick_transfers = 0;
	output_release();
}

void tick_end(void)
{
	record_time(time_now());
	clock_due_at = timed_at + WORDS_PER_CLOCK;
	start_tick();
}

/* At resolution 1 only the time is noted, or the page in use would stand twice running. */
static void end_timed_tick(void)
{
	if (most_pages == 1)
		record_time(time_now());
	else
		tick_end();
}

static void end_full_tick(void)
{
	if (most_pages == 1 && output_count() - timed_at < EXACT_REFERENCES_PER_TIME) {
		start_tick();
	} else if (output_count() < clock_due_at) {
		record_time(last_time);
		start_tick();
	} else {
		tick_end();
	}
}

static struct page_record *find_page(UWord number)
{
	struct page_record **leaf = &leaves[number >> LEAF_BITS];

	if (UNLIKELY(!*leaf))
		*leaf = core_allocate(LEAF_PAGES * sizeof(**leaf));
	return &(*leaf)[number % LEAF_PAGES];
}

static Bool reference(Addr address, enum word_kind kind, Addr instruction)
{
	UWord number = address >> VKI_PAGE_SHIFT;
	struct page_record *page;

	if (UNLIKELY(number >> PAGE_BITS))
		return False;
	page = find_page(number);
	if (UNLIKELY(page->after <= space_start)) {
		if (!regions_describe(number, kind))
			return False;
		page->after = 0;
		pages_seen++;
		live_pages++;
		peak_pages = VG_MAX(peak_pages, live_pages);
	}
	if (page->after <= tick_start) {
		if (tick_pages >= most_pages)
			end_full_tick();
		tick_pages++;
		address |= calls_tell_site(instruction);
		*page = (struct page_record){ output_word(kind, address) + 1, kind == WORD_WRITE };
	} else if (kind == WORD_WRITE && !page->written) {
		page->written = True;
		if (!output_amend(page->after - 1, WORD_WRITE))
			output_word(WORD_DIRTY, address | calls_tell_site(instruction));
	}
	fill_filter(number, page->written);
	return True;
}

Bool tick_access(Addr address, UWord access)
{
	Addr instruction = access % (1UL << ACCESS_KIND_SHIFT);
	UWord size = access >> ACCESS_SIZE_SHIFT;
	enum word_kind kind = (access % (1UL << ACCESS_SIZE_SHIFT)) >> ACCESS_KIND_SHIFT;
	Addr start = address & ~ADDRESS_TAG, last_page = VG_PGROUNDDN(start + size - 1);

	return reference(start, kind, instruction) &&
	       (last_page <= start || reference(last_page, kind, instruction));
}

static Bool is_in_use(const struct page_record *page)
{
	return page->after || page->moved;
}

void tick_move(UWord first_page, UWord to_page, UWord count)
{
	for (UWord number = first_page; number < first_page + count; number++) {
		UWord to = number - first_page + to_page;

		if (!leaves[number >> LEAF_BITS]) {
			number |= LEAF_PAGES - 1;
		} else if (is_in_use(find_page(number))) {
			find_page(to)->moved = True;
			output_word(WORD_MOVED, to);
		}
	}
}

void tick_forget(UWord first_page, UWord end_page)
{
	end_page = VG_MIN(end_page, 1UL << PAGE_BITS);
	for (UWord number = first_page; number < end_page; number++) {
		struct page_record *leaf = leaves[number >> LEAF_BITS], *page;

		if (!leaf) {
			number |= LEAF_PAGES - 1;
			continue;
		}
		page = &leaf[number % LEAF_PAGES];
		live_pages -= page->after > space_start;
		if (is_in_use(page)) /* a needless store would cost memory */
			*page = (struct page_record){ 0 };
	}
	clear_filter();
}

void tick_forget_all(void)
{
	space_start = output_position();
	words_before_space = output_count();
	pages_seen = live_pages = 0;
	clear_filter();
	start_tick();
}

void tick_pass_transfer(ULong pages)
{
	tick_transfers += pages;
	if (tick_transfers >= LONGEST_TICK_TRANSFERS)
		end_timed_tick();
}

void tick_before_syscall(ThreadId thread)
{
	output_release();
	syscall_times[thread] = time_now();
}

/* A long wait is a tick of its own, so that the references on either side keep their times. */
void tick_after_syscall(ThreadId thread)
{
	clock_due_at = 0;
	if (time_now() - syscall_times[thread] < LONGEST_WAIT_NS)
		return;
	record_time(syscall_times[thread]);
	end_timed_tick();
}

/* Unlike the time, blocks are repeatable. */
void tick_pass_blocks(ULong blocks)
{
	static ULong watched_start;

	clock_due_at = 0;
	if (watched_start != timed_at) {
		watched_start = timed_at;
		tick_blocks = blocks;
	} else if (blocks - tick_blocks >= LONGEST_TICK_BLOCKS) {
		end_timed_tick();
	}
}

void tick_init(const struct tick_size *size)
{
	tick_size = *size;
	most_pages = pages_allowed();
	VG_(memset)(&filter, 0xff, sizeof(filter));
	syscall_times = VG_(calloc)("pagetrace.times", VG_N_THREADS, sizeof(*syscall_times));
}
