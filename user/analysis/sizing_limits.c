// SPDX-License-Identifier: MIT
/*
 * The two limits. That without swap rests on what the program holds. That with swap rests on what
 * it uses, so it is lower only as far as the recording shows memory that can be done without.
 */
#include "analysis/sizing_steps.h"

#define TOLERATED_DELAY 0.05  /* of the run time, or else of the first touches */
#define LEAST_LIMIT (6 * MIB) /* Docker takes no less */
/* The kernel's bookkeeping for cached pages is at most one in this many. */
#define CACHE_INDEX_SHARE 64
/*
 * Linux kills a program, though swap is free, when all that it could evict is still on its way to
 * the disk. The more is written at once, the more room it takes to avoid that.
 */
#define WRITING_SHARE 3 /* one page in this many of those that swap can take */
#define MOST_WRITING_ROOM (48 * MIB)
#define MOST_UNSEEN_CODE (3 * MIB)

static uint64_t limit_for(const struct sizing *sizing, uint64_t bytes)
{
	/* An estimate of the kernel's memory leans high, but a measured one has no room in it. */
	uint64_t kernel = sizing_accounts(sizing)->kernel;

	bytes += (bytes + kernel) / 100 * HEADROOM_PERCENT + sizing->overhead_bytes +
		 MIN(bytes, sizing->cache_bytes) / CACHE_INDEX_SHARE;
	return MAX(roundup(bytes, MIB), LEAST_LIMIT);
}

/* The pages of files that a limit should have room for. */
static uint64_t file_bytes(const struct sizing *sizing, const struct demand *demand)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	uint64_t unit = unit_bytes(sizing), files = demand->busy_files * unit;

	/* At work it will need its code, of which it may have shown nothing. */
	if (sizing->doubts & DOUBT(IDLE_TARGET) || sizing->verdict == HOT_NO_REFERENCE)
		return MAX(files,
			   accounts->peak - MIN(accounts->peak, accounts->floor + accounts->lazy));
	if (!sizing_has_hot_set(sizing))
		return demand->peak_files * unit;
	if (sizing->verdict == HOT_TOO_COARSE)
		return files;
	/* A file that streams by is used again too, but only a little of it at a time. */
	files = MIN(files, demand->code * unit + sizing->hot_bytes);
	/* Code that runs once needs no room of its own, but a floor that is only estimated may. */
	return sizing->info->accounts ? files - MIN(files, demand->cold_code * unit) : files;
}

/* The kernel maps code in batches, and a sample of eBPF's learns late which of it is used. */
static uint64_t unseen_code(const struct sizing *sizing, const struct demand *demand)
{
	const struct pt_trace_info *info = sizing->info;

	if (!info->accounts || !info->sample || trace_is_from_valgrind(info) || is_attached(sizing))
		return 0;
	return MIN(demand->code * unit_bytes(sizing), MOST_UNSEEN_CODE);
}

/* The run time has no part in it, or else the limit that --verify tests would move. */
static uint64_t limit_without_swap(const struct sizing *sizing, const struct demand *demand)
{
	uint64_t floor = MAX(sizing->no_swap_bytes + sizing->no_swap_error,
			     sizing_accounts(sizing)->earlier_floor);

	floor += sizing->collector_bytes + unseen_code(sizing, demand);
	return limit_for(sizing, floor + file_bytes(sizing, demand));
}

/*
 * Refaults must cost little. But the hot set may have to come back once after start-up, unless
 * avoiding that takes less than a page for each refault.
 */
static uint32_t comfortable_size(const struct sizing *sizing, const struct demand *demand)
{
	uint32_t size = (uint32_t)(sizing->hot_bytes / unit_bytes(sizing));
	double scale = sizing->run_ns ? sizing->run_ns / sizing->fault_ns / demand->rate
				      : (double)demand->first_touches;
	double tolerated = MAX(TOLERATED_DELAY * scale, ratio(FEW_PAGES, demand->rate));
	double allowed = size * (1 + CLOSE) + tolerated;
	uint32_t paying;

	while (size < demand->pages && (double)demand->refaults[size] > allowed)
		size++;
	paying = cheapest_size(demand->refaults, size, demand->pages, 1);
	while (size < paying && (double)demand->refaults[size] > tolerated)
		size++;
	return size;
}

/* The hot set, or more if the recording can be trusted only from a larger size. */
static uint32_t trusted_size(const struct sizing *sizing, const struct demand *demand)
{
	uint32_t size = (uint32_t)(sizing->hot_bytes / unit_bytes(sizing));

	while (size < demand->peak && is_blurred(sizing, size))
		size++;
	return size;
}

static uint64_t writing_room(const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	uint64_t floor = MAX(accounts->floor + sizing->huge_fill_bytes, accounts->earlier_floor);

	return MIN((floor - MIN(floor, accounts->locked)) / WRITING_SHARE, MOST_WRITING_ROOM);
}

/* Raises the limit with swap to hold so much. The last reason that adds much is the one to tell. */
static void make_room(struct sizing *sizing, uint64_t bytes, enum swap_reason reason)
{
	uint64_t limit = MIN(limit_for(sizing, bytes), sizing->recommended_no_swap_bytes);

	if ((double)limit > (1 + CLOSE) * (double)sizing->recommended_bytes)
		sizing->swap_reason = reason;
	sizing->recommended_bytes = MAX(sizing->recommended_bytes, limit);
}

static void find_limit_with_swap(struct sizing *sizing, const struct demand *demand)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	uint64_t unit = unit_bytes(sizing), all = whole_bytes(sizing, demand);
	uint64_t trusted = trusted_size(sizing, demand) * unit;
	/* In a window, a first touch is no refault. Under a limit it would have been one. */
	uint64_t used = sizing->doubts & DOUBTS_OF_WINDOW
				? demand->peak_anonymous * unit + file_bytes(sizing, demand)
				: 0;
	uint64_t need = MAX(MAX(trusted, used), comfortable_size(sizing, demand) * unit);
	/* From a sample, it allows for the error, and takes what was not sampled to be hot. */
	uint64_t doubt = MIN(sizing->hot_error + sizing->unsampled_bytes,
			     all - MIN(all, need) + sizing->peak_error);

	make_room(sizing, sizing->hot_bytes + doubt, SWAP_FOR_HOT_SET);
	make_room(sizing, used + doubt, SWAP_FOR_WINDOW);
	make_room(sizing, trusted + doubt, SWAP_FOR_RESOLUTION);
	need += doubt;
	make_room(sizing, need, SWAP_FOR_REFAULTS);
	/* The references do not say which pages are locked, so all are taken to be idle ones. */
	make_room(sizing, need + accounts->locked, SWAP_FOR_LOCKED);
	/* It may be in use unseen, or of a kind that the kernel does not swap out. */
	make_room(sizing,
		  need + MAX(accounts->locked, sizing->unused_bytes) + sizing->huge_fill_bytes,
		  SWAP_FOR_UNUSED);
	/* fallocate() fails if the pages that it makes do not all fit in memory. */
	make_room(sizing, accounts->shared + accounts->locked, SWAP_FOR_SHARED);
	make_room(sizing, accounts->locked + writing_room(sizing), SWAP_FOR_WRITING);
}

void sizing_find_limits(struct sizing *sizing, const struct demand *demand)
{
	sizing->recommended_no_swap_bytes = limit_without_swap(sizing, demand);
	if (sizing->verdict == HOT_FAULTS_ONLY)
		return;
	/* Where the need was uneven, the window may have missed the neediest time. */
	if (sizing->verdict == HOT_TOO_COARSE || !sizing_has_hot_set(sizing) ||
	    sizing->doubts & (DOUBT(IDLE_TARGET) | DOUBT(UNEVEN)))
		sizing->recommended_bytes = sizing->recommended_no_swap_bytes;
	else
		find_limit_with_swap(sizing, demand);
}
