// SPDX-License-Identifier: MIT
#include "record/accounts/ledger.h"

#include "record/process/relatives.h"
#include "util/cgroup_place.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/xalloc.h"

#define AGE_SHARE 4
#define FIRST_WORK (100 * NS_PER_MS) /* a short command gets readings even if they are dear */
#define COSTS_AT_FIRST 3
#define SHORTEST_WAIT (2 * NS_PER_MS)
#define LONGEST_WAIT (100 * NS_PER_MS)
#define COSTS_FOR_COMMAND 30
#define COSTS_FOR_SERVICE 300
#define NOTABLE_GROWTH 8 /* a part in so many brings a reading forward */

bool ledger_is_due(const struct ledger *ledger)
{
	uint64_t pages = builder_totals(ledger->recording->builder)->footprint.peak;

	return !ns_until(ledger->due_ns) ||
	       pages > ledger->pages_when_read + ledger->pages_when_read / NOTABLE_GROWTH;
}

/* Version 1 has the figures of the whole subtree under other names. */
static uint64_t cgroup_figure(const char *text, const char *name)
{
	AUTO_FREE char *second = xasprintf("\n%s ", name), *first = xasprintf("\ntotal_%s ", name);

	return MAX(labelled_number(text, second), labelled_number(text, first));
}

static uint64_t cgroup_bytes(const char *folder, const char *file)
{
	uint64_t bytes = cgroup_number(folder, file);

	return bytes == NO_LIMIT ? 0 : bytes;
}

/*
 * A cgroup also knows what no process shows. But it lacks what a process had before it joined, so
 * the larger figure holds.
 */
static void add_cgroup(struct ledger *ledger, const char *folder)
{
	struct holding *holding = &ledger->last;
	uint64_t swapped, locked, floor, kernel;
	char text[8192];

	if (!read_small_file(text, sizeof(text), "%s/memory.stat", folder))
		return;
	swapped = cgroup_bytes(folder, "memory.swap.current") + cgroup_figure(text, "swap");
	swapped -= MIN(swapped, cgroup_figure(text, "swapcached"));
	locked = cgroup_figure(text, "unevictable");
	floor = cgroup_figure(text, "active_anon") + cgroup_figure(text, "inactive_anon") + locked +
		swapped;
	kernel = cgroup_figure(text, "kernel");
	kernel -=
		MIN(kernel, cgroup_figure(text, "slab_reclaimable") + cgroup_figure(text, "zswap"));

	holding->shared = MAX(holding->shared, cgroup_figure(text, "shmem"));
	holding->anonymous += floor - MIN(floor, holding_floor(holding));
	holding->swapped = MAX(holding->swapped, swapped);
	holding->locked = MAX(holding->locked, locked);
	holding->kernel = MAX(holding->kernel, kernel + cgroup_figure(text, "sock"));
	if (kernel)
		holding->flags &= ~(uint32_t)PT_ACCOUNTS_NO_BUFFERS;
	ledger->accounts.cgroup_peak = MAX(cgroup_bytes(folder, "memory.peak"),
					   cgroup_bytes(folder, "memory.max_usage_in_bytes"));
}

/*
 * A running target's high-water marks tell of its peak before the first reading, and of any new
 * one since the last. They do not say what kind of memory it was, so it is taken to be anonymous.
 */
static void follow_high_waters(struct ledger *ledger, const struct holder_process *processes,
			       size_t count)
{
	struct holding spike = ledger->last;
	uint64_t excess = 0;

	for (const struct holder_process *at = processes; at < processes + count; at++) {
		uint32_t known = map_get(&ledger->high_waters, 0, (uint64_t)at->pid);
		uint32_t mark = (uint32_t)MIN(at->high_water / KIB, MAP_MISSING - 1);

		if (!ledger->readings || (known != MAP_MISSING && mark > known))
			excess = MAX(excess, at->high_water - MIN(at->high_water, at->found));
		xmap_put(&ledger->high_waters, 0, (uint64_t)at->pid, mark);
	}
	spike.anonymous += excess;
	if (ledger->readings) {
		ledger_enter(ledger, &spike);
		return;
	}
	ledger->accounts.first_floor = holding_floor(&ledger->last);
	ledger->accounts.earlier_peak = holding_peak(&spike);
	/* What is freed lazily has been in use. */
	ledger->accounts.earlier_floor = holding_floor(&spike) + spike.lazy;
}

static void follow_machine(struct ledger *ledger)
{
	char text[4096];
	uint64_t shared = read_small_file(text, sizeof(text), "/proc/meminfo")
				  ? labelled_number(text, "\nShmem:") * KIB
				  : 0;

	ledger->machine_rise += shared - MIN(shared, ledger->machine_shared);
	ledger->machine_shared = shared;
}

/* The wait is a share of the time so far, and many times what the reading cost. */
static void schedule(struct ledger *ledger, uint64_t start_ns, uint64_t work_ns)
{
	const struct recording *recording = ledger->recording;
	uint64_t wait = MIN((start_ns - ledger->opened_ns) / AGE_SHARE, LONGEST_WAIT);
	uint64_t times = recording->sampling.adapts ? COSTS_FOR_SERVICE : COSTS_FOR_COMMAND;

	ledger->work_ns += work_ns;
	if (recording->pid)
		times = COSTS_FOR_SERVICE;
	else if (ledger->work_ns < FIRST_WORK)
		times = COSTS_AT_FIRST;
	ledger->due_ns = start_ns + MAX(MAX(wait, SHORTEST_WAIT), times * work_ns);
}

void ledger_open(struct ledger *ledger, struct recording *recording, bool reads_buffers)
{
	*ledger = (struct ledger){ recording, reads_buffers, .opened_ns = now_ns() };
	follow_machine(ledger);
	ledger->machine_rise = 0;
}

void ledger_read(struct ledger *ledger, struct holder_process *processes, size_t count)
{
	const struct recording *recording = ledger->recording;
	struct holding_options options = { recording->pid, ledger->reads_buffers };
	uint64_t start = now_ns(), work = clock_ns(CLOCK_THREAD_CPUTIME_ID);

	if (proc_is_ours())
		ledger->last = holding_read(processes, count, options);
	else
		ledger->last = (struct holding){ .flags = PT_ACCOUNTS_PARTIAL };
	if (recording->cgroup)
		add_cgroup(ledger, recording->cgroup);
	if (recording->pid)
		follow_high_waters(ledger, processes, count);
	follow_machine(ledger);
	ledger->readings++;
	ledger->pages_when_read = builder_totals(recording->builder)->footprint.peak;
	schedule(ledger, start, clock_ns(CLOCK_THREAD_CPUTIME_ID) - work);
}

uint64_t ledger_referenced_shared(const struct ledger *ledger)
{
	const struct builder_totals *totals = builder_totals(ledger->recording->builder);

	builder_keep(ledger->recording->builder); /* brings its totals up to date */
	return totals->shared_pages * MAX(totals->sample.rate, 1) * RECORD_PAGE_SIZE;
}

uint64_t ledger_likely_shared(const struct ledger *ledger, uint64_t believed, uint64_t added)
{
	return MAX(ledger->last.shared, MIN(believed, MAX(added, ledger->machine_rise)));
}

void ledger_enter(struct ledger *ledger, const struct holding *holding)
{
	struct pt_accounts *accounts = &ledger->accounts;

	accounts->flags |= holding->flags;
	accounts->peak = MAX(accounts->peak, holding_peak(holding));
	accounts->floor = MAX(accounts->floor, holding_floor(holding));
	accounts->kernel = MAX(accounts->kernel, holding->kernel);
	accounts->threads = MAX(accounts->threads, holding->threads);
	accounts->locked = MAX(accounts->locked, holding->locked);
	accounts->huge = MAX(accounts->huge, holding->huge);
	accounts->shared = MAX(accounts->shared, holding->shared);
	accounts->swapped = MAX(accounts->swapped, holding->swapped);
	accounts->lazy = MAX(accounts->lazy, holding->lazy);
	accounts->hugetlb = MAX(accounts->hugetlb, holding->hugetlb);
}

void ledger_close(struct ledger *ledger)
{
	struct recording *recording = ledger->recording;
	const struct builder_totals *totals = builder_totals(recording->builder);
	struct pt_accounts *accounts = &ledger->accounts;

	map_clear(&ledger->high_waters);
	if (!accounts->peak)
		return;
	/* The references stand in for the processes that could not be read. */
	if (accounts->flags & PT_ACCOUNTS_PARTIAL) {
		uint64_t unit = RECORD_PAGE_SIZE * MAX(totals->sample.rate, 1);

		accounts->peak = MAX(accounts->peak, totals->footprint.peak * unit);
		accounts->floor = MAX(accounts->floor, totals->footprint.peak_anonymous * unit);
	}
	recording->accounts = *accounts;
	builder_accounts(recording->builder, accounts);
}
