// SPDX-License-Identifier: MIT
/*
 * Linux fetches ahead in three ways:
 *
 *  - File read-ahead reads a window around a missing page. One page near its end is marked, and a
 *    use of that one reads the next window. A file whose windows keep going unused gets no more.
 *  - Swap read-ahead reads a few neighbours by address, and more of them while they get used.
 *  - Fault-around maps the neighbours of a file's page that are in memory already.
 *
 * Only the last saves faults. The others make them quicker, and take memory from other pages.
 *
 * Source: mm/filemap.c, mm/readahead.c, mm/swap_state.c and mm/memory.c in Linux 6.1 to 7.3.
 */
#include "policy/kernel_memory.h"

#define MANY_MISSES 100 /* the kernel's MMAP_LOTSAMISS */
#define MOST_MISSES (10 * MANY_MISSES)
#define MOST_SWAP_HITS 63
#define FIRST_SWAP_HITS 4 /* what a new mapping is credited with */
#define NO_MARK UINT64_MAX

static bool is_missing(const struct model_page *page)
{
	return !page->cached && (page->file || page->alive);
}

static void make_room_for(struct kernel_memory *kernel, struct slots slots)
{
	uint32_t missing = 0;

	for (uint32_t slot = slots.first; slot < slots.end; slot++)
		missing += is_missing(&kernel->pages[kernel->layout->page_at[slot]]);
	kernel_make_room(kernel, missing);
}

static void ensure_cached(struct kernel_memory *kernel, uint32_t page, bool in_fault)
{
	if (kernel->pages[page].cached)
		return;
	kernel_make_room(kernel, 1);
	kernel_add(kernel, page, in_fault);
}

/* With nothing to go by, one page; with hits, a power of two above them; and never a steep drop. */
static uint32_t next_swap_size(const struct kernel_memory *kernel, const struct swap_window *window,
			       uint64_t number)
{
	uint32_t hits = window->last_fault ? window->hits : FIRST_SWAP_HITS, size = 4;

	while (size < hits + 2)
		size *= 2;
	if (!hits)
		size = number + 1 == window->last_fault || number - 1 == window->last_fault ? 2 : 1;
	return MAX(MIN(size, kernel->swap_ahead), window->size / 2);
}

static void read_from_swap(struct kernel_memory *kernel, uint32_t page, struct swap_window *window)
{
	const struct page_layout *layout = kernel->layout;
	uint64_t number = layout_number(layout, page);
	uint32_t size = next_swap_size(kernel, window, number), before = (size - 1) / 2;
	struct slots slots;

	if (number == window->last_fault + 1)
		before = 0;
	else if (number + 1 == window->last_fault)
		before = size - 1;
	*window = (struct swap_window){ number, size };
	slots = layout_around(layout, page, before, size - 1 - before);
	make_room_for(kernel, slots);
	for (uint32_t slot = slots.first; slot < slots.end; slot++) {
		uint32_t other = layout->page_at[slot];

		if (!is_missing(&kernel->pages[other]))
			continue;
		kernel_add(kernel, other, true);
		kernel->pages[other].readahead = other != page;
	}
	kernel->counts.major_faults++;
	kernel_wait_for_read(kernel);
}

void fetch_anonymous(struct kernel_memory *kernel, uint32_t page)
{
	struct swap_window *window = &kernel->swap_windows[kernel->layout->places[page].area];
	struct model_page *own = &kernel->pages[page];

	if (own->cached) {
		window->hits = MIN(window->hits + own->readahead, MOST_SWAP_HITS);
		window->last_fault = layout_number(kernel->layout, page);
		own->readahead = false;
		/* This takes no more memory, but it does take a frame. */
		kernel_make_room(kernel, 0);
	} else if (own->alive) {
		read_from_swap(kernel, page, window);
	}
	ensure_cached(kernel, page, true);
	kernel_map(kernel, page);
}

static struct file_window *window_of(const struct kernel_memory *kernel, uint32_t page)
{
	return &kernel->file_windows[layout_area(kernel->layout, page)->object];
}

/* Reads what is missing of the file's window. */
static void read_window(struct kernel_memory *kernel, uint32_t page, bool in_fault)
{
	const struct page_layout *layout = kernel->layout;
	const struct file_window *window = window_of(kernel, page);
	uint64_t end = window->start + window->size, mark = end - window->async_size;
	struct slots slots = layout_range(layout, page, window->start, end);

	make_room_for(kernel, slots);
	for (uint32_t slot = slots.first; slot < slots.end; slot++) {
		uint32_t other = layout->page_at[slot], order = window->order;
		uint64_t index = layout->places[other].index;
		struct model_page *own = &kernel->pages[other];

		if (own->cached)
			continue;
		while (order && (index >> order << order < window->start ||
				 ((index >> order) + 1) << order > end))
			order--;
		kernel_add(kernel, other, in_fault);
		own->order = (uint8_t)order;
		own->readahead = index >> order == mark >> order;
	}
}

/* The pages that share a large folio with one, which are marked and mapped as one. */
static struct slots folio_of(const struct kernel_memory *kernel, uint32_t page)
{
	uint32_t order = kernel->pages[page].order;
	uint64_t first = kernel->layout->places[page].index >> order << order;

	return layout_range(kernel->layout, page, first, first + (1U << order));
}

static uint32_t grown(const struct kernel_memory *kernel, uint32_t size)
{
	return MIN(size * (size < kernel->read_ahead / 16 ? 4 : 2), kernel->read_ahead);
}

/* Since Linux 6.18, each window of a run is read in larger folios, and ends where one does. */
static void enlarge_folios(const struct kernel_memory *kernel, struct file_window *window)
{
	uint32_t most = (uint32_t)__builtin_ctz(kernel->read_ahead);
	uint32_t order = MIN(window->order + 2, most);
	uint32_t excess = (uint32_t)((window->start + window->size) % (1U << order));

	window->size -= excess < window->size ? excess : 0;
	window->order = MIN(order, 31 - (uint32_t)__builtin_clz(window->size));
}

/* The index of the first page after this one that is not in memory, or the reach's end. */
static uint64_t next_hole(const struct kernel_memory *kernel, uint32_t page)
{
	const struct page_layout *layout = kernel->layout;
	uint64_t index = layout->places[page].index + 1;
	struct slots slots = layout_range(layout, page, index, index + kernel->read_ahead);

	for (uint32_t slot = slots.first; slot < slots.end; slot++) {
		uint32_t other = layout->page_at[slot];

		index += layout->places[other].index == index && kernel->pages[other].cached;
	}
	return index;
}

/* The marked page is used. A mapping asks for a whole window, and a system call for less. */
static void read_on(struct kernel_memory *kernel, uint32_t page, bool in_fault)
{
	struct file_window *window = window_of(kernel, page);
	uint64_t index = kernel->layout->places[page].index;
	uint32_t order = kernel->pages[page].order, size = window->size;
	struct slots folio = folio_of(kernel, page);

	for (uint32_t slot = folio.first; slot < folio.end; slot++)
		kernel->pages[kernel->layout->page_at[slot]].readahead = false;
	if (index >> order == (window->start + size - window->async_size) >> order) {
		window->start += size;
	} else {
		uint64_t hole = next_hole(kernel, page);

		if (hole - index > kernel->read_ahead)
			return;
		window->start = hole;
		size = (uint32_t)(hole - index) + (in_fault ? kernel->read_ahead : 1);
	}
	window->size = grown(kernel, MAX(size, 1));
	if (kernel->version >= LINUX_6_18)
		enlarge_folios(kernel, window);
	window->async_size = window->size;
	read_window(kernel, page, in_fault);
}

/* Since Linux 6.18, code is read forwards within its mapping, however little of it is used. */
static bool is_read_as_code(const struct kernel_memory *kernel, uint32_t page)
{
	return kernel->version >= LINUX_6_18 && kernel->pages[page].executable;
}

static void read_around(struct kernel_memory *kernel, uint32_t page)
{
	struct file_window *window = window_of(kernel, page);
	uint64_t index = kernel->layout->places[page].index;
	uint32_t size = kernel->read_ahead;

	if (is_read_as_code(kernel, page)) {
		window->start = index;
		window->size = (uint32_t)MIN(size, layout_area(kernel->layout, page)->end - index);
		window->async_size = 0;
	} else {
		window->misses += window->misses < MOST_MISSES;
		if (window->misses > MANY_MISSES)
			return;
		window->start = index - MIN(index, size / 2);
		window->size = size;
		window->async_size = size / 4;
	}
	window->order = 0;
	read_window(kernel, page, true);
}

static void note_use(struct kernel_memory *kernel, uint32_t page)
{
	struct file_window *window = window_of(kernel, page);

	window->misses -= window->misses && !is_read_as_code(kernel, page);
}

/* Each version takes fewer pages as a sign that reading ahead pays. */
static bool shows_use(const struct kernel_memory *kernel, uint32_t page, bool is_minor_fault)
{
	if (kernel->version == LINUX_6_1)
		return true;
	return !kernel->pages[page].workingset && (kernel->version < LINUX_7_2 || is_minor_fault);
}

static void map_all(struct kernel_memory *kernel, struct slots slots)
{
	for (uint32_t slot = slots.first; slot < slots.end; slot++) {
		uint32_t page = kernel->layout->page_at[slot];
		const struct model_page *own = &kernel->pages[page];

		if (own->cached && !own->readahead && !kernel->layout->places[page].covered)
			kernel_map(kernel, page);
	}
}

static void map_around(struct kernel_memory *kernel, uint32_t page, bool is_minor)
{
	const struct page_layout *layout = kernel->layout;
	uint32_t before = (uint32_t)(layout_number(layout, page) % kernel->fault_around);
	struct slots slots = layout_around(layout, page, before, kernel->fault_around - 1 - before);

	map_all(kernel, slots);
	for (uint32_t slot = slots.first; slot < slots.end; slot++) {
		uint32_t other = layout->page_at[slot];
		const struct model_page *own = &kernel->pages[other];

		if (!own->mapped)
			continue;
		if (shows_use(kernel, other, is_minor && other == page))
			note_use(kernel, other);
		if (own->order && (slot == slots.first || slot + 1 == slots.end))
			map_all(kernel, folio_of(kernel, other));
	}
}

void fetch_mapped_file(struct kernel_memory *kernel, uint32_t page, bool write)
{
	struct model_page *own = &kernel->pages[page];
	bool is_minor = own->cached && !own->readahead;

	/* A fault that starts a read counts as major, even if its own page was there. */
	kernel->counts.major_faults += !is_minor;
	if (is_minor) {
		kernel_make_room(kernel, 0);
	} else if (own->cached) {
		note_use(kernel, page);
		read_on(kernel, page, true);
	} else {
		read_around(kernel, page);
		kernel_wait_for_read(kernel);
	}
	ensure_cached(kernel, page, true);
	if (!write)
		map_around(kernel, page, is_minor);
	kernel_map(kernel, page);
}

/* The trace does not say how much a call asked for, so this takes it to be one page. */
static void start_reading(struct kernel_memory *kernel, uint32_t page)
{
	struct file_window *window = window_of(kernel, page);
	uint64_t index = kernel->layout->places[page].index;

	if (index && index != window->next_read)
		return;
	window->start = index;
	window->size = MIN(4, kernel->read_ahead);
	window->async_size = window->size - (window->size > 0);
	window->order = 0;
	read_window(kernel, page, false);
}

void fetch_for_call(struct kernel_memory *kernel, uint32_t page, bool write)
{
	struct model_page *own = &kernel->pages[page];

	if (!own->cached && !write) {
		start_reading(kernel, page);
		kernel_wait_for_read(kernel);
	} else if (own->cached && own->readahead && !write) {
		read_on(kernel, page, false);
	} else if (!own->mapped) {
		kernel_make_room(kernel, 0);
	}
	window_of(kernel, page)->next_read = kernel->layout->places[page].index + 1;
	ensure_cached(kernel, page, false);
	kernel_map(kernel, page);
	if (!own->outside)
		kernel->rules->mark_accessed(kernel, page);
}
