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
#include "record/observer.h"

#include <stdlib.h>
#include <string.h>

#include "record/sink.h"
#include "util/array.h"
#include "util/map.h"

#define TABLE_BYTES (TABLE_PAGES * SINK_PAGE_SIZE)

/* What is known of 64 pages, a bit for each. */
struct pages {
	uint64_t scanned;  /* the last scan found it */
	uint64_t resident; /* the same, or a fault has brought it in since */
	uint64_t awaited;
	uint64_t leaving;	  /* given up, which is announced before it is unmapped */
	uint64_t loaded;	  /* it has contents, so a fault on it is a refault */
	uint64_t faulted, mapped; /* ever */
};

struct table {
	uint64_t address;
	uint32_t space;
	uint32_t next; /* in the same space, or PT_NONE */
	struct pages pages[TABLE_WORDS];
};

struct space {
	uint32_t processes;
	uint32_t first_table;
};

struct thread {
	uint32_t major_faults;
	bool faulting; /* its last fault was on a page that was not present */
	size_t fault;  /* that one's index among the observations */
};

/* So many refaults came while so many pages were resident. */
struct level {
	uint64_t refaults;
	uint32_t resident;
};

struct observer {
	struct findings found;
	struct space *spaces;
	struct table *tables;
	struct thread *threads;
	struct map space_ids, table_ids, thread_ids;
	size_t observation_capacity, observed_space_capacity, space_capacity, table_capacity,
		thread_capacity;

	uint64_t start_ns, time_us;
	uint64_t all_faults;
	uint32_t scanned;  /* the pages of all tables, as each was last scanned */
	uint32_t resident; /* the same, when a scan of them all was last over */
	struct level *levels;
	size_t level_count, level_capacity;
	uint64_t refaults_at_scan;
	bool failed;
	struct pt_error error;
};

#define RESERVE(observer, array, capacity, wanted) \
	succeeded(observer, ARRAY_RESERVE(array, (observer)->capacity, wanted, &(observer)->error))

static bool succeeded(struct observer *observer, int status)
{
	observer->failed |= status < 0;
	return !observer->failed;
}

/* Gives the key the next index of the array that the map indexes. */
static bool add_key(struct observer *observer, struct map *map, uint32_t space, uint64_t number)
{
	return succeeded(observer,
			 map_put(map, space, number, (uint32_t)map->count, &observer->error));
}

static uint32_t count_bits(uint64_t bits)
{
	return (uint32_t)__builtin_popcountll(bits);
}

/* Events of different processors may arrive a little out of order. */
static void set_time(struct observer *observer, uint64_t time_ns)
{
	if (!observer->start_ns)
		observer->start_ns = time_ns;
	if (time_ns > observer->start_ns)
		observer->time_us =
			MAX(observer->time_us, (time_ns - observer->start_ns) / NS_PER_US);
}

static bool observe(struct observer *observer, enum pt_run_kind kind, uint32_t space,
		    uint64_t value)
{
	struct findings *found = &observer->found;

	if (!RESERVE(observer, found->observations, observation_capacity,
		     found->observation_count + 1))
		return false;
	found->observations[found->observation_count++] =
		(struct observation){ observer->time_us, value, space, kind };
	found->run.evictions += kind == PT_RUN_EVICTION;
	return true;
}

static struct table *table_at(struct observer *observer, uint32_t space, uint64_t address)
{
	uint64_t number = address / TABLE_BYTES;
	uint32_t id = map_get(&observer->table_ids, space, number);

	if (id != MAP_MISSING)
		return &observer->tables[id];
	id = (uint32_t)observer->table_ids.count;
	if (!RESERVE(observer, observer->tables, table_capacity, id + 1) ||
	    !add_key(observer, &observer->table_ids, space, number))
		return NULL;
	observer->tables[id] =
		(struct table){ number * TABLE_BYTES, space, observer->spaces[space].first_table };
	observer->spaces[space].first_table = id;
	return &observer->tables[id];
}

static struct pages *pages_at(struct observer *observer, uint32_t space, uint64_t address,
			      uint64_t *bit)
{
	struct table *table = table_at(observer, space, address);
	uint64_t page = address % TABLE_BYTES / SINK_PAGE_SIZE;

	*bit = UINT64_C(1) << page % 64;
	return table ? &table->pages[page / 64] : NULL;
}

static struct thread *thread_of(struct observer *observer, uint32_t number)
{
	uint32_t id = map_get(&observer->thread_ids, 0, number);

	if (id != MAP_MISSING)
		return &observer->threads[id];
	id = (uint32_t)observer->thread_ids.count;
	if (!RESERVE(observer, observer->threads, thread_capacity, id + 1) ||
	    !add_key(observer, &observer->thread_ids, 0, number))
		return NULL;
	return &observer->threads[id];
}

static void note_mapped(struct observer *observer, struct pages *pages, uint64_t bits)
{
	observer->found.pages_mapped += count_bits(bits & ~pages->mapped);
	pages->mapped |= bits;
	pages->loaded |= bits;
	pages->resident |= bits;
	pages->awaited &= ~bits;
}

/* The thread has gone on, so its last fault is over. A count that fell is a new thread's. */
static void end_fault(struct observer *observer, struct thread *thread, uint32_t major_faults)
{
	uint32_t rise = major_faults - MIN(major_faults, thread->major_faults);
	struct observation *fault;
	struct pages *pages;
	uint64_t bit;

	observer->found.run.major_faults += rise;
	thread->major_faults = major_faults;
	if (!thread->faulting)
		return;
	thread->faulting = false;
	fault = &observer->found.observations[thread->fault];
	if (rise)
		fault->kind = PT_RUN_MAJOR_FAULT;
	pages = pages_at(observer, fault->space, fault->value, &bit);
	if (pages)
		note_mapped(observer, pages, pages->awaited & bit);
}

static void on_fault(struct observer *observer, uint32_t space, const struct fault_event *fault)
{
	struct thread *thread = thread_of(observer, fault->thread);
	struct findings *found = &observer->found;
	struct pages *pages;
	uint64_t bit;

	if (!thread)
		return;
	set_time(observer, fault->time_ns);
	end_fault(observer, thread, fault->major_faults);
	observer->all_faults++;
	pages = pages_at(observer, space, fault->address, &bit);
	if (!pages || fault->event.flags & FAULT_PRESENT)
		return;
	if (pages->resident & bit)
		observe(observer, PT_RUN_EVICTION, space, fault->address);
	found->refaults += !!(pages->loaded & bit);
	found->run.faults++;
	found->pages_faulted += !(pages->faulted & bit);
	pages->faulted |= bit;
	pages->awaited |= bit;
	pages->leaving &= ~bit;
	pages->resident &= ~bit;
	thread->fault = found->observation_count;
	thread->faulting = observe(observer, PT_RUN_FAULT, space, fault->address);
}

static void on_table(struct observer *observer, uint32_t space, const struct table_event *scan)
{
	struct table *table = table_at(observer, space, scan->address);

	for (uint64_t word = 0; table && word < TABLE_WORDS; word++) {
		struct pages *pages = &table->pages[word];
		uint64_t present = scan->present[word];

		for (uint64_t gone = pages->resident & ~present; gone; gone &= gone - 1) {
			uint64_t page = word * 64 + (uint64_t)__builtin_ctzll(gone);

			observe(observer, PT_RUN_EVICTION, space,
				table->address + page * SINK_PAGE_SIZE);
		}
		observer->scanned += count_bits(present) - count_bits(pages->scanned);
		pages->scanned = present;
		pages->leaving &= present;
		pages->resident = 0;
		note_mapped(observer, pages, present & ~pages->leaving);
	}
}

/* A bit for each of the 64 pages from base on that lie below address. */
static uint64_t bits_below(uint64_t base, uint64_t address)
{
	uint64_t pages = address > base ? (address - base) / SINK_PAGE_SIZE : 0;

	return pages >= 64 ? UINT64_MAX : (UINT64_C(1) << pages) - 1;
}

static void discard_in(struct observer *observer, struct table *table, uint64_t start, uint64_t end)
{
	for (uint64_t word = 0; word < TABLE_WORDS; word++) {
		uint64_t base = table->address + word * 64 * SINK_PAGE_SIZE;
		uint64_t kept = bits_below(base, start) | ~bits_below(base, end);
		struct pages *pages = &table->pages[word];

		observer->scanned -= count_bits(pages->scanned & ~kept);
		note_mapped(observer, pages, pages->awaited & ~kept);
		pages->leaving |= pages->resident & ~kept;
		pages->scanned &= kept;
		pages->resident &= kept;
		pages->loaded &= kept;
	}
}

static void discard(struct observer *observer, uint32_t space, uint64_t start, uint64_t end)
{
	for (uint32_t id = observer->spaces[space].first_table; id != PT_NONE;) {
		struct table *table = &observer->tables[id];

		if (table->address < end && table->address + TABLE_BYTES > start)
			discard_in(observer, table, start, end);
		id = table->next;
	}
}

static void add_space(struct observer *observer, const struct process_event *process)
{
	struct findings *found = &observer->found;
	uint32_t parent = map_get(&observer->space_ids, 0, process->parent);
	size_t id = found->space_count;

	/* It descends from a process that an earlier run left behind. */
	if (process->parent && parent == MAP_MISSING)
		return;
	if (!RESERVE(observer, found->spaces, observed_space_capacity, id + 1) ||
	    !RESERVE(observer, observer->spaces, space_capacity, id + 1) ||
	    !add_key(observer, &observer->space_ids, 0, process->event.space))
		return;
	found->spaces[id].parent = parent == MAP_MISSING ? PT_NONE : parent;
	found->spaces[id].first_refault = found->refaults;
	found->spaces[id].end_refault = UINT64_MAX;
	memcpy(found->spaces[id].name, process->name, NAME_SIZE);
	observer->spaces[id] = (struct space){ .processes = 1, .first_table = PT_NONE };
	found->space_count++;
}

static void on_reclaim(struct observer *observer, const struct reclaim_event *reclaim)
{
	struct pt_run *run = &observer->found.run;

	set_time(observer, reclaim->time_ns);
	run->pages_scanned += reclaim->scanned;
	run->pages_written += reclaim->written;
	run->pages_reclaimed += reclaim->freed;
	run->reclaim_calls++;
	observe(observer, PT_RUN_RECLAIM, 0, reclaim->freed);
}

static void close_level(struct observer *observer)
{
	struct level level = { observer->found.refaults - observer->refaults_at_scan,
			       observer->resident };

	/* The scan before the first refaults came while memory was still filling. */
	if (!observer->level_count)
		level.resident = MAX(level.resident, observer->scanned);
	observer->refaults_at_scan = observer->found.refaults;
	if (level.refaults &&
	    RESERVE(observer, observer->levels, level_capacity, observer->level_count + 1))
		observer->levels[observer->level_count++] = level;
}

static int by_resident(const void *first, const void *second)
{
	const struct level *a = first, *b = second;

	return ORDER(a->resident, b->resident);
}

/*
 * Not the mean: while it waits for its writes, reclaim can unmap most of memory at once, and the
 * burst of refaults that follows would understate what the program had for the rest of its run.
 */
static uint32_t median_at_refaults(struct observer *observer)
{
	const struct level *level = observer->levels;

	qsort(observer->levels, observer->level_count, sizeof(*level), by_resident);
	for (uint64_t sum = level->refaults; 2 * sum <= observer->found.refaults;)
		sum += (++level)->refaults;
	return level->resident;
}

static void end_scan(struct observer *observer)
{
	struct pt_run *run = &observer->found.run;

	close_level(observer);
	if (observer->resident != observer->scanned)
		observe(observer, PT_RUN_RESIDENT, 0, observer->scanned);
	observer->resident = observer->scanned;
	run->peak_resident = MAX(run->peak_resident, observer->resident);
}

static void handle_in_space(struct observer *observer, uint32_t space, const struct event *event)
{
	const struct discard_event *range = (const struct discard_event *)event;

	switch (event->type) {
	case EVENT_ENTER:
		observer->spaces[space].processes++;
		break;
	case EVENT_LEAVE:
		if (--observer->spaces[space].processes)
			break;
		/* Its parting tables are the only look at a process that no scan caught. */
		end_scan(observer);
		discard(observer, space, 0, UINT64_MAX);
		observer->found.spaces[space].end_refault = observer->found.refaults;
		break;
	case EVENT_FAULT:
		on_fault(observer, space, (const struct fault_event *)event);
		break;
	case EVENT_TABLE:
		on_table(observer, space, (const struct table_event *)event);
		break;
	case EVENT_DISCARD:
		discard(observer, space, range->start, range->end);
		break;
	case EVENT_RECLAIM:
		on_reclaim(observer, (const struct reclaim_event *)event);
		break;
	default:
		break;
	}
}

void observer_handle(struct observer *observer, const struct event *event)
{
	uint32_t space;

	if (observer->failed)
		return;
	if (!event) {
		end_scan(observer);
		return;
	}
	space = map_get(&observer->space_ids, 0, event->space);
	if (space == MAP_MISSING && event->type == EVENT_ENTER)
		add_space(observer, (const struct process_event *)event);
	else if (space != MAP_MISSING && observer->spaces[space].processes)
		handle_in_space(observer, space, event);
}

int observer_findings(struct observer *observer, const struct findings **findings,
		      struct pt_error *error)
{
	struct pt_run *run = &observer->found.run;

	close_level(observer);
	if (observer->failed)
		return fail_memory(error);
	run->minor_faults = observer->all_faults - MIN(observer->all_faults, run->major_faults);
	if (observer->found.refaults)
		run->frames = MAX(1, median_at_refaults(observer));
	*findings = &observer->found;
	return 0;
}

bool observer_saw_mapped(const struct observer *observer, uint32_t space, uint64_t address)
{
	uint32_t id = map_get(&observer->table_ids, space, address / TABLE_BYTES);
	uint64_t page = address % TABLE_BYTES / SINK_PAGE_SIZE;

	return id != MAP_MISSING && observer->tables[id].pages[page / 64].mapped >> page % 64 & 1;
}

int observer_new(struct observer **observer, struct pt_error *error)
{
	*observer = calloc(1, sizeof(**observer));
	return *observer ? 0 : fail_memory(error);
}

void observer_free(struct observer *observer)
{
	if (!observer)
		return;
	free(observer->found.observations);
	free(observer->found.spaces);
	free(observer->spaces);
	free(observer->tables);
	free(observer->threads);
	free(observer->levels);
	map_clear(&observer->space_ids);
	map_clear(&observer->table_ids);
	map_clear(&observer->thread_ids);
	free(observer);
}
