// SPDX-License-Identifier: MIT
/*
 * No tracepoint names an evicted anonymous page, so evictions are inferred. A page has been evicted
 * if it was mapped, the program has not given it up, and either a scan no longer finds it or the
 * program faults on it again. The second catches a page that went and came back between two scans.
 *
 * A fault is announced before the kernel handles it, and a scan often comes while the thread waits
 * for the disk. So the page is only "awaited" until a scan finds it or the thread faults again.
 * That next fault also tells, by the thread's count of major faults, which kind this one was.
 *
 * Between scans, faults are known and evictions are not, so the number of resident pages is always
 * the last scan's.
 */
#include "record/limits/run_log.h"

#include <string.h>

#include "record/output/bits.h"
#include "record/output/trace_builder.h"
#include "util/xalloc.h"

#define TABLE_BYTES (TABLE_PAGES * RECORD_PAGE_SIZE)

/* What is known of 64 pages, a bit for each. */
struct page_bits {
	uint64_t scanned;  /* the last scan found it */
	uint64_t resident; /* the same, or a fault has brought it in since */
	uint64_t awaited;
	uint64_t leaving;	  /* given up, which is announced before it is unmapped */
	uint64_t loaded;	  /* it has contents, so a fault on it is a refault */
	uint64_t faulted, mapped; /* ever */
	uint64_t logged;	  /* resident, as the list of changes has it */
	uint64_t address;
	uint32_t space;
};

struct watched_table {
	uint64_t address;
	uint32_t space;
	uint32_t next; /* in the same space, or PT_NONE */
	struct page_bits pages[TABLE_WORDS];
};

struct thread_state {
	uint32_t major_faults;
	bool faulting; /* its last fault was on a page that was not present */
	size_t fault;  /* that one's index among the observations */
};

/* So many refaults came while so many pages were resident. */
struct resident_level {
	uint64_t refaults;
	uint32_t resident;
};

/* A run's frames: the median, over its refaults, of the pages that were resident at the time. */
struct refault_levels {
	struct resident_level *levels;
	size_t count, capacity;
	uint64_t refaults;
};

struct run_log {
	struct findings found;
	struct watched_table *tables;
	struct thread_state *threads;
	struct map space_ids, table_ids, thread_ids;
	size_t observation_capacity, space_capacity, table_capacity, thread_capacity,
		change_capacity;

	uint64_t start_ns, time_us;
	uint64_t all_faults;
	uint32_t scanned;  /* the pages of all tables, as each was last scanned */
	uint32_t resident; /* the same, when a scan of them all was last over */
	struct refault_levels levels;
};

/* The run has had so many refaults in all, the new ones between scans that found these pages. */
static void levels_add(struct refault_levels *levels, uint64_t refaults, uint32_t resident_before,
		       uint32_t resident_after)
{
	struct resident_level level = { refaults - levels->refaults, resident_before };

	if (!level.refaults)
		return;
	/* The scan before the first refaults came while memory was still filling. */
	if (!levels->count)
		level.resident = MAX(resident_before, resident_after);
	*XAPPEND(levels->levels, levels->count, levels->capacity) = level;
	levels->refaults = refaults;
}

static int by_resident(const void *first, const void *second)
{
	const struct resident_level *a = first, *b = second;

	return ORDER(a->resident, b->resident);
}

/*
 * 0 if there was no refault. Not the mean: while it waits for its writes, reclaim can unmap most of
 * memory at once, and the burst of refaults that follows would understate what the program had for
 * the rest of its run.
 */
static uint32_t levels_frames(struct refault_levels *levels)
{
	const struct resident_level *level = levels->levels;

	if (!levels->count)
		return 0;
	qsort(levels->levels, levels->count, sizeof(*level), by_resident);
	for (uint64_t sum = level->refaults; 2 * sum <= levels->refaults;)
		sum += (++level)->refaults;
	return MAX(1, level->resident);
}

/* Events of different processors may arrive a little out of order. */
static void set_time(struct run_log *run_log, uint64_t time_ns)
{
	if (!run_log->start_ns)
		run_log->start_ns = time_ns;
	if (time_ns > run_log->start_ns)
		run_log->time_us = MAX(run_log->time_us, (time_ns - run_log->start_ns) / NS_PER_US);
}

static void observe(struct run_log *run_log, enum pt_run_kind kind, uint32_t space, uint64_t value)
{
	struct findings *found = &run_log->found;

	*XAPPEND(found->observations, found->observation_count, run_log->observation_capacity) =
		(struct observation){ run_log->time_us, value, space, kind };
	found->run.evictions += kind == PT_RUN_EVICTION;
}

static struct watched_table *table_at(struct run_log *run_log, uint32_t space, uint64_t address)
{
	uint64_t number = address / TABLE_BYTES;
	uint32_t id = map_get(&run_log->table_ids, space, number);

	if (id != MAP_MISSING)
		return &run_log->tables[id];
	id = (uint32_t)run_log->table_ids.count;
	XRESERVE(run_log->tables, run_log->table_capacity, id + 1);
	xmap_put(&run_log->table_ids, space, number, id);
	run_log->tables[id] = (struct watched_table){ number * TABLE_BYTES, space,
						      run_log->found.spaces[space].first_table };
	for (uint64_t word = 0; word < TABLE_WORDS; word++)
		run_log->tables[id].pages[word] = (struct page_bits){
			.address = number * TABLE_BYTES + word * 64 * RECORD_PAGE_SIZE,
			.space = space,
		};
	run_log->found.spaces[space].first_table = id;
	return &run_log->tables[id];
}

static struct page_bits *pages_at(struct run_log *run_log, uint32_t space, uint64_t address,
				  uint64_t *bit)
{
	struct watched_table *table = table_at(run_log, space, address);
	uint64_t page = address % TABLE_BYTES / RECORD_PAGE_SIZE;

	*bit = bit_of(page);
	return &table->pages[page / 64];
}

static struct thread_state *thread_of(struct run_log *run_log, uint32_t number)
{
	uint32_t id = map_get(&run_log->thread_ids, 0, number);

	if (id != MAP_MISSING)
		return &run_log->threads[id];
	id = (uint32_t)run_log->thread_ids.count;
	XRESERVE(run_log->threads, run_log->thread_capacity, id + 1);
	xmap_put(&run_log->thread_ids, 0, number, id);
	return &run_log->threads[id];
}

static void log_change(struct run_log *run_log, struct page_bits *pages)
{
	struct findings *found = &run_log->found;

	if (found->space_count < 2 || pages->logged == pages->resident)
		return;
	*XAPPEND(found->changes, found->change_count, run_log->change_capacity) =
		(struct page_change){ found->observation_count, pages->address,
				      pages->resident & ~pages->logged,
				      pages->logged & ~pages->resident, pages->space };
	pages->logged = pages->resident;
}

static void note_mapped(struct run_log *run_log, struct page_bits *pages, uint64_t bits)
{
	run_log->found.pages_mapped += count_bits(bits & ~pages->mapped);
	pages->mapped |= bits;
	pages->loaded |= bits;
	pages->resident |= bits;
	pages->awaited &= ~bits;
	log_change(run_log, pages);
}

/* The thread has gone on, so its last fault is over. A count that fell is a new thread's. */
static void end_fault(struct run_log *run_log, struct thread_state *thread, uint32_t major_faults)
{
	uint32_t rise = major_faults - MIN(major_faults, thread->major_faults);
	struct observation *fault;
	struct page_bits *pages;
	uint64_t bit;

	run_log->found.run.major_faults += rise;
	thread->major_faults = major_faults;
	if (!thread->faulting)
		return;
	thread->faulting = false;
	fault = &run_log->found.observations[thread->fault];
	if (rise)
		fault->kind = PT_RUN_MAJOR_FAULT;
	pages = pages_at(run_log, fault->space, fault->value, &bit);
	note_mapped(run_log, pages, pages->awaited & bit);
}

static void on_fault(struct run_log *run_log, uint32_t space, const struct fault_event *fault)
{
	struct thread_state *thread = thread_of(run_log, fault->thread);
	struct findings *found = &run_log->found;
	struct page_bits *pages;
	uint64_t bit;

	set_time(run_log, fault->time_ns);
	end_fault(run_log, thread, fault->major_faults);
	run_log->all_faults++;
	pages = pages_at(run_log, space, fault->address, &bit);
	if (fault->event.flags & FAULT_PRESENT)
		return;
	if (pages->resident & bit)
		observe(run_log, PT_RUN_EVICTION, space, fault->address);
	found->refaults += !!(pages->loaded & bit);
	found->run.faults++;
	found->pages_faulted += !(pages->faulted & bit);
	pages->faulted |= bit;
	pages->awaited |= bit;
	pages->leaving &= ~bit;
	pages->resident &= ~bit;
	log_change(run_log, pages);
	thread->fault = found->observation_count;
	thread->faulting = true;
	observe(run_log, PT_RUN_FAULT, space, fault->address);
	found->observations[thread->fault].refault = pages->loaded & bit;
}

static void on_table(struct run_log *run_log, uint32_t space, const struct table_event *scan)
{
	struct watched_table *table = table_at(run_log, space, scan->address);

	for (uint64_t word = 0; word < TABLE_WORDS; word++) {
		struct page_bits *pages = &table->pages[word];
		uint64_t present = scan->present[word];

		for (uint64_t gone = pages->resident & ~present; gone;)
			observe(run_log, PT_RUN_EVICTION, space,
				pages->address + take_bit(&gone) * RECORD_PAGE_SIZE);
		run_log->scanned += count_bits(present) - count_bits(pages->scanned);
		pages->scanned = present;
		pages->leaving &= present;
		pages->resident = 0;
		if (scan->event.flags & TABLE_HUGE)
			run_log->found.pages_in_huge += count_bits(present & ~pages->mapped);
		note_mapped(run_log, pages, present & ~pages->leaving);
	}
}

static void discard_in(struct run_log *run_log, struct watched_table *table, uint64_t start,
		       uint64_t end)
{
	for (uint64_t word = 0; word < TABLE_WORDS; word++) {
		struct page_bits *pages = &table->pages[word];
		uint64_t kept = ~bits_between(pages->address / RECORD_PAGE_SIZE,
					      start / RECORD_PAGE_SIZE, end / RECORD_PAGE_SIZE);

		run_log->scanned -= count_bits(pages->scanned & ~kept);
		note_mapped(run_log, pages, pages->awaited & ~kept);
		pages->leaving |= pages->resident & ~kept;
		pages->scanned &= kept;
		pages->resident &= kept;
		pages->loaded &= kept;
		log_change(run_log, pages);
	}
}

static void discard(struct run_log *run_log, uint32_t space, uint64_t start, uint64_t end)
{
	for (uint32_t id = run_log->found.spaces[space].first_table; id != PT_NONE;) {
		struct watched_table *table = &run_log->tables[id];

		if (table->address < end && table->address + TABLE_BYTES > start)
			discard_in(run_log, table, start, end);
		id = table->next;
	}
}

static void add_space(struct run_log *run_log, const struct process_event *process)
{
	struct findings *found = &run_log->found;
	uint32_t parent = map_get(&run_log->space_ids, 0, process->parent);
	uint32_t id = (uint32_t)found->space_count;
	struct observed_space *space;

	/* It descends from a process that an earlier run left behind. */
	if (process->parent && parent == MAP_MISSING)
		return;
	xmap_put(&run_log->space_ids, 0, process->event.space, id);
	space = XAPPEND(found->spaces, found->space_count, run_log->space_capacity);
	space->parent = parent == MAP_MISSING ? PT_NONE : parent;
	space->first_refault = found->refaults;
	space->end_refault = UINT64_MAX;
	memcpy(space->name, process->name, NAME_SIZE);
	space->processes = 1;
	space->first_table = PT_NONE;
}

static void on_reclaim(struct run_log *run_log, const struct reclaim_event *reclaim)
{
	struct pt_run *run = &run_log->found.run;

	set_time(run_log, reclaim->time_ns);
	run->pages_scanned += reclaim->scanned;
	run->pages_written += reclaim->written;
	run->pages_reclaimed += reclaim->freed;
	run->reclaim_calls++;
	observe(run_log, PT_RUN_RECLAIM, 0, reclaim->freed);
}

static void end_scan(struct run_log *run_log)
{
	struct pt_run *run = &run_log->found.run;

	levels_add(&run_log->levels, run_log->found.refaults, run_log->resident, run_log->scanned);
	if (run_log->resident != run_log->scanned)
		observe(run_log, PT_RUN_RESIDENT, 0, run_log->scanned);
	run_log->resident = run_log->scanned;
	run->peak_resident = MAX(run->peak_resident, run_log->resident);
}

static void handle_in_space(struct run_log *run_log, uint32_t space, const struct event *event)
{
	const struct discard_event *range = (const struct discard_event *)event;

	switch (event->type) {
	case EVENT_ENTER:
		run_log->found.spaces[space].processes++;
		break;
	case EVENT_LEAVE:
		if (--run_log->found.spaces[space].processes)
			break;
		/* Its parting tables are the only look at a process that no scan caught. */
		end_scan(run_log);
		discard(run_log, space, 0, UINT64_MAX);
		run_log->found.spaces[space].end_refault = run_log->found.refaults;
		break;
	case EVENT_FAULT:
		on_fault(run_log, space, (const struct fault_event *)event);
		break;
	case EVENT_TABLE:
		on_table(run_log, space, (const struct table_event *)event);
		break;
	case EVENT_DISCARD:
		discard(run_log, space, range->start, range->end);
		break;
	case EVENT_RECLAIM:
		on_reclaim(run_log, (const struct reclaim_event *)event);
		break;
	default:
		break;
	}
}

void run_log_handle(void *context, const struct event *event)
{
	struct run_log *run_log = context;
	uint32_t space;

	if (!event) {
		end_scan(run_log);
		return;
	}
	space = map_get(&run_log->space_ids, 0, event->space);
	if (space == MAP_MISSING && event->type == EVENT_ENTER)
		add_space(run_log, (const struct process_event *)event);
	else if (space != MAP_MISSING && run_log->found.spaces[space].processes)
		handle_in_space(run_log, space, event);
}

const struct findings *run_log_findings(struct run_log *run_log)
{
	struct pt_run *run = &run_log->found.run;

	levels_add(&run_log->levels, run_log->found.refaults, run_log->resident, run_log->scanned);
	run->minor_faults = run_log->all_faults - MIN(run_log->all_faults, run->major_faults);
	run->frames = levels_frames(&run_log->levels);
	return &run_log->found;
}

bool run_log_saw_mapped(const struct run_log *run_log, uint32_t space, uint64_t address)
{
	uint32_t id = map_get(&run_log->table_ids, space, address / TABLE_BYTES);
	uint64_t page = address % TABLE_BYTES / RECORD_PAGE_SIZE;

	return id != MAP_MISSING && run_log->tables[id].pages[page / 64].mapped & bit_of(page);
}

struct run_log *run_log_new(void)
{
	return xcalloc(1, sizeof(struct run_log));
}

void run_log_free(struct run_log *run_log)
{
	if (!run_log)
		return;
	free(run_log->found.observations);
	free(run_log->found.spaces);
	free(run_log->found.changes);
	free(run_log->tables);
	free(run_log->threads);
	free(run_log->levels.levels);
	map_clear(&run_log->space_ids);
	map_clear(&run_log->table_ids);
	map_clear(&run_log->thread_ids);
	free(run_log);
}

/*
 * The kernel evicts a page from all processes at once, but the log learns of it in each at another
 * time. So the first eviction starts a new stay of the page, and evictions from the old one no
 * longer count. A scan sees all processes at once, so the resident pages need no stays.
 */
struct page_stay {
	uint32_t number;
	uint32_t mappings; /* made in this stay */
	uint32_t holders;  /* the spaces that map the page, whenever they came to */
};

struct recount {
	const struct page_identities *identities;
	struct page_stay *stays; /* by identity */
	struct map mapped_in;	 /* by space and address: the stay in which it was last mapped */
	uint32_t extra;		 /* the mappings beyond the first, of all pages */
};

static struct page_stay *stay_of(const struct recount *recount, uint32_t space, uint64_t address)
{
	uint32_t id = recount->identities->identify(recount->identities->context, space, address);

	return id == PT_NONE ? NULL : &recount->stays[id];
}

static void apply_change(struct recount *recount, const struct page_change *change)
{
	for (uint64_t bits = change->gained | change->lost; bits;) {
		unsigned at = take_bit(&bits);
		uint64_t address = change->address + at * RECORD_PAGE_SIZE;
		struct page_stay *stay = stay_of(recount, change->space, address);

		if (!stay)
			continue;
		if (change->gained & bit_of(at)) {
			recount->extra += stay->holders++ > 0;
			stay->mappings++;
			xmap_put(&recount->mapped_in, change->space, address / RECORD_PAGE_SIZE,
				 stay->number);
		} else {
			recount->extra -= --stay->holders > 0;
			stay->mappings -= map_get(&recount->mapped_in, change->space,
						  address / RECORD_PAGE_SIZE) == stay->number;
		}
	}
}

/* Whether a fault or an eviction only repeats what happened in another process. */
static bool is_repeat(struct recount *recount, const struct observation *seen)
{
	struct page_stay *stay = stay_of(recount, seen->space, seen->value);

	if (!stay || seen->kind == PT_RUN_MAJOR_FAULT)
		return false;
	if (seen->kind == PT_RUN_FAULT)
		return stay->mappings;
	if (map_get(&recount->mapped_in, seen->space, seen->value / RECORD_PAGE_SIZE) <
	    stay->number)
		return true;
	stay->number++;
	stay->mappings = 0;
	return false;
}

size_t count_shared_once(const struct findings *found, const struct page_identities *identities,
			 struct pt_run *run, struct pt_run_event *events)
{
	struct recount recount = { identities };
	struct refault_levels levels = { 0 };
	size_t changes = 0, kept = 0;
	uint64_t refaults = 0;
	uint32_t resident = 0;

	if (!found->change_count)
		return found->observation_count;
	recount.stays = xcalloc(identities->count, sizeof(*recount.stays));
	run->peak_resident = 0;
	for (size_t i = 0; i < found->observation_count; i++) {
		struct pt_run_event event = events[i];

		while (changes < found->change_count && found->changes[changes].observations <= i)
			apply_change(&recount, &found->changes[changes++]);
		if (event.kind == PT_RUN_RESIDENT) {
			event.value -= MIN(recount.extra, event.value);
			levels_add(&levels, refaults, resident, event.value);
			resident = event.value;
			run->peak_resident = MAX(run->peak_resident, resident);
		} else if (event.kind < PT_RUN_RESIDENT &&
			   is_repeat(&recount, &found->observations[i])) {
			run->evictions -= event.kind == PT_RUN_EVICTION;
			run->faults -= event.kind == PT_RUN_FAULT;
			continue;
		}
		refaults += found->observations[i].refault;
		events[kept++] = event;
	}
	levels_add(&levels, refaults, resident, resident);
	if (refaults)
		run->frames = levels_frames(&levels);
	map_clear(&recount.mapped_in);
	free(recount.stays);
	free(levels.levels);
	return kept;
}
