// SPDX-License-Identifier: MIT
#include "record/limits/refault_levels.h"

#include "util/xalloc.h"

/* So many refaults came while so many pages were resident. */
struct resident_level {
	uint64_t refaults;
	uint32_t resident;
};

void levels_add(struct refault_levels *levels, uint64_t refaults, uint32_t resident_before,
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
 * Not the mean: while it waits for its writes, reclaim can unmap most of memory at once, and the
 * burst of refaults that follows would understate what the program had for the rest of its run.
 */
uint32_t levels_frames(struct refault_levels *levels)
{
	const struct resident_level *level = levels->levels;

	if (!levels->count)
		return 0;
	qsort(levels->levels, levels->count, sizeof(*level), by_resident);
	for (uint64_t sum = level->refaults; 2 * sum <= levels->refaults;)
		sum += (++level)->refaults;
	return MAX(1, level->resident);
}

void levels_clear(struct refault_levels *levels)
{
	free(levels->levels);
	*levels = (struct refault_levels){ 0 };
}
