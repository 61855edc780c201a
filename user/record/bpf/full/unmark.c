// SPDX-License-Identifier: MIT
/*
 * clear_refs clears the bits of all mapped files at once, so the whole process must be scanned
 * first, and the cost follows its size. MADV_COLD clears just a range, but passes over pages that
 * another process has mapped, and makes the rest earlier victims. So that is tried only in a large
 * process, where clear_refs then gets a share of the time.
 */
#include "record/bpf/full/unmark.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "record/bpf/tracer/clear_refs.h"
#include "record/output/bits.h"
#include "util/clock.h"
#include "util/xalloc.h"

#define LARGE_PAGES 16384
#define LARGE_ALLOWANCE (5 * NS_PER_S) /* and half of the time so far */

/* Events may move the members and end the space, so look it up again after each scan. */
static struct member *member_in(const struct process_set *processes, uint32_t space)
{
	FOR_EACH_MEMBER(member, processes)
		if (member->space->number == space)
			return member;
	return NULL;
}

static struct member *scan_range(struct process_set *processes, uint32_t space, uint64_t first,
				 uint64_t end)
{
	const struct member *member = member_in(processes, space);

	if (!member ||
	    !tracer_scan(processes->tracer,
			 (struct scan_request){ member->key, space, first << RECORD_PAGE_SHIFT,
						end << RECORD_PAGE_SHIFT }))
		return NULL;
	return member_in(processes, space);
}

static long count_sleeps(void)
{
	struct rusage usage = { 0 };

	getrusage(RUSAGE_THREAD, &usage);
	return usage.ru_nvcsw;
}

/*
 * The program runs whenever this thread sleeps, as for the disk or for a lock of pagetrace's own.
 * Only a sleep while clearing is safe: that is for the program's lock, and ends when it lets go.
 */
static bool pause_holds(const struct unmarker *unmarker)
{
	return !unmarker->scan->ran_on && count_sleeps() == unmarker->sleeps;
}

/* If the program has not run since the pages came, nothing is missed of those now unmarked. */
static struct member *still_marked(const struct unmarker *unmarker, const struct marked_run *run)
{
	struct full_scan *scan = unmarker->scan;
	struct member *member =
		scan_range(&scan->references->processes, run->space, run->first, run->end);
	bool marked = false;

	if (!pause_holds(unmarker))
		return NULL;
	for (uint64_t page = run->first; member && page < run->end; page++) {
		struct shadow_word *word = shadow_word(&member->space->shadow, page);
		uint64_t unseen = word->unseen & bit_of(page);

		if (unseen & word->ignored) {
			marked = true;
		} else if (unseen) {
			word->unseen &= ~unseen;
			scan->references->unseen--;
		}
	}
	return marked ? member : NULL;
}

static void advise_cold(const struct process_set *processes, const struct member *member,
			struct marked_run run)
{
	uint64_t faulted = member->space->file_fault - 1;
	AUTO_CLOSE int pidfd = (int)syscall(SYS_pidfd_open, member->pid, 0);
	struct iovec range;

	if (pidfd < 0)
		return;
	/* The kernel splits a large folio that the range covers only in part. */
	run.first -= faulted == run.first - 1;
	run.end += faulted == run.end;
	range = (struct iovec){ (void *)(uintptr_t)(run.first << RECORD_PAGE_SHIFT),
				(run.end - run.first) << RECORD_PAGE_SHIFT };
	if (tracer_identify(processes->tracer, pidfd) == member->key)
		syscall(SYS_process_madvise, pidfd, &range, 1, MADV_COLD, 0);
}

static void clear_files(struct unmarker *unmarker, const struct marked_run *run)
{
	struct process_set *processes = &unmarker->scan->references->processes;
	struct pt_error ignored;
	struct member *scanned;

	hold_begin(unmarker->hold);
	scanned = scan_range(processes, run->space, 0, UINT64_MAX >> RECORD_PAGE_SHIFT);
	if (scanned && pause_holds(unmarker) &&
	    !process_set_clear_bits(processes, scanned, clear_refs_files, &ignored)) {
		shadow_forget_marks(&scanned->space->shadow);
		unmarker->sleeps = count_sleeps();
		still_marked(unmarker, run);
	}
	hold_end(unmarker->hold);
}

static void unmark(struct unmarker *unmarker, struct marked_run run)
{
	struct process_set *processes = &unmarker->scan->references->processes;
	/* The end of a tick, or an earlier run, may have cleared it already. */
	struct member *member = still_marked(unmarker, &run);
	uint64_t start;

	if (!member)
		return;
	if (member->space->shadow.resident < LARGE_PAGES) {
		clear_files(unmarker, &run);
		return;
	}
	advise_cold(processes, member, run);
	shadow_forget_marks(&member->space->shadow);
	unmarker->sleeps = count_sleeps();
	member = still_marked(unmarker, &run);
	start = now_ns();
	if (!member || unmarker->large_ns > LARGE_ALLOWANCE + (start - unmarker->start_ns) / 2)
		return;
	clear_files(unmarker, &run);
	unmarker->large_ns += now_ns() - start;
}

void unmark_arrivals(struct unmarker *unmarker, bool late)
{
	struct full_scan *scan = unmarker->scan;
	uint64_t start = now_ns();
	size_t first = 0;

	unmarker->sleeps = count_sleeps();
	tracer_drain(scan->references->processes.tracer);
	/* After a missed pause, only the latest run is known not to have been used. */
	if (late && scan->marked_count)
		first = scan->marked_count - 1;
	for (size_t i = first; i < scan->marked_count; i++)
		unmark(unmarker, scan->marked[i]);
	references_deliver(scan->references);
	/* What arrived while the program ran on must not wait for the next pause. */
	if (!pause_holds(unmarker)) {
		tracer_drain(scan->references->processes.tracer);
		late = true;
	}
	scan->marked_count = 0;
	scan->ran_on = false;
	scan->pauses++;
	unmarker->late += late;
	unmarker->spent_ns += now_ns() - start;
}
