// SPDX-License-Identifier: MIT
#include "record/bpf/sample/scan.h"

#include "trace/sampling/hash.h"
#include "util/xalloc.h"

#define AROUND_PAGES (64 * KIB >> RECORD_PAGE_SHIFT) /* that a fault in a file maps */
#define SWEEP_SHARE 8
#define PARTIAL_LOOKS 15 /* between two at all pages */

static struct trace_builder *builder_of(const struct sample_scan *scan)
{
	return scan->references->processes.builder;
}

static uint32_t rate_of(const struct sample_scan *scan)
{
	return builder_totals(builder_of(scan))->sample.rate;
}

static struct watched_page *watch(struct traced_space *space, uint64_t page, bool of_file)
{
	struct watched_page *watched = watch_list_add(&space->watched, page);

	watched->flags = (watched->flags & ~WATCH_OF_FILE) | (of_file ? WATCH_OF_FILE : 0);
	space->stale = true;
	return watched;
}

static bool is_new_in_tick(struct sample_scan *scan, const struct watched_page *page)
{
	typeof(*scan->tick_frames) *slot = &scan->tick_frames[page->frame % TICK_FRAMES];
	bool is_new = slot->frame != (uint32_t)page->frame || slot->tick != scan->tick + 1;

	*slot = (typeof(*slot)){ (uint32_t)page->frame, scan->tick + 1 };
	return page->tick != scan->tick + 1 && (is_new || !page->frame);
}

static void count_use(struct sample_scan *scan, struct watched_page *page)
{
	if (is_new_in_tick(scan, page)) {
		scan->counts.pages++;
		scan->counts.fresh += !page->tick || page->tick != scan->tick;
	}
	scan->arrivals += !(page->flags & WATCH_USED);
	page->flags |= WATCH_KNOWN | WATCH_USED | WATCH_MARKED;
	page->flags &= ~WATCH_UNSEEN;
	page->tick = scan->tick + 1;
	page->marked_at = scan->tick;
}

static void free_page(struct sample_scan *scan, struct traced_space *space,
		      struct watched_page *page)
{
	if (page->flags & WATCH_KNOWN)
		builder_discard(builder_of(scan), space->index, page->page << RECORD_PAGE_SHIFT,
				(page->page + 1) << RECORD_PAGE_SHIFT);
	page->flags = WATCH_DROPPED;
	space->watched.changed = true;
}

static void load_page(struct sample_scan *scan, struct traced_space *space, uint64_t number,
		      enum pt_kind kind, bool of_file)
{
	struct watched_page *page = watch(space, number, of_file);

	space->watched.partial_looks = 0;
	page->frame = 0;
	page->flags = (page->flags & (WATCH_OF_FILE | WATCH_USED)) | WATCH_LOADING |
		      (kind == PT_WRITE ? WATCH_WRITTEN : 0);
	count_use(scan, page);
	references_add(scan->references, space->index, middle_of(number), kind);
}

/*
 * Whether a fault lies just past the pages that the last one mapped: those around it, or the rest
 * of a large folio that it began. The program is then reading straight on.
 */
static bool follows_on(const struct sampled_range *range, uint64_t last, uint64_t page)
{
	uint64_t step = page - last, number = page + range->shift;

	if (last < range->first || last >= page || step > TABLE_PAGES)
		return false;
	if (step <= AROUND_PAGES)
		return !(page % AROUND_PAGES) || !(number % AROUND_PAGES);
	return powerof2(step) && !(number % step);
}

/* A fault in a file maps the page's neighbours too, so those in the sample are looked for. */
static void expect_neighbours(struct sample_scan *scan, struct traced_space *space,
			      struct sampled_range range, uint64_t page, bool fetches)
{
	const struct trace_builder *builder = builder_of(scan);
	uint64_t around = AROUND_PAGES, from = space->file_fault;
	bool reads_on = !fetches && follows_on(&range, from - 1, page);

	space->file_fault = page + 1;
	range.end = MIN(range.end, page + around);
	for (uint64_t at = reads_on ? from : page - page % around;
	     (at = builder_next_sampled(builder, &range, at)) < range.end; at++) {
		struct watched_page *watched = watch(space, at, true);

		if (reads_on && at < page && !(watched->flags & WATCH_USED)) {
			scan->references->guessed += rate_of(scan);
			load_page(scan, space, at, PT_READ, true);
		}
	}
}

static void read_fault(struct sample_scan *scan, struct traced_space *space,
		       const struct fault_event *fault)
{
	uint64_t page = fault->address >> RECORD_PAGE_SHIFT;
	struct watched_page *watched = watch_list_find(&space->watched, page);
	enum pt_kind kind = references_count_fault(scan->references, fault);
	bool was_empty = !(fault->event.flags & (FAULT_PRESENT | FAULT_KEPT));
	struct sampled_range range;
	bool of_file = builder_range(builder_of(scan), space->index, page, &range) &&
		       range.first <= page && range.key != SAMPLE_ANONYMOUS;

	space->stale = space->watched.changed = true;
	/* It was freed since the last look, unless two threads have faulted at once. */
	if (watched && was_empty && !of_file && !(watched->flags & WATCH_LOADING))
		free_page(scan, space, watched);
	if (of_file && was_empty)
		expect_neighbours(scan, space, range, page, kind == PT_FETCH);
	if (builder_samples(builder_of(scan), space->index, page))
		load_page(scan, space, page, kind, of_file);
}

/* The next look tells the builder, since it first finds the frees, as of pages that have moved. */
static void take_find(struct sample_scan *scan, struct traced_space *space,
		      const struct table_event *table, uint64_t number, bool of_file)
{
	struct watched_page *page = watch(space, number, of_file);
	bool dirty = table_has(table->dirty, number);

	space->watched.sought -= MIN(space->watched.sought, rate_of(scan));
	space->watched.unfound -= MIN(space->watched.unfound, rate_of(scan));
	/* Anonymous memory that is clean may be the kernel's zeros. */
	if (scan->references->muted || !table_has(table->accessed, number) || !(dirty || of_file))
		return;
	page->flags |= WATCH_UNSEEN;
	/* The use of a huge page counts at once. */
	if (table->event.flags == TABLE_REQUESTED)
		scan->counts.found++;
}

/* The table may be about to go, with the only sign of the page's last use. */
static void read_entry(struct sample_scan *scan, struct traced_space *space,
		       const struct table_event *table, uint64_t number, bool of_file)
{
	struct watched_page *page = watch_list_find(&space->watched, number);

	/* A table that the program sent may be older than the look that found the page gone. */
	if (!page || (page->flags & WATCH_DROPPED && table->event.flags & TABLE_REQUESTED)) {
		take_find(scan, space, table, number, of_file);
	} else if (table_has(table->accessed, number) &&
		   (page->flags & (WATCH_KNOWN | WATCH_MARKED)) == WATCH_KNOWN) {
		count_use(scan, page);
		references_keep(scan->references, space, number, 1, PT_TOUCH);
	}
}

static void read_table(struct sample_scan *scan, struct traced_space *space,
		       const struct table_event *table)
{
	const struct trace_builder *builder = builder_of(scan);
	uint64_t first = table->address >> RECORD_PAGE_SHIFT, end = first + TABLE_PAGES;

	if (is_huge_zeros(scan->references, space, table))
		return;
	for (uint64_t page = first; page < end;) {
		struct sampled_range range = { end, end };
		const __u64 *pages = table->present;

		builder_range(builder, space->index, page, &range);
		/* No fault has announced this mapping. Its dirty pages count as anonymous. */
		if (range.first > page) {
			range = (struct sampled_range){ page, range.first, 0, SAMPLE_ANONYMOUS };
			pages = table->dirty;
		}
		range.end = MIN(range.end, end);
		for (; (page = builder_next_sampled(builder, &range, page)) < range.end; page++)
			if (table_has(pages, page))
				read_entry(scan, space, table, page, range.key != SAMPLE_ANONYMOUS);
	}
}

/* The page is going. It was idle only if its bit has stayed clear for a whole tick. */
static void count_unseen(struct sample_scan *scan, const struct watched_page *page)
{
	if (page->flags & WATCH_UNSEEN &&
	    ((page->flags & (WATCH_KNOWN | WATCH_MARKED)) != WATCH_KNOWN ||
	     scan->tick - page->marked_at <= 1))
		scan->unseen += rate_of(scan);
}

/* No look will follow, so the pages that only the last tables have shown arrive now. */
static void read_leave(struct sample_scan *scan, struct traced_space *space)
{
	for (size_t i = 0; space->users == 1 && i < space->watched.count; i++) {
		const struct watched_page *page = &space->watched.pages[i];

		count_unseen(scan, page);
		if ((page->flags & (WATCH_UNSEEN | WATCH_KNOWN)) == WATCH_UNSEEN)
			builder_resident(builder_of(scan), space->index,
					 page->page << RECORD_PAGE_SHIFT,
					 !(page->flags & WATCH_OF_FILE));
	}
}

void sample_scan_handle(struct sample_scan *scan, const struct event *event)
{
	struct process_set *processes = &scan->references->processes;
	struct traced_space *space = process_set_space(processes, event->space);
	uint64_t cached = builder_totals(processes->builder)->cache_references;

	/* What a table has shown must come before whatever frees its pages. */
	if (event->type != EVENT_TABLE)
		references_deliver(scan->references);
	if (space && event->type == EVENT_LEAVE)
		read_leave(scan, space);
	if (space && event->type == EVENT_FAULT)
		read_fault(scan, space, (const struct fault_event *)event);
	else if (space && event->type == EVENT_TABLE)
		read_table(scan, space, (const struct table_event *)event);
	else
		process_set_handle(processes, event);
	if (event->type == EVENT_ENTER && event->flags & ENTER_FORK) {
		struct traced_space *parent =
			process_set_space(processes, ((const struct process_event *)event)->parent);

		if (parent)
			watch_list_inherit(&process_set_space(processes, event->space)->watched,
					   &parent->watched);
	}
	scan->counts.cached +=
		(uint32_t)(builder_totals(processes->builder)->cache_references - cached);
}

/* The space that has had the page since a fork before the recording, or NULL. */
static const struct traced_space *find_twin(struct sample_scan *scan,
					    const struct traced_space *space,
					    const struct watched_page *page)
{
	uint32_t number = map_get(&scan->frame_spaces, 0, page->frame);
	const struct traced_space *other = process_set_space(&scan->references->processes, number);
	const struct watched_page *twin =
		other ? watch_list_find(&other->watched, page->page) : NULL;

	if (twin && other != space && twin->frame == page->frame)
		return other;
	xmap_put(&scan->frame_spaces, 0, page->frame, space->number);
	return NULL;
}

/* The page is there without a fault of its own, so its bits say nothing yet. */
static void take_arrival(struct sample_scan *scan, struct traced_space *space,
			 struct watched_page *page, uint64_t look)
{
	struct trace_builder *builder = builder_of(scan);
	uint64_t address = page->page << RECORD_PAGE_SHIFT;
	const struct pt_region *region = builder_mapping(builder, space->index, address);
	bool anonymous = !region || arrival_is_anonymous(region, look & LOOK_DIRTY);
	const struct traced_space *twin = anonymous ? find_twin(scan, space, page) : NULL;

	if (twin)
		builder_same_page(builder, space->index, address, twin->index);
	else
		builder_resident(builder, space->index, address, anonymous);
	scan->arrivals++;
	page->marked_at = scan->tick;
	page->flags |= WATCH_KNOWN | (look & LOOK_DIRTY ? WATCH_WRITTEN : 0);
	/* A fault in a huge page stands for all of it. */
	if (!(look & LOOK_HUGE) || scan->references->muted)
		page->flags |= WATCH_MARKED;
}

/* Ends the page's mapping if the program has. A page of a file may also just have been evicted. */
static bool is_unmapped(struct sample_scan *scan, const struct member *member, uint64_t page)
{
	const struct process_set *processes = &scan->references->processes;
	struct sampled_range range;

	if (!builder_range(processes->builder, member->space->index, page, &range) ||
	    range.first > page)
		return true;
	for (uint64_t from = range.first;; from = page) {
		struct mapping_request request = { member->key, member->space->number,
						   from << RECORD_PAGE_SHIFT };

		tracer_find_mappings(processes->tracer, &request);
		if (request.gap_end > page << RECORD_PAGE_SHIFT) {
			builder_unmap(processes->builder, member->space->index, request.address,
				      MIN(request.gap_end, range.end << RECORD_PAGE_SHIFT));
			return true;
		}
		if (from == page)
			return false;
	}
}

/* False once the address leads to another file, or to none. */
static bool is_still_sampled(const struct sample_scan *scan, const struct traced_space *space,
			     const struct watched_page *page)
{
	return builder_samples(builder_of(scan), space->index, page->page) &&
	       (!(page->flags & WATCH_OF_FILE) ||
		builder_maps_file(builder_of(scan), space->index, page->page << RECORD_PAGE_SHIFT));
}

static void take_absence(struct sample_scan *scan, const struct member *member,
			 struct watched_page *page, uint64_t look)
{
	bool was_there = page->frame || page->flags & WATCH_MARKED;

	if (!(page->flags & WATCH_KNOWN)) {
		count_unseen(scan, page);
		page->flags = WATCH_DROPPED;
	} else if (page->flags & WATCH_LOADING) {
		page->flags &= ~WATCH_LOADING; /* the kernel may still be handling the fault */
	} else if (!look && (!(page->flags & WATCH_OF_FILE) ||
			     (was_there && is_unmapped(scan, member, page->page)) ||
			     !is_still_sampled(scan, member->space, page))) {
		count_unseen(scan, page);
		free_page(scan, member->space, page);
	} else {
		page->frame = 0;
		page->flags &= ~WATCH_MARKED;
	}
}

static void take_look(struct sample_scan *scan, const struct member *member,
		      struct watched_page *page, uint64_t look)
{
	struct traced_space *space = member->space;
	uint32_t huge = look & LOOK_HUGE ? WATCH_HUGE : 0;
	bool dirtied;

	page->flags = (page->flags & ~WATCH_SPECIAL) | (look & LOOK_SPECIAL ? WATCH_SPECIAL : 0);
	if (!(look & LOOK_PRESENT)) {
		take_absence(scan, member, page, look);
		return;
	}
	if (page->frame != look >> LOOK_FLAG_BITS || (page->flags & WATCH_HUGE) != huge) {
		if (!is_still_sampled(scan, space, page)) {
			free_page(scan, space, page);
			return;
		}
		page->frame = look >> LOOK_FLAG_BITS;
		page->flags &= ~(WATCH_HUGE | WATCH_OWN | WATCH_STUCK | WATCH_HUGETLB);
		page->flags |= huge;
		scan->references->saw_huge_pages |= huge;
	}
	page->flags &= ~WATCH_LOADING;
	if (!(page->flags & WATCH_KNOWN))
		take_arrival(scan, space, page, look);
	if (!(look & LOOK_ACCESSED)) {
		page->flags &= ~WATCH_MARKED;
		return;
	}
	dirtied = look & LOOK_DIRTY && !(page->flags & WATCH_WRITTEN);
	if (page->flags & WATCH_MARKED && !dirtied)
		return;
	page->flags |= dirtied ? WATCH_WRITTEN : 0;
	scan->references->in_blocks += !!(look & LOOK_IN_BLOCK);
	count_use(scan, page);
	references_keep(scan->references, space, page->page, 1, dirtied ? PT_WRITE : PT_TOUCH);
}

static bool look_at_batch(struct sample_scan *scan, const struct member *member,
			  struct watched_page **pages, uint32_t count)
{
	struct look_request request = { member->key, member->space->number, count };
	__u64 looks[LOOK_PAGES];

	for (uint32_t i = 0; i < count; i++)
		looks[i] = pages[i]->page << RECORD_PAGE_SHIFT;
	if (!tracer_look(scan->references->processes.tracer, request, looks))
		return false;
	for (uint32_t i = 0; i < count; i++)
		take_look(scan, member, pages[i], looks[i]);
	return true;
}

/*
 * No event is handled meanwhile, so the member and its pages stay where they are. A page that is
 * stuck with its mark can only show a free, which matters once the process takes in new pages.
 */
static void look_at(struct sample_scan *scan, const struct member *member)
{
	const uint32_t blind = WATCH_KNOWN | WATCH_STUCK | WATCH_MARKED;
	struct watch_list *list = &member->space->watched;
	bool at_all = !list->partial_looks;
	struct watched_page *batch[LOOK_PAGES];
	uint32_t count = 0;
	size_t dropped = 0;

	for (size_t i = 0; i < list->count; i++) {
		struct watched_page *page = &list->pages[i];

		if (page->flags & WATCH_DROPPED)
			dropped++;
		else if (at_all || (page->flags & blind) != blind)
			batch[count++] = page;
		if (count < LOOK_PAGES && i + 1 < list->count)
			continue;
		if (!look_at_batch(scan, member, batch, count))
			return;
		count = 0;
	}
	list->partial_looks = at_all ? PARTIAL_LOOKS : list->partial_looks - 1;
	list->looked_at_all = at_all;
	member->space->stale = false;
	list->is_untidy =
		dropped + list->count - list->swept_count > list->count / SWEEP_SHARE + SWEEP_SHARE;
}

void sample_scan_look(struct sample_scan *scan)
{
	references_deliver(scan->references);
	FOR_EACH_MEMBER(member, &scan->references->processes)
		if (member->space->stale)
			look_at(scan, member);
	/* A table that was sent before the look must still find the pages that it has dropped. */
	tracer_drain(scan->references->processes.tracer);
	references_deliver(scan->references);
	FOR_EACH_MEMBER(member, &scan->references->processes)
		if (member->space->watched.is_untidy)
			watch_list_sweep(&member->space->watched);
}

/* What is known of a frame, from all the processes that have it. */
enum frame_state {
	FRAME_USED = 1 << 0,
	FRAME_HUGETLB = 1 << 1,
	FRAME_OVERDUE = 1 << 2,
};

static void count_page(struct sample_scan *scan, struct map *states,
		       const struct watched_page *page, uint32_t patience)
{
	uint32_t before = map_get(states, 0, page->frame), state = 0, added;

	state |= page->flags & WATCH_USED ? FRAME_USED : 0;
	state |= page->flags & WATCH_HUGETLB ? FRAME_HUGETLB : 0;
	if (page->flags & WATCH_STUCK && page->flags & WATCH_MARKED &&
	    scan->tick - page->marked_at > patience)
		state |= FRAME_OVERDUE;
	scan->census.resident += before == MAP_MISSING;
	before = before == MAP_MISSING ? 0 : before;
	added = state & ~before;
	scan->census.used += !!(added & FRAME_USED);
	scan->census.hugetlb += !!(added & FRAME_HUGETLB);
	scan->census.overdue += !!(added & FRAME_OVERDUE);
	xmap_put(states, 0, page->frame, before | state);
}

void sample_scan_count(struct sample_scan *scan, uint32_t patience)
{
	struct map states = { 0 };

	scan->census = (struct watch_census){ 0 };
	scan->arrivals = 0;
	FOR_EACH_MEMBER(member, &scan->references->processes) {
		for (size_t at = 0; at < member->space->watched.count; at++) {
			const struct watched_page *page = &member->space->watched.pages[at];

			if (page->flags & WATCH_KNOWN && page->frame)
				count_page(scan, &states, page, patience);
			scan->census.special += !!(page->flags & WATCH_SPECIAL);
		}
	}
	map_clear(&states);
	if (scan->frame_spaces.count > 2 * (size_t)scan->census.resident)
		map_clear(&scan->frame_spaces);
}

void sample_scan_set_rate(struct sample_scan *scan, uint32_t rate)
{
	struct process_set *processes = &scan->references->processes;
	uint32_t old_rate = rate_of(scan);

	builder_sample(processes->builder, rate, 0);
	tracer_shared(processes->tracer)->sample_rate = rate;
	FOR_EACH_MEMBER(member, processes) {
		struct traced_space *space = member->space;

		for (size_t at = 0; at < space->watched.count; at++)
			if (!builder_samples(processes->builder, space->index,
					     space->watched.pages[at].page))
				free_page(scan, space, &space->watched.pages[at]);
		watch_list_sweep(&space->watched);
	}
	builder_drop_unsampled(processes->builder, old_rate);
}
