// SPDX-License-Identifier: MIT
#include "record/bpf/full/scan.h"

#include "record/bpf/tracer/clear_refs.h"
#include "record/output/bits.h"
#include "util/xalloc.h"

static void add_marked(struct full_scan *scan, uint32_t space, uint64_t page)
{
	if (scan->marked_count) {
		struct marked_run *last = &scan->marked[scan->marked_count - 1];

		if (last->space == space && page >= last->end &&
		    page / TABLE_PAGES == last->first / TABLE_PAGES) {
			last->end = page + 1;
			return;
		}
	}
	*XAPPEND(scan->marked, scan->marked_count, scan->marked_capacity) =
		(struct marked_run){ space, page, page + 1 };
}

/* Notes the pages of files among those that have arrived marked, for unmark.c. */
static void note_marked(struct full_scan *scan, const struct traced_space *space,
			struct shadow_word *word, uint64_t first_page, uint64_t bits)
{
	while (bits) {
		uint64_t page = first_page + take_bit(&bits), bit = bit_of(page);

		if (!builder_maps_file(scan->builder, space->index, page << RECORD_PAGE_SHIFT))
			continue;
		scan->references->unseen += !(word->unseen & bit);
		word->unseen |= bit;
		if (scan->paused)
			add_marked(scan, space->number, page);
	}
}

/* Of one word's pages, those in contiguous blocks. */
static uint64_t contiguous_pages(const struct table_event *event, unsigned word)
{
	uint64_t runs = event->contiguous >> word * 64 / RUN_PAGES, pages = 0;

	for (unsigned at = 0; runs && at < 64; at += RUN_PAGES, runs >>= 1)
		if (runs & 1)
			pages |= bits_between(0, at, at + RUN_PAGES);
	return pages;
}

/* Another space, and its table at the same address. */
struct twin {
	const struct traced_space *space;
	const struct shadow_table *table;
};

static bool has_frame(const struct shadow_table *table, unsigned at, uint32_t frame)
{
	const struct shadow_word *word = table ? &table->words[at / 64] : NULL;

	return word && word->present & word->known & bit_of(at) && table->frames[at] == frame;
}

/* Finds a space that has the page from the same fork. The last one found is the likeliest. */
static bool find_twin(struct twin *twin, const struct process_set *processes,
		      const struct shadow_table *table, unsigned at)
{
	uint32_t frame = table->frames[at];

	if (frames_users(&processes->frames, frame) < 2)
		return false;
	for (size_t i = 0; !has_frame(twin->table, at, frame); i++) {
		if (i == processes->member_count)
			return false;
		twin->space = processes->members[i].space;
		twin->table =
			twin->space ? shadow_find(&twin->space->shadow, table->first_page) : NULL;
	}
	return true;
}

/*
 * Tells the builder of the pages, in a table that has just been compared with the event, that are
 * resident although no reference has shown them: those of a process that was running already, and
 * those that the kernel mapped in advance or moved. They take memory all the same.
 */
static void report_idle(struct process_set *processes, const struct traced_space *space,
			struct shadow_table *table, const struct table_event *event)
{
	struct twin twin = { 0 };

	for (unsigned index = 0; index < TABLE_WORDS; index++) {
		struct shadow_word *word = &table->words[index];

		if (event->event.flags & TABLE_INHERITED)
			word->known |= word->present;
		for (uint64_t idle = word->present & word->framed & ~word->known; idle;) {
			unsigned at = index * 64 + take_bit(&idle);
			uint64_t address = (table->first_page + at) << RECORD_PAGE_SHIFT;
			const struct pt_region *region =
				builder_mapping(processes->builder, space->index, address);
			bool anonymous;

			/* The call that is mapping it has not returned yet. */
			if (!region)
				continue;
			anonymous = arrival_is_anonymous(region, table_has(event->dirty, at));
			if (anonymous && find_twin(&twin, processes, table, at))
				builder_same_page(processes->builder, space->index, address,
						  twin.space->index);
			else
				builder_resident(processes->builder, space->index, address,
						 anonymous);
			word->known |= bit_of(at);
		}
	}
}

static void read_table(struct full_scan *scan, struct traced_space *space,
		       const struct table_event *event)
{
	struct shadow_table *table;

	if (is_huge_zeros(scan->references, space, event))
		return;
	table = shadow_table(&space->shadow, event->address >> RECORD_PAGE_SHIFT);
	scan->references->saw_huge_pages |= event->event.flags & TABLE_HUGE;
	for (unsigned word = 0; word < TABLE_WORDS; word++) {
		struct page_changes changes = shadow_compare(&space->shadow, table, event, word);
		uint64_t first = table->first_page + word * 64;
		/* The kernel clears a few bits too, and a huge page has only one. */
		uint64_t own_bits = event->event.flags & TABLE_HUGE ? !word : UINT64_MAX;

		scan->taken += count_bits(changes.taken & own_bits);
		scan->exposed += count_bits(changes.exposed & own_bits);
		if (scan->references->muted ||
		    !(changes.used | changes.dirtied | changes.ignored | changes.unmarked))
			continue;
		note_marked(scan, space, &table->words[word], first, changes.ignored);
		scan->references->unseen -= count_bits(changes.used & table->words[word].unseen);
		table->words[word].unseen &= ~changes.used;
		table->words[word].known |= changes.used;
		references_keep(scan->references, space, first, changes.used & ~changes.dirtied,
				PT_TOUCH);
		references_keep(scan->references, space, first, changes.dirtied, PT_WRITE);
		scan->references->in_blocks +=
			count_bits(changes.used & contiguous_pages(event, word));
		scan->look.pages += count_bits(changes.used);
		scan->look.marked += count_bits(changes.used);
		scan->look.fresh += count_bits(changes.fresh);
		scan->ignored += count_bits(changes.ignored);
		scan->ignored -= MIN(scan->ignored, count_bits(changes.unmarked));
	}
	shadow_set_special(&space->shadow, table, event->special);
	report_idle(&scan->references->processes, space, table, event);
	/* Frames may be sent late, but one space's own count is always up to date. */
	references_note_resident(scan->references,
				 MAX(space->shadow.frames->in_use, space->shadow.resident));
}

static void record_page(struct full_scan *scan, struct traced_space *space, uint64_t address,
			enum pt_kind kind, bool loads)
{
	uint64_t page = address >> RECORD_PAGE_SHIFT;
	struct shadow_word *word = shadow_word(&space->shadow, page);
	uint64_t bit = bit_of(page);

	word->known |= bit;
	if (loads) {
		word->faulted |= bit;
		word->written &= ~bit;
	}
	if (kind == PT_WRITE)
		word->written |= bit;
	if (!(word->recorded & bit)) {
		scan->look.pages++;
		scan->look.fresh += !(word->before & bit);
		scan->look.marked += !loads;
	} else if (!loads && kind != PT_WRITE) {
		return;
	}
	word->recorded |= bit;
	scan->references->unseen -= (word->unseen & bit) != 0;
	word->unseen &= ~bit;
	builder_reference(scan->builder, space->index, address, kind);
}

/*
 * The neighbours that a fault maps are unseen if nothing unmarked them. But a program that next
 * faults on the very first page past them has most likely been reading straight on. Where pauses
 * have shown how it read the pages before, that must agree; a system call's copy is not paused.
 */
static void follow_reader(struct full_scan *scan, struct traced_space *space, uint64_t page,
			  bool in_call)
{
	uint64_t from = space->file_fault;

	space->file_fault = page + 1;
	if (from >= page || from / TABLE_PAGES != (page - 1) / TABLE_PAGES)
		return;
	if (scan->paused && !in_call &&
	    builder_find_page(scan->builder, space->index, (from - 2) << RECORD_PAGE_SHIFT) ==
		    PT_NONE)
		return;
	for (uint64_t at = from; at < page; at++)
		if (!(shadow_word(&space->shadow, at)->present & bit_of(at)))
			return;
	for (; from < page; from++) {
		if (shadow_word(&space->shadow, from)->unseen & bit_of(from)) {
			scan->references->guessed++;
			record_page(scan, space, middle_of(from), PT_READ, false);
		}
	}
}

/* A thread that faults again before its pause has ended may have used the marked pages. */
static void check_pause(struct full_scan *scan, const struct fault_event *fault)
{
	uint32_t now = scan->pauses % MAP_MISSING;

	if (scan->marked_count && map_get(&scan->last_pause, 0, fault->thread) == now)
		scan->ran_on = true;
	if ((fault->event.flags & (FAULT_FILE | FAULT_PRESENT | FAULT_KERNEL)) == FAULT_FILE)
		xmap_put(&scan->last_pause, 0, fault->thread, now);
}

static void read_fault(struct full_scan *scan, struct traced_space *space,
		       const struct fault_event *fault)
{
	unsigned flags = fault->event.flags;
	enum pt_kind kind = references_count_fault(scan->references, fault);
	uint64_t page = fault->address >> RECORD_PAGE_SHIFT;

	space->active = space->stale = true;
	if (scan->faults_only) {
		builder_reference(scan->builder, space->index, fault->address, kind);
		return;
	}
	if (scan->paused)
		check_pause(scan, fault);
	if (flags & FAULT_FILE && kind != PT_FETCH && !(flags & FAULT_PRESENT))
		follow_reader(scan, space, page, flags & FAULT_KERNEL);
	record_page(scan, space, fault->address, kind, !(flags & FAULT_PRESENT));
}

/* A reference like those that a scan finds, but in its true order. */
static void read_mark(struct full_scan *scan, struct traced_space *space,
		      const struct mark_event *mark)
{
	space->active = space->stale = true;
	record_page(scan, space, mark->address,
		    mark->event.flags & FAULT_WRITE ? PT_WRITE : PT_TOUCH, false);
}

static void discard(struct full_scan *scan, struct traced_space *space,
		    const struct discard_event *event)
{
	references_deliver(scan->references);
	shadow_discard(&space->shadow, event->start >> RECORD_PAGE_SHIFT,
		       event->end >> RECORD_PAGE_SHIFT, event->unmaps);
	if (event->unmaps)
		builder_unmap(scan->builder, space->index, event->start, event->end);
	else
		builder_discard(scan->builder, space->index, event->start, event->end);
}

void full_scan_handle(struct full_scan *scan, const struct event *event)
{
	struct traced_space *space = process_set_space(&scan->references->processes, event->space);

	if (event->type == EVENT_ENTER || event->type == EVENT_LEAVE)
		references_deliver(scan->references);
	if (space && event->type == EVENT_FAULT)
		read_fault(scan, space, (const struct fault_event *)event);
	else if (space && event->type == EVENT_MARK)
		read_mark(scan, space, (const struct mark_event *)event);
	else if (space && event->type == EVENT_TABLE)
		read_table(scan, space, (const struct table_event *)event);
	else if (space && event->type == EVENT_FRAMES)
		shadow_set_frames(&space->shadow, (const struct frames_event *)event);
	else if (space && event->type == EVENT_DISCARD && !(event->flags & DISCARD_DONE))
		discard(scan, space, (const struct discard_event *)event);
	else
		process_set_handle(&scan->references->processes, event);
}

bool full_scan_look(struct full_scan *scan)
{
	struct process_set *processes = &scan->references->processes;
	bool scanned = false;

	/* A scan handles events, which may add members and end spaces. */
	for (size_t i = 0; i < processes->member_count; i++) {
		struct traced_space *space = processes->members[i].space;

		if (!space || !space->stale ||
		    !tracer_scan(processes->tracer,
				 (struct scan_request){ processes->members[i].key, space->number, 0,
							UINT64_MAX }))
			continue;
		space = processes->members[i].space;
		if (space) {
			space->stale = false;
			shadow_end_scan(&space->shadow);
			scanned = true;
		}
	}
	return scanned;
}

int full_scan_clear_bits(struct full_scan *scan, struct pt_error *error)
{
	struct process_set *processes = &scan->references->processes;

	FOR_EACH_MEMBER(member, processes) {
		int status;

		if (!member->space->active || member->space->stale)
			continue;
		status = process_set_clear_bits(processes, member, clear_refs_all, error);
		if (status < 0)
			return status;
		member->space->active = false;
		member->space->cleared = true;
	}
	/* A fault that the clearing waited for has sent tables with the old bits. */
	tracer_drain(processes->tracer);
	FOR_EACH_MEMBER(member, processes) {
		if (member->space->cleared)
			shadow_end_tick(&member->space->shadow);
		member->space->cleared = false;
	}
	return 0;
}
