// SPDX-License-Identifier: MIT
/*
 * Pages get their ids in order of first use. Small numbers index a table directly, and the rest go
 * through a hash table. Either is too large for the cache on a large trace, so the entries that the
 * next few references need are fetched ahead.
 */
#include "trace/batch.h"

#include <sys/mman.h>

#define SMALL_NUMBERS (UINT64_C(1) << 23)
#define SMALL_TABLE_SIZE (SMALL_NUMBERS * sizeof(uint32_t))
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

static int add_page(struct numbering *numbering, struct pt_trace *trace, uint32_t space,
		    uint64_t number, struct pt_error *error)
{
	int id = catalogue_add_page(trace, (struct pt_page){ number, space, PT_NONE }, error);

	if (id < 0)
		return id;
	if (!space && number < SMALL_NUMBERS)
		numbering->small[number] = (uint32_t)id + 1;
	else if (map_put(&numbering->large, space, number, (uint32_t)id, error))
		return -ENOMEM;
	return id;
}

/* Gives a negative number for a page that is new. */
ALWAYS_INLINE int look_up(const struct numbering *numbering, uint32_t space, uint64_t number)
{
	if (!space && number < SMALL_NUMBERS)
		return (int)numbering->small[number] - 1;
	return (int)map_get(&numbering->large, space, number);
}

ALWAYS_INLINE void fetch_ahead(const struct numbering *numbering, uint64_t number)
{
	const struct map *large = &numbering->large;

	if (number < SMALL_NUMBERS)
		__builtin_prefetch(&numbering->small[number]);
	else if (large->capacity)
		__builtin_prefetch(&large->slots[map_home(large, 0, number)]);
}

ALWAYS_INLINE int number_all(struct numbering *numbering, struct pt_trace *trace,
			     const struct batch *batch, bool has_pids, pt_event *events,
			     struct pt_error *error)
{
	const size_t count = batch->count;

	for (size_t i = 0; i < count; i++) {
		int space = has_pids ? find_space(numbering, trace, batch->pids[i], error) : 0;
		int id;

		if (space < 0)
			return space;
		if (!has_pids && i + LOOKAHEAD < count)
			fetch_ahead(numbering, batch->values[i + LOOKAHEAD]);
		id = look_up(numbering, (uint32_t)space, batch->values[i]);
		if (unlikely(id < 0)) {
			id = add_page(numbering, trace, (uint32_t)space, batch->values[i], error);
			if (id < 0)
				return id;
		}
		events[i] = pt_event_make(batch->kinds[i], (uint32_t)id);
	}
	return 0;
}

ssize_t number_batch(struct numbering *numbering, struct pt_trace *trace, struct batch *batch,
		     pt_event *events, struct pt_error *error)
{
	size_t count = batch->count;
	int status;

	if (!numbering->small) {
		/* Only the parts that are used ever take memory. */
		void *table = mmap(NULL, SMALL_TABLE_SIZE, PROT_READ | PROT_WRITE,
				   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

		if (table == MAP_FAILED)
			return fail_memory(error);
		numbering->small = table;
	}
	if (numbering->page_size)
		divide(batch, numbering->page_size);
	if (batch->has_pids)
		status = number_all(numbering, trace, batch, true, events, error);
	else if (find_space(numbering, trace, 0, error) < 0)
		status = -ENOMEM;
	else
		status = number_all(numbering, trace, batch, false, events, error);
	batch->count = 0;
	return status ? status : (ssize_t)count;
}

void numbering_free(struct numbering *numbering)
{
	if (numbering->small)
		munmap(numbering->small, SMALL_TABLE_SIZE);
	map_clear(&numbering->large);
	map_clear(&numbering->spaces);
}
