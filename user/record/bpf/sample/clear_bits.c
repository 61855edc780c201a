// SPDX-License-Identifier: MIT
#include "record/bpf/sample/clear_bits.h"

#include <fcntl.h>
#include <linux/kernel-page-flags.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "record/bpf/tracer/clear_refs.h"
#include "util/clock.h"
#include "util/xalloc.h"

#define BATCH 256
#define BATCH_BYTES GIB	 /* the kernel cuts a call short at 2 GiB, even within a huge page */
#define RECHECK_ROUNDS 5 /* a stuck page may have become the process's own */
#define WORTH_A_MOVE 8	 /* pages */
#define FIRST_ENTRY_COST 100.0
#define TIMED_ENTRIES 4096
/* clear_refs keeps the process from mapping and unmapping, so a larger one is left alone. */
#define LONGEST_WALK (30.0 * NS_PER_MS)
#define FIRST_WALKS (200.0 * NS_PER_MS) /* of all processes together */

#define KPF(name) (UINT64_C(1) << KPF_##name)

struct advice {
	struct iovec ranges[BATCH];
	struct watched_page *pages[BATCH]; /* for each range, the first of its pages */
	size_t count;
	uint64_t bytes;
};

void clearer_start(struct clearer *clearer, struct process_set *processes,
		   struct priority *priority, struct allowance *allowance, double mark_cost)
{
	*clearer = (struct clearer){ processes, priority, allowance, .mark_cost = mark_cost,
				     .entry_cost = FIRST_ENTRY_COST };
	clearer->flags_fd = open("/proc/kpageflags", O_RDONLY | O_CLOEXEC);
	clearer->count_fd = open("/proc/kpagecount", O_RDONLY | O_CLOEXEC);
	if (clearer->flags_fd < 0 || clearer->count_fd < 0)
		clearer->obstacle = errno;
}

static uint64_t read_frame(int fd, uint64_t frame)
{
	uint64_t word;

	return pread(fd, &word, sizeof(word), (off_t)(frame * sizeof(word))) == sizeof(word) ? word
											     : 0;
}

/* Gives 0 for a page that the kernel has not yet put on its lists, and would pass over. */
static uint32_t classify(const struct clearer *clearer, const struct watched_page *page)
{
	uint64_t flags;

	if (clearer->obstacle)
		return WATCH_STUCK;
	if (page->flags & WATCH_OWN)
		return !(page->flags & WATCH_OF_FILE) ||
				       read_frame(clearer->count_fd, page->frame) == 1
			       ? WATCH_OWN
			       : WATCH_STUCK;
	flags = read_frame(clearer->flags_fd, page->frame);
	if (flags & KPF(HUGE))
		return WATCH_HUGETLB;
	if (flags & KPF(UNEVICTABLE) ||
	    (flags & (KPF(COMPOUND_HEAD) | KPF(COMPOUND_TAIL)) && !(page->flags & WATCH_HUGE)) ||
	    read_frame(clearer->count_fd, page->frame) != 1)
		return WATCH_STUCK;
	return flags & KPF(LRU) || page->flags & WATCH_HUGE ? WATCH_OWN : 0;
}

/* A stuck page's frame is up to date only if the last look was at all pages. */
static bool can_advise(const struct clearer *clearer, struct watched_page *page, bool up_to_date)
{
	if (!(page->flags & WATCH_MARKED) || !page->frame || page->flags & WATCH_HUGETLB ||
	    (page->flags & WATCH_STUCK &&
	     (!up_to_date || (page->frame + clearer->round) % RECHECK_ROUNDS)))
		return false;
	page->flags = classify(clearer, page) | (page->flags & ~(WATCH_OWN | WATCH_STUCK));
	return page->flags & WATCH_OWN;
}

/* MADV_COLD has failed on a page that seemed the process's own, so its bit is still set. */
static void mark_stuck(struct watched_page *page)
{
	page->flags &= ~WATCH_OWN;
	page->flags |= WATCH_STUCK | WATCH_MARKED;
}

/* From another CPU, flushing a page takes an interrupt, which costs twenty times more. */
static void move_to(const struct clearer *clearer, const struct member *member)
{
	struct survey_request threads = { .key = member->key };

	tracer_survey(clearer->processes->tracer, &threads);
	if (threads.running)
		priority_stay_with(clearer->priority, threads.cpus);
}

/* The call stops at the first range that fails. False if the process has gone. */
static bool give_advice(struct clearer *clearer, struct member *member, struct advice *advice)
{
	int pidfd = process_set_pidfd(clearer->processes, member);

	if (pidfd < 0)
		return false;
	if (advice->count >= WORTH_A_MOVE)
		move_to(clearer, member);
	for (size_t at = 0; at < advice->count; at++) {
		long bytes = syscall(SYS_process_madvise, pidfd, advice->ranges + at,
				     advice->count - at, MADV_COLD, 0);

		if (bytes < 0 && errno != EINVAL && errno != ENOMEM && errno != ESRCH)
			clearer->obstacle = errno;
		for (; at < advice->count && bytes >= (long)advice->ranges[at].iov_len; at++)
			bytes -= (long)advice->ranges[at].iov_len;
		if (at < advice->count)
			mark_stuck(advice->pages[at]);
	}
	advice->count = advice->bytes = 0;
	return true;
}

/* A huge page is given whole, and so stays whole. Returns whether the range is a new one. */
static bool add_range(struct advice *advice, struct watched_page *page)
{
	uint64_t pages = page->flags & WATCH_HUGE ? RECORD_PAGE_SIZE / sizeof(uint64_t) : 1;
	void *start = (void *)(uintptr_t)((page->page - page->page % pages) << RECORD_PAGE_SHIFT);

	page->flags &= ~WATCH_MARKED;
	if (advice->count && advice->ranges[advice->count - 1].iov_base == start)
		return false;
	advice->ranges[advice->count] = (struct iovec){ start, pages << RECORD_PAGE_SHIFT };
	advice->pages[advice->count++] = page;
	advice->bytes += pages << RECORD_PAGE_SHIFT;
	return true;
}

static uint32_t advise(struct clearer *clearer, struct member *member)
{
	struct watch_list *list = &member->space->watched;
	struct advice advice;
	uint32_t cleared = 0;

	advice.count = advice.bytes = 0;
	for (size_t i = 0; i < list->count; i++) {
		struct watched_page *page = &list->pages[i];

		if (!can_advise(clearer, page, list->looked_at_all))
			continue;
		cleared += add_range(&advice, page);
		if ((advice.count == BATCH || advice.bytes >= BATCH_BYTES) &&
		    !give_advice(clearer, member, &advice))
			return cleared;
	}
	if (advice.count)
		give_advice(clearer, member, &advice);
	return cleared;
}

uint32_t clearer_advise(struct clearer *clearer)
{
	uint32_t cleared = 0;

	clearer->round++;
	FOR_EACH_MEMBER(member, clearer->processes)
		cleared += advise(clearer, member);
	return cleared;
}

/* One write to clear_refs. */
struct walk {
	struct member *member;
	enum stuck_kind kind;
	uint64_t entries; /* in the whole process */
	double cost;	  /* to the recorder and the program together */
	double worth;
};

static enum stuck_kind kind_of(const struct watched_page *page)
{
	return page->flags & WATCH_OF_FILE ? STUCK_OF_FILE : STUCK_ANONYMOUS;
}

static void consider(const struct clearer *clearer, struct member *member, uint32_t least_owed,
		     struct walk *best)
{
	uint64_t rate = builder_totals(clearer->processes->builder)->sample.rate;
	uint64_t present[STUCK_KINDS] = { 0 }, busy[STUCK_KINDS] = { 0 },
		 stuck[STUCK_KINDS] = { 0 };
	struct watch_list *list = &member->space->watched;

	for (size_t i = 0; i < list->count; i++) {
		const struct watched_page *page = &list->pages[i];

		present[kind_of(page)] += page->frame && !(page->flags & WATCH_HUGETLB);
		busy[kind_of(page)] += !!(page->flags & (WATCH_MARKED | WATCH_USED));
		stuck[kind_of(page)] += page->flags & WATCH_STUCK && page->flags & WATCH_MARKED;
	}
	for (enum stuck_kind kind = 0; kind < STUCK_KINDS; kind++) {
		struct walk walk = { member, kind, (present[kind] + 1) * rate };
		double walking = (double)walk.entries * clearer->entry_cost;

		list->owed[kind] = stuck[kind] ? list->owed[kind] + stuck[kind] : 0;
		walk.cost = walking + (double)(busy[kind] * rate) * clearer->mark_cost;
		walk.worth = (double)list->owed[kind] / walk.cost;
		if (list->owed[kind] >= least_owed && walking <= LONGEST_WALK &&
		    walk.cost <= clearer->allowance->most && walk.worth > best->worth)
			*best = walk;
	}
}

int64_t clearer_unstick(struct clearer *clearer, uint32_t least_owed, struct pt_error *error)
{
	struct process_set *processes = clearer->processes;
	struct walk best = { 0 };
	struct watch_list *list;
	uint64_t taken;
	int status;

	FOR_EACH_MEMBER(member, processes)
		consider(clearer, member, least_owed, &best);
	if (!best.member || best.cost > clearer->allowance->balance)
		return 0;
	taken = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	status = process_set_clear_bits(
		processes, best.member,
		best.kind == STUCK_OF_FILE ? clear_refs_files : clear_refs_anonymous, error);
	if (status < 0)
		return status;
	taken = clock_ns(CLOCK_THREAD_CPUTIME_ID) - taken;
	clearer->allowance->balance -=
		best.cost - (double)best.entries * clearer->entry_cost + (double)taken;
	if (best.entries >= TIMED_ENTRIES)
		clearer->entry_cost = MIN(ratio(taken, best.entries), 2 * clearer->entry_cost);
	list = &best.member->space->watched;
	list->owed[best.kind] = 0;
	for (size_t i = 0; i < list->count; i++)
		if (kind_of(&list->pages[i]) == best.kind && list->pages[i].frame &&
		    !(list->pages[i].flags & WATCH_HUGETLB))
			list->pages[i].flags &= ~WATCH_MARKED;
	return (int64_t)taken;
}

int clearer_clear_all(struct clearer *clearer, struct pt_error *error)
{
	struct allowance usual = *clearer->allowance;
	int64_t taken;

	clearer_advise(clearer);
	*clearer->allowance = (struct allowance){ .most = FIRST_WALKS, .balance = FIRST_WALKS };
	do
		taken = clearer_unstick(clearer, 1, error);
	while (taken > 0);
	*clearer->allowance = usual;
	return (int)taken;
}

void clearer_close(struct clearer *clearer)
{
	close_variable(&clearer->flags_fd);
	close_variable(&clearer->count_fd);
}
