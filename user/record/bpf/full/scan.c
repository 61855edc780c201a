// SPDX-License-Identifier: MIT
#include "record/bpf/full/scan.h"

#include <stdlib.h>

#include "record/bpf/clear_refs.h"
#include "record/bpf/full/idle.h"
#include "util/array.h"
#include "util/number.h"
#include "util/random.h"

#define NOTABLE_SHARE 100 /* one page in so many */

static uint32_t count_bits(uint64_t bits)
{
	return bits ? (uint32_t)__builtin_popcountll(bits) : 0;
}

void sampler_deliver(struct sampler *sampler)
{
	struct found_page *found = sampler->found;

	for (size_t left = sampler->found_count; left; left--) {
		struct found_page *drawn = &found[random_below(&sampler->random, left)];

		builder_reference(sampler->processes.builder, drawn->space,
				  drawn->page << RECORD_PAGE_SHIFT, drawn->kind);
		*drawn = found[left - 1];
	}
	sampler->found_count = 0;
}

void sampler_add_found(struct sampler *sampler, const struct traced_space *space,
		       uint64_t first_page, uint64_t bits, enum pt_kind kind)
{
	struct pt_error error;

	if (!bits)
		return;
	if (ARRAY_RESERVE(sampler->found, sampler->found_capacity, sampler->found_count + 64,
			  &error) < 0) {
		sampler->processes.out_of_memory = true;
		return;
	}
	for (; bits; bits &= bits - 1)
		sampler->found[sampler->found_count++] =
			(struct found_page){ first_page + __builtin_ctzll(bits), space->index,
					     kind };
}

static struct shadow_table *table_of(struct sampler *sampler, struct traced_space *space,
				     uint64_t page)
{
	struct shadow_table *table = shadow_table(&space->shadow, page);

	sampler->processes.out_of_memory |= !table;
	return table;
}

static void add_marked(struct sampler *sampler, uint32_t space, uint64_t page)
{
	struct pt_error error;

	if (sampler->marked_count) {
		struct marked_run *last = &sampler->marked[sampler->marked_count - 1];

		if (last->space == space && page >= last->end &&
		    page / TABLE_PAGES == last->first / TABLE_PAGES) {
			last->end = page + 1;
			return;
		}
	}
	if (ARRAY_RESERVE(sampler->marked, sampler->marked_capacity, sampler->marked_count + 1,
			  &error) < 0)
		sampler->processes.out_of_memory = true;
	else
		sampler->marked[sampler->marked_count++] =
			(struct marked_run){ space, page, page + 1 };
}

/* Notes the pages of files among those that have arrived marked, for unmark.c. */
static void note_marked(struct sampler *sampler, const struct traced_space *space,
			struct shadow_word *word, uint64_t first_page, uint64_t bits)
{
	for (; bits; bits &= bits - 1) {
		uint64_t page = first_page + __builtin_ctzll(bits), bit = bits & -bits;

		if (!builder_maps_file(sampler->processes.builder, space->index,
				       page << RECORD_PAGE_SHIFT))
			continue;
		sampler->unseen += !(word->unseen & bit);
		word->unseen |= bit;
		if (sampler->paused)
			add_marked(sampler, space->number, page);
	}
}

/* Of one word's pages, those in contiguous blocks. */
static uint64_t contiguous_pages(const struct table_event *event, unsigned word)
{
	uint64_t runs = event->contiguous >> word * 64 / RUN_PAGES, pages = 0;

	for (unsigned at = 0; runs && at < 64; at += RUN_PAGES, runs >>= 1)
		pages |= (runs & 1) * ((UINT64_C(1) << RUN_PAGES) - 1) << at;
	return pages;
}

static void read_table(struct sampler *sampler, struct traced_space *space,
		       const struct table_event *event)
{
	struct shadow_table *table = table_of(sampler, space, event->address >> RECORD_PAGE_SHIFT);

	sampler->saw_huge_pages |= event->event.flags & TABLE_HUGE;
	for (unsigned word = 0; table && word < TABLE_WORDS; word++) {
		struct page_changes changes = shadow_compare(&space->shadow, table, event, word);
		uint64_t first = table->first_page + word * 64;

		if (sampler->muted ||
		    !(changes.used | changes.dirtied | changes.ignored | changes.unmarked))
			continue;
		note_marked(sampler, space, &table->words[word], first, changes.ignored);
		sampler->unseen -= count_bits(changes.used & table->words[word].unseen);
		table->words[word].unseen &= ~changes.used;
		table->words[word].known |= changes.used;
		sampler_add_found(sampler, space, first, changes.used & ~changes.dirtied, PT_TOUCH);
		sampler_add_found(sampler, space, first, changes.dirtied, PT_WRITE);
		sampler->in_blocks += count_bits(changes.used & contiguous_pages(event, word));
		sampler->counts.pages += count_bits(changes.used);
		sampler->counts.sampled += count_bits(changes.used);
		sampler->counts.fresh += count_bits(changes.fresh);
		sampler->counts.ignored += count_bits(changes.ignored);
		sampler->counts.ignored -=
			MIN(sampler->counts.ignored, count_bits(changes.unmarked));
	}
	if (table)
		idle_report(&sampler->processes, space, table, event);
}

static void read_frames(struct sampler *sampler, struct traced_space *space,
			const struct frames_event *event)
{
	struct shadow_table *table = table_of(sampler, space, event->address >> RECORD_PAGE_SHIFT);

	if (table)
		shadow_set_frames(&space->shadow, table, event);
}

static void record_page(struct sampler *sampler, struct traced_space *space, uint64_t page,
			enum pt_kind kind, bool loads)
{
	struct shadow_table *table = table_of(sampler, space, page);
	uint64_t bit = UINT64_C(1) << page % 64;
	struct shadow_word *word;

	if (!table)
		return;
	word = &table->words[page % TABLE_PAGES / 64];
	word->known |= bit;
	if (loads) {
		sampler->counts.advanced = true;
		word->faulted |= bit;
		word->written &= ~bit;
	}
	if (kind == PT_WRITE)
		word->written |= bit;
	if (!(word->recorded & bit)) {
		sampler->counts.pages++;
		sampler->counts.fresh += !(word->before & bit);
		sampler->counts.sampled += !loads;
	} else if (!loads && kind != PT_WRITE) {
		return;
	}
	word->recorded |= bit;
	sampler->unseen -= (word->unseen & bit) != 0;
	word->unseen &= ~bit;
	builder_reference(sampler->processes.builder, space->index, page << RECORD_PAGE_SHIFT,
			  kind);
}

/*
 * The neighbours that a fault maps are unseen if nothing unmarked them. But a program that next
 * faults on the very first page past them has most likely been reading straight on. Where pauses
 * have shown how it read the pages before, that must agree; a system call's copy is not paused.
 */
static void follow_reader(struct sampler *sampler, struct traced_space *space, uint64_t page,
			  bool in_call)
{
	uint64_t from = space->file_fault;
	const struct shadow_table *table;

	space->file_fault = page + 1;
	if (from >= page || from / TABLE_PAGES != (page - 1) / TABLE_PAGES)
		return;
	if (sampler->paused && !in_call &&
	    builder_find_page(sampler->processes.builder, space->index,
			      (from - 2) << RECORD_PAGE_SHIFT) == PT_NONE)
		return;
	table = table_of(sampler, space, from);
	for (uint64_t at = from; at < page; at++)
		if (!table || !(table->words[at % TABLE_PAGES / 64].present >> at % 64 & 1))
			return;
	for (; from < page; from++) {
		if (table->words[from % TABLE_PAGES / 64].unseen >> from % 64 & 1) {
			sampler->guessed++;
			record_page(sampler, space, from, PT_READ, false);
		}
	}
}

static void count_fault(struct sampler *sampler, const struct fault_event *fault)
{
	uint32_t before = map_get(&sampler->major_faults, 0, fault->thread);
	struct pt_run *run = sampler->run;
	struct pt_error error;

	run->faults += !(fault->event.flags & FAULT_PRESENT);
	run->minor_faults++;
	if (before == fault->major_faults)
		return;
	if (before < fault->major_faults) {
		/* A sample skips some faults, of which several may have been major. */
		uint64_t major = MIN(fault->major_faults - before, run->minor_faults);

		run->major_faults += major;
		run->minor_faults -= major;
	}
	sampler->processes.out_of_memory |=
		map_put(&sampler->major_faults, 0, fault->thread, fault->major_faults, &error) < 0;
}

enum pt_kind sampler_count_fault(struct sampler *sampler, const struct fault_event *fault)
{
	count_fault(sampler, fault);
	if (fault->event.flags & FAULT_WRITE)
		return PT_WRITE;
	return fault->event.flags & FAULT_FETCH ? PT_FETCH : PT_READ;
}

/* A thread that faults again before its pause has ended may have used the marked pages. */
static void check_pause(struct sampler *sampler, const struct fault_event *fault)
{
	uint32_t now = sampler->pauses % MAP_MISSING;
	struct pt_error error;

	if (sampler->marked_count && map_get(&sampler->last_pause, 0, fault->thread) == now)
		sampler->ran_on = true;
	if ((fault->event.flags & (FAULT_FILE | FAULT_PRESENT | FAULT_KERNEL)) == FAULT_FILE)
		sampler->processes.out_of_memory |=
			map_put(&sampler->last_pause, 0, fault->thread, now, &error) < 0;
}

static void read_fault(struct sampler *sampler, struct traced_space *space,
		       const struct fault_event *fault)
{
	unsigned flags = fault->event.flags;
	enum pt_kind kind = sampler_count_fault(sampler, fault);
	uint64_t page = fault->address >> RECORD_PAGE_SHIFT;

	space->active = space->stale = true;
	if (sampler->faults_only) {
		builder_reference(sampler->processes.builder, space->index, fault->address, kind);
		return;
	}
	if (sampler->paused)
		check_pause(sampler, fault);
	if (flags & FAULT_FILE && kind != PT_FETCH && !(flags & FAULT_PRESENT))
		follow_reader(sampler, space, page, flags & FAULT_KERNEL);
	record_page(sampler, space, page, kind, !(flags & FAULT_PRESENT));
}

/* A reference like those that a scan finds, but in its true order. */
static void read_mark(struct sampler *sampler, struct traced_space *space,
		      const struct mark_event *mark)
{
	space->active = space->stale = true;
	record_page(sampler, space, mark->address >> RECORD_PAGE_SHIFT,
		    mark->event.flags & FAULT_WRITE ? PT_WRITE : PT_TOUCH, false);
}

/* Frames may be sent late, but one space's own count is always up to date. */
static void note_peak(struct sampler *sampler, const struct traced_space *space)
{
	uint64_t resident = MAX(sampler->processes.frames.in_use, space->shadow.resident);

	sampler->processes.out_of_memory |= sampler->processes.frames.out_of_memory;
	sampler->run->peak_resident =
		(uint32_t)MAX(sampler->run->peak_resident, MIN(resident, UINT32_MAX));
}

static void discard(struct sampler *sampler, struct traced_space *space,
		    const struct discard_event *event)
{
	sampler_deliver(sampler);
	shadow_discard(&space->shadow, event->start >> RECORD_PAGE_SHIFT,
		       event->end >> RECORD_PAGE_SHIFT, event->unmaps);
	(event->unmaps ? builder_unmap : builder_discard)(sampler->processes.builder, space->index,
							  event->start, event->end);
}

void sampler_handle(struct sampler *sampler, const struct event *event)
{
	struct traced_space *space = process_set_space(&sampler->processes, event->space);

	if (event->type == EVENT_ENTER || event->type == EVENT_LEAVE)
		sampler_deliver(sampler);
	if (space && event->type == EVENT_FAULT)
		read_fault(sampler, space, (const struct fault_event *)event);
	else if (space && event->type == EVENT_MARK)
		read_mark(sampler, space, (const struct mark_event *)event);
	else if (space && event->type == EVENT_TABLE)
		read_table(sampler, space, (const struct table_event *)event);
	else if (space && event->type == EVENT_FRAMES)
		read_frames(sampler, space, (const struct frames_event *)event);
	else if (space && event->type == EVENT_DISCARD && !(event->flags & DISCARD_DONE))
		discard(sampler, space, (const struct discard_event *)event);
	else
		process_set_handle(&sampler->processes, event);
	if (space && event->type == EVENT_TABLE)
		note_peak(sampler, space);
}

bool sampler_scan(struct sampler *sampler, bool before_clearing)
{
	struct process_set *processes = &sampler->processes;
	bool scanned = false;

	for (size_t i = 0; before_clearing && i < processes->member_count; i++)
		if (processes->members[i].space)
			processes->members[i].space->stale |= processes->members[i].space->active;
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

int sampler_clear_bits(struct sampler *sampler, struct pt_error *error)
{
	struct process_set *processes = &sampler->processes;

	for (size_t i = 0; i < processes->member_count; i++) {
		struct member *member = &processes->members[i];

		if (!member->space || !member->space->active || member->space->stale)
			continue;
		if (!process_set_clear_bits(processes, member, clear_refs_all))
			return fail_errno(error, "cannot clear the accessed bits of process %u",
					  member->pid);
		member->space->active = false;
		member->space->cleared = true;
	}
	/* A fault that the clearing waited for has sent tables with the old bits. */
	tracer_drain(processes->tracer);
	for (size_t i = 0; i < processes->member_count; i++) {
		struct traced_space *space = processes->members[i].space;

		if (space && space->cleared) {
			space->cleared = false;
			shadow_end_tick(&space->shadow);
		}
	}
	return 0;
}

void sampler_note_limits(const struct sampler *sampler)
{
	struct trace_builder *builder = sampler->processes.builder;
	uint64_t rate = MAX(builder_totals(builder)->sample.rate, 1);
	uint64_t few = MAX(builder_totals(builder)->mapped_pages / NOTABLE_SHARE, 2) * rate;

	if (sampler->saw_huge_pages)
		builder_notice(
			builder,
			"a huge page has one accessed bit, so any use of one counts for all its %s",
			format_amount(RECORD_PAGE_SIZE / sizeof(uint64_t), "page").text);
	if (sampler->in_blocks > builder_totals(builder)->references / NOTABLE_SHARE)
		builder_notice(builder,
			       "%s may be too many: the kernel mapped blocks of pages that share "
			       "one accessed bit, so any use of a block counts for all its pages",
			       format_amount(sampler->in_blocks, "reference").text);
	if (sampler->guessed > few)
		builder_notice(
			builder,
			"%s to mapped files are assumed only because the program's faults went "
			"straight through the file; if it skipped pages, that is too many",
			format_amount(sampler->guessed, "reference").text);
	if (sampler->unseen > few)
		builder_notice(
			builder,
			"the trace may lack up to %s of mapped files: the kernel mapped them "
			"already marked as accessed, so a use in that tick could not be seen",
			format_amount(sampler->unseen, "page").text);
}

void sampler_clear(struct sampler *sampler)
{
	process_set_clear(&sampler->processes);
	map_clear(&sampler->major_faults);
	map_clear(&sampler->last_pause);
	free(sampler->found);
	free(sampler->marked);
}
