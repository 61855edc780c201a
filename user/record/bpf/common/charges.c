// SPDX-License-Identifier: MIT
/*
 * The count sees every peak, but drifts: it loses the pages that the kernel moves, merges or swaps
 * out, and keeps a huge page of which a part was freed. A reading is true, but only of its moment.
 * So each reading says how far off the count is, and that corrects the count's next peak.
 */
#include "record/bpf/common/charges.h"

#include "record/output/kernel_settings.h"
#include "util/xalloc.h"

static int64_t bytes_of(int64_t pages)
{
	return pages * (int64_t)RECORD_PAGE_SIZE;
}

/* Gives the level as it was, and starts its marks anew. */
static struct level take_level(volatile struct level *level)
{
	struct level taken = *level;

	level->low = level->high = taken.now;
	return taken;
}

/* A process that is ending shows no memory, and still has it. So one reading cannot lower this. */
static int64_t correction(const struct charge_keeper *keeper)
{
	return MAX(keeper->uncounted, keeper->uncounted_before);
}

static uint64_t counted_kernel(struct level pages, struct level tasks)
{
	return (uint64_t)bytes_of(MAX(pages.high, 0)) +
	       (uint64_t)MAX(tasks.high + 1, 1) * kernel_stack_bytes();
}

static void enter_counted_peak(struct charge_keeper *keeper, volatile struct charges *charges)
{
	const struct holding *last = &keeper->ledger.last;
	int64_t resident = bytes_of(take_level(&charges->resident).high) + correction(keeper);
	int64_t needed = bytes_of(take_level(&charges->needed).high) + correction(keeper);
	struct level kernel = take_level(&charges->kernel), tasks = take_level(&charges->tasks);
	uint64_t allocated = __atomic_exchange_n(&charges->allocated, 0, __ATOMIC_RELAXED);
	int64_t reused = MIN(keeper->reused, keeper->reused_before);
	struct holding peak = { .files = last->files, .locked_files = last->locked_files };

	/* Those that the eBPF programs have found since are in the count's peak already. */
	needed += MAX(reused - (bytes_of(charges->reused) - keeper->counted_reused), 0);
	resident = MAX(resident, 0);
	needed = MIN(MAX(needed, 0), resident);
	peak.shared = MIN(last->shared + allocated * RECORD_PAGE_SIZE, (uint64_t)needed);
	peak.anonymous = (uint64_t)resident - peak.shared;
	peak.lazy = (uint64_t)(resident - needed);
	peak.threads = (uint64_t)MAX(tasks.high + 1, 1);
	peak.kernel = counted_kernel(kernel, tasks) + keeper->uncounted_kernel;
	/* The count may lack the tasks themselves, which can find room without a new page. */
	peak.kernel = MAX(peak.kernel, peak.threads * (THREAD_BYTES + kernel_stack_bytes()));
	keeper->most_resident = (uint64_t)bytes_of(charges->most_resident);
	keeper->most_locked = charges->most_locked * RECORD_PAGE_SIZE;
	ledger_enter(&keeper->ledger, &peak);
}

/* The program may have run on, so the count lay somewhere between its marks. */
static void correct_count(struct charge_keeper *keeper, volatile struct charges *charges)
{
	struct holding *read = &keeper->ledger.last;
	struct level resident = charges->resident;
	int64_t counted = bytes_of(resident.low) - (int64_t)(read->anonymous - read->swapped);
	uint64_t shared = ledger_likely_shared(&keeper->ledger, (uint64_t)MAX(counted, 0),
					       ledger_referenced_shared(&keeper->ledger));
	uint64_t kernel = counted_kernel(charges->kernel, charges->tasks);
	int64_t held = (int64_t)(read->anonymous + shared);

	/* It is no shared memory if it belongs to a process that is just ending. */
	read->shared = MAX(read->shared, MIN(shared, keeper->shared));
	keeper->shared = shared;
	keeper->uncounted_before = keeper->uncounted;
	keeper->uncounted = MIN(MAX(keeper->uncounted, held - bytes_of(resident.high)),
				held - bytes_of(resident.low));
	keeper->reused_before = keeper->reused;
	keeper->reused =
		held - (int64_t)read->lazy - bytes_of(charges->needed.high) - correction(keeper);
	keeper->uncounted_kernel = read->kernel - MIN(read->kernel, kernel);
	keeper->counted_reused = bytes_of(charges->reused);
}

void charges_read(struct charge_keeper *keeper)
{
	struct process_set *processes = keeper->processes;
	volatile struct shared *shared = tracer_shared(processes->tracer);
	AUTO_FREE struct holder_process *list = NULL;
	CLEANUP(map_clear) struct map spaces = { 0 };
	size_t count = 0, capacity = 0;

	tracer_drain(processes->tracer);
	FOR_EACH_MEMBER(member, processes) {
		if (map_get(&spaces, 0, member->space->number) != MAP_MISSING)
			continue;
		xmap_put(&spaces, 0, member->space->number, 0);
		*XAPPEND(list, count, capacity) =
			(struct holder_process){ (pid_t)member->pid, (pid_t)member->thread };
	}
	if (shared->charge_words)
		enter_counted_peak(keeper, &shared->charges);
	ledger_read(&keeper->ledger, list, count);
	processes->accounts_ns = keeper->ledger.work_ns;
	if (!shared->charge_words)
		keeper->ledger.last.flags |= PT_ACCOUNTS_PARTIAL;
	else if (!(keeper->ledger.last.flags & PT_ACCOUNTS_PARTIAL))
		correct_count(keeper, &shared->charges);
	/* The count has a command's buffers. */
	if (shared->charge_words && !keeper->ledger.recording->pid)
		keeper->ledger.last.flags &= ~(uint32_t)PT_ACCOUNTS_NO_BUFFERS;
	ledger_enter(&keeper->ledger, &keeper->ledger.last);
}

void charges_close(struct charge_keeper *keeper)
{
	const struct recording *recording = keeper->ledger.recording;
	struct pt_accounts *accounts = &keeper->ledger.accounts;
	uint64_t unseen = keeper->most_locked - MIN(keeper->most_locked, accounts->locked);

	/* The count lacks the files that were mapped or locked between two readings. */
	accounts->peak = MAX(accounts->peak, keeper->most_resident);
	accounts->floor = MIN(accounts->floor + unseen, accounts->peak);
	accounts->locked = MIN(accounts->locked + unseen, accounts->floor);
	if (!recording->pid && !recording->launch.keep_huge_pages && machine_has_huge_pages()) {
		accounts->flags |= PT_ACCOUNTS_NO_HUGE_PAGES;
		accounts->huge_fill =
			builder_totals(recording->builder)->huge_fill * RECORD_PAGE_SIZE;
	}
	ledger_close(&keeper->ledger);
}
