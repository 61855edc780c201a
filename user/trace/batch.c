// SPDX-License-Identifier: MIT
/*
 * Pages get their ids in order of first use. Small numbers index a table directly, and the rest go
 * through a hash table. On a large trace neither fits in the cache, and a mispredicted branch would
 * waste the loads that are under way. So a first pass over a batch looks every page up without a
 * branch, and a second sees to the few that it did not find.
 */
#include "trace/batch.h"

#include <string.h>
#include <sys/mman.h>

#include "util/array.h"

#define SMALL_NUMBERS (UINT64_C(1) << 23)
/* The entry after the last stays empty, for all larger numbers. The rest rounds to huge pages. */
#define SMALL_TABLE_SIZE (SMALL_NUMBERS * sizeof(uint32_t) + 2 * MIB)
#define CACHED_PAGES 131072
#define LOOKAHEAD 24

static void divide(struct batch *batch, uint64_t page_size)
{
	const size_t count = batch->count;
	int shift = __builtin_ctzll(page_size);

	if (page_size >> shift == 1)
		for (size_t i = 0; i < count; i++)
			batch->values[i] >>= shift;
	else
		for (size_t i = 0; i < count; i++)
			batch->values[i] /= page_size;
}

static int find_space(struct numbering *numbering, struct pt_trace *trace, uint32_t pid,
		      struct pt_error *error)
{
	uint32_t space = map_get(&numbering->spaces, 0, pid);

	if (space != MAP_MISSING)
		return (int)space;
	space = trace->info.space_count;
	if (catalogue_add_space(trace, (struct pt_space){ pid, PT_NONE }, error) ||
	    map_put(&numbering->spaces, 0, pid, space, error))
		return -ENOMEM;
	return (int)space;
}

static int find_page(struct numbering *numbering, struct pt_trace *trace, uint32_t space,
		     uint64_t number, struct pt_error *error)
{
	bool small = numbering->small && !space && number < SMALL_NUMBERS;
	uint32_t known =
		small ? numbering->small[number] - 1 : map_get(&numbering->large, space, number);
	int id;

	if (known != MAP_MISSING)
		return (int)known;
	id = catalogue_add_page(trace, (struct pt_page){ number, space, PT_NONE }, error);
	if (id < 0)
		return id;
	if (small)
		numbering->small[number] = (uint32_t)id + 1;
	else if (map_put(&numbering->large, space, number, (uint32_t)id, error))
		return -ENOMEM;
	return id;
}

/* The first pass, in two forms. Each lists the references that it left, and returns how many. */
static size_t look_up_small(const uint32_t *table, const struct batch *batch, pt_event *events,
			    uint16_t *left)
{
	const size_t count = batch->count;
	size_t missed = 0;

	for (size_t i = 0; i < count; i++)
		events[i] = table[MIN(batch->values[i], SMALL_NUMBERS)];
	for (size_t i = 0; i < count; i++) {
		uint32_t entry = events[i];

		events[i] = pt_event_make(batch->kinds[i], entry - 1);
		left[missed] = (uint16_t)i;
		missed += !entry;
	}
	return missed;
}

static size_t look_up_large(const struct map *map, const struct batch *batch, pt_event *events,
			    uint16_t *left)
{
	const struct map_slot *slots = map->slots;
	const size_t count = batch->count;
	size_t missed = 0;

	for (size_t i = 0; i < count; i++)
		events[i] = (uint32_t)map_home(map, 0, batch->values[i]);
	for (size_t i = 0; i < count; i++) {
		const struct map_slot *slot = &slots[events[i]];

		__builtin_prefetch(&slots[events[MIN(i + LOOKAHEAD, count - 1)]]);
		events[i] = pt_event_make(batch->kinds[i], slot->id);
		left[missed] = (uint16_t)i;
		missed += (slot->number != batch->values[i]) | (slot->id == MAP_MISSING);
	}
	return missed;
}

static size_t look_up(const struct numbering *numbering, const struct pt_trace *trace,
		      const struct batch *batch, pt_event *events, uint16_t *left)
{
	if (batch->has_pids || !numbering->small) {
		for (size_t i = 0; i < batch->count; i++)
			left[i] = (uint16_t)i;
		return batch->count;
	}
	if (numbering->large.count > trace->info.pages / 2)
		return look_up_large(&numbering->large, batch, events, left);
	return look_up_small(numbering->small, batch, events, left);
}

/* Only the parts of the table that are used ever take memory. */
static int make_table(struct numbering *numbering, struct pt_error *error)
{
	const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
	// cppcheck-suppress invalidFunctionArg ; -1 is what an anonymous mapping takes
	void *table = mmap(NULL, SMALL_TABLE_SIZE, PROT_READ | PROT_WRITE, flags, -1, 0);

	if (table == MAP_FAILED)
		return fail_memory(error);
	madvise(table, SMALL_TABLE_SIZE, MADV_HUGEPAGE);
	numbering->small = table;
	return 0;
}

ssize_t number_batch(struct numbering *numbering, struct pt_trace *trace, struct batch *batch,
		     pt_event *events, struct pt_error *error)
{
	struct address_log *log = numbering->log;
	size_t count = batch->count, missed;
	uint16_t left[BATCH_CAPACITY];

	/* An input that ends within its first batch is not worth a table. */
	if (!trace->info.pages && count >= BATCH_SIZE && make_table(numbering, error))
		return -ENOMEM;
	if (!batch->has_pids && find_space(numbering, trace, 0, error) < 0)
		return -ENOMEM;
	if (log) {
		if (ARRAY_RESERVE(log->addresses, log->capacity, log->count + count, error))
			return -ENOMEM;
		memcpy(log->addresses + log->count, batch->values, count * sizeof(*batch->values));
		log->count += count;
	}
	if (numbering->page_size)
		divide(batch, numbering->page_size);
	missed = look_up(numbering, trace, batch, events, left);
	for (size_t i = 0; i < missed; i++) {
		size_t at = left[i];
		int space =
			batch->has_pids ? find_space(numbering, trace, batch->pids[at], error) : 0;
		int id;

		if (space < 0)
			return space;
		id = find_page(numbering, trace, (uint32_t)space, batch->values[at], error);
		if (id < 0)
			return id;
		events[at] = pt_event_make(batch->kinds[at], (uint32_t)id);
	}
	batch->count = 0;
	if (trace->info.pages > CACHED_PAGES && !numbering->page_size)
		batch->cold_table = numbering->large.count ? NULL : numbering->small;
	return (ssize_t)count;
}

void numbering_free(struct numbering *numbering)
{
	if (numbering->small)
		munmap(numbering->small, SMALL_TABLE_SIZE);
	map_clear(&numbering->large);
	map_clear(&numbering->spaces);
}
