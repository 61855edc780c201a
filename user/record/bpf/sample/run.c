// SPDX-License-Identifier: MIT
#include "record/bpf/sample/run.h"

#include <string.h>

#include "analysis/summary.h"
#include "record/bpf/sample/clear_bits.h"
#include "record/bpf/sample/scan.h"
#include "record/bpf/sample/search.h"
#include "trace/sampling/hash.h"
#include "util/clock.h"
#include "util/number.h"
#include "util/xalloc.h"

#define CENSUS_INTERVAL (250 * NS_PER_MS)
#define CENSUS_SHARE 8 /* or when the sample may have grown by one page in so many */
#define UNCHECKED_ARRIVALS 1024
#define LONGEST_WAIT (50 * NS_PER_MS)
#define OVERDUE_TICKS 4
#define OWED_TICKS 2 /* clear_refs is worth its cost once it makes up for so many ticks' pages */
/* What the builder may hold of processes, files and pages that have gone. */
#define MOST_WATCHED_BYTES (8 * MIB)
#define MOST_RECORDED_BYTES (256 * MIB)
#define BYTES_FOR_LIVE_PAGE 512
#define MOST_THREADS 65536
/* Pages that were unseen for less than this share of the time count for less. */
#define BRIEF_SHARE 0.5
#define NOTABLE_SHARE 50 /* one page in so many */

struct sample_run {
	struct recording *recording;
	struct ticks *ticks;
	struct process_set *processes;
	struct sample_scan scan;
	struct searcher searcher;
	struct clearer clearer;
	struct sample_pace pace;
	uint32_t rate;
	uint64_t step_ns, look_ns, due_ns, census_ns;
	uint64_t charged_ns;		/* of our processor time, to some allowance */
	uint64_t counted_cache;		/* of the builder's distinct pages of the page cache */
	uint64_t hugetlb;		/* the most, in the whole program */
	double overdue_sum, overdue_ns; /* pages of the whole program times time, and that time */
	uint64_t most_unseen;		/* of the scan's unseen pages, in one tick */
	double unseen_sum; /* of those, each times the length of its tick and the one before */
	uint64_t earlier_tick_ns; /* when the previous tick began */
	bool full;		  /* the builder can take no more */
};

struct sample_run *sample_run_new(struct ticks *ticks, struct priority *priority)
{
	struct recording *recording = ticks->recording;
	struct sample_run *run = xcalloc(1, sizeof(*run));
	struct resolution resolution = recording->resolution;

	run->recording = recording;
	run->ticks = ticks;
	run->processes = &ticks->references->processes;
	run->scan.references = ticks->references;
	run->searcher.processes = run->processes;
	run->rate = recording->sampling.rate;
	resolution.pages = (resolution.pages + run->rate - 1) / run->rate;
	sample_pace_start(&run->pace, resolution, recording->sampling.overhead,
			  recording->longest_tick_ns);
	run->pace.is_live = recording->is_live;
	clearer_start(&run->clearer, run->processes, priority, &run->pace.unsticking,
		      ticks->references->trust.mark_cost);
	run->pace.mapped = builder_totals(recording->builder)->live_pages / run->rate;
	builder_miss_huge_pages(recording->builder, HUGE_NEVER);
	sample_scan_set_rate(&run->scan, run->rate);
	return run;
}

void sample_run_free(struct sample_run *run)
{
	if (!run)
		return;
	map_clear(&run->scan.frame_spaces);
	clearer_close(&run->clearer);
	free(run);
}

void sample_run_handle(struct sample_run *run, const struct event *event)
{
	sample_scan_handle(&run->scan, event);
}

/* Of all our threads, less that for the accounts, which have a budget of their own. */
static uint64_t used_ns(const struct sample_run *run)
{
	return clock_ns(CLOCK_PROCESS_CPUTIME_ID) - run->processes->accounts_ns;
}

/* Charges the processor time since the last charge. */
static void charge(struct sample_run *run, struct allowance *allowance)
{
	uint64_t used = used_ns(run);

	allowance->balance -= (double)used - (double)run->charged_ns;
	run->charged_ns = used;
}

static void take_census(struct sample_run *run)
{
	struct sample_scan *scan = &run->scan;
	const struct watch_census *census = &scan->census;
	struct recording *recording = run->recording;
	uint64_t now = now_ns();
	double elapsed = scan->tick > OVERDUE_TICKS ? (double)(now - run->census_ns) : 0;
	uint64_t cached = builder_totals(recording->builder)->footprint.cache;

	sample_scan_count(scan, OVERDUE_TICKS);
	run->census_ns = now;
	run->pace.mapped = MAX(run->pace.mapped, census->used);
	run->pace.cached += (uint32_t)(cached - run->counted_cache);
	run->counted_cache = cached;
	run->hugetlb = MAX(run->hugetlb, (uint64_t)census->hugetlb * run->rate);
	run->overdue_sum += (double)census->overdue * run->rate * elapsed;
	run->overdue_ns += elapsed;
	recording->sampling.resident = (uint64_t)census->resident * run->rate;
	references_note_resident(scan->references, recording->sampling.resident);
}

/* On average. */
static uint64_t overdue_pages(const struct sample_run *run)
{
	return run->overdue_ns > 0 ? (uint64_t)(run->overdue_sum / run->overdue_ns) : 0;
}

/* What went before its use could show. A brief spell in a long recording hides little. */
static uint64_t unseen_pages(const struct sample_run *run)
{
	double length = (double)(now_ns() + 1 - run->ticks->start_ns);

	return MIN(run->most_unseen, (uint64_t)(run->unseen_sum / length / BRIEF_SHARE));
}

/* The tick so far, as the halved sample would have it. */
static void halve_counts(struct sample_run *run)
{
	struct sample_counts *counts = &run->scan.counts;

	counts->pages -= counts->pages / 2;
	counts->fresh -= counts->fresh / 2;
	counts->cached -= counts->cached / 2;
	counts->found -= counts->found / 2;
	run->ticks->pages /= 2;
}

/* So many more pages of the whole program are about to be found. */
static void adapt_rate(struct sample_run *run, uint64_t unfound)
{
	struct recording *recording = run->recording;

	while (recording->sampling.adapts && run->rate < MOST_SAMPLE_RATE &&
	       sample_pace_halves(&run->pace, run->scan.census.resident + unfound / run->rate)) {
		recording->sampling.rate = run->rate *= 2;
		halve_counts(run);
		sample_scan_set_rate(&run->scan, run->rate);
		take_census(run);
		if (recording->verbose)
			recording->verbose("the sample is now 1 page in %s, and holds %s",
					   format_count(run->rate).text,
					   format_amount(run->scan.census.resident, "page").text);
	}
}

/* The rate rises first, so that pages are not taken in only to be let go. */
static void catch_up(struct sample_run *run)
{
	uint64_t unfound = search_weigh(&run->searcher);

	if (!unfound)
		return;
	adapt_rate(run, unfound);
	search_hurry(&run->searcher);
}

static void look(struct sample_run *run, bool joins)
{
	__u64 cpus[MAX_CPUS / 64];
	struct look seen = { .runtime = process_set_survey(run->processes, cpus) };

	if (joins) {
		priority_stay_with(run->clearer.priority, cpus);
		catch_up(run);
	}
	sample_scan_look(&run->scan);
	seen.length = now_ns() - run->look_ns;
	run->look_ns += seen.length;
	/* A look may come so late that pages which faulted in have been used many times since. */
	seen.pages = seen.marked = run->scan.counts.pages - run->ticks->pages;
	ticks_add_look(run->ticks, seen);
}

int sample_run_take_stock(struct sample_run *run, struct pt_error *error)
{
	run->scan.references->muted = true;
	tracer_drain(run->processes->tracer);
	search_all(&run->searcher);
	look(run, false);
	run->scan.references->muted = false;
	take_census(run);
	adapt_rate(run, 0);
	return clearer_clear_all(&run->clearer, error);
}

/* The pages that are there now come to the new builder as they did when the recording began. */
static void renew(struct sample_run *run)
{
	struct process_set *processes = run->processes;

	process_set_renew(processes);
	recency_clear(&run->scan.references->recency);
	run->counted_cache = run->pace.cached = 0;
	for (size_t i = 0; i < processes->member_count; i++) {
		struct traced_space *space = processes->members[i].space;

		if (!space)
			continue;
		for (size_t at = 0; at < space->watched.count; at++)
			space->watched.pages[at].flags &= ~WATCH_KNOWN;
		space->stale = true;
		tracer_find_mappings(processes->tracer,
				     &(struct mapping_request){ processes->members[i].key,
								space->number, .all = true });
		tracer_drain(processes->tracer);
	}
	if (run->recording->verbose)
		run->recording->verbose("forgot the processes, files and pages that have gone");
}

static void bound_memory(struct sample_run *run)
{
	const struct process_set *processes = run->processes;
	uint64_t bytes = builder_bytes(processes->builder), live = 0;

	if (run->scan.references->major_faults.count > MOST_THREADS)
		map_clear(&run->scan.references->major_faults);
	FOR_EACH_MEMBER(member, processes)
		live += member->space->watched.count * BYTES_FOR_LIVE_PAGE;
	if (bytes > live + MOST_WATCHED_BYTES && builder_renew(processes->builder))
		renew(run);
	else if (bytes > live + MOST_RECORDED_BYTES)
		run->full = true;
}

void sample_run_begin(struct sample_run *run)
{
	run->step_ns = run->look_ns = run->earlier_tick_ns = run->ticks->tick_ns;
	run->charged_ns = used_ns(run);
}

uint64_t sample_run_wait(struct sample_run *run)
{
	uint64_t now = now_ns();

	if (!run->due_ns)
		run->due_ns = now + sample_pace_wait(&run->pace);
	return MIN(run->due_ns - MIN(now, run->due_ns), LONGEST_WAIT);
}

static void close_tick(struct sample_run *run)
{
	struct recording *recording = run->recording;

	tracer_take_skipped_faults(run->processes->tracer, &recording->run);
	run->most_unseen = MAX(run->most_unseen, run->scan.unseen);
	run->unseen_sum += (double)run->scan.unseen * (double)(now_ns() - run->earlier_tick_ns);
	run->earlier_tick_ns = run->ticks->tick_ns;
	run->scan.unseen = 0;
	recording->sampling.unsampled = run->hugetlb + MAX(overdue_pages(run), unseen_pages(run));
	run->ticks->special_pages = (uint64_t)run->scan.census.special * run->rate;
	trust_add_found(&run->scan.references->trust, run->scan.counts.found, run->rate);
	ticks_close(run->ticks, sample_pace_wanted(&run->pace));
	sample_pace_tick(&run->pace, &run->scan.counts);
	run->scan.counts = (struct sample_counts){ 0 };
	run->scan.tick++;
}

static int end_tick(struct sample_run *run, struct pt_error *error)
{
	uint32_t cleared = clearer_advise(&run->clearer);
	int64_t paid =
		clearer_unstick(&run->clearer, OWED_TICKS * sample_pace_wanted(&run->pace), error);

	if (paid < 0)
		return (int)paid;
	run->charged_ns += (uint64_t)paid;
	run->pace.looking.balance -= cleared * run->clearer.mark_cost;
	close_tick(run);
	bound_memory(run);
	return 0;
}

/*
 * Such a sample would only run up more debt by waiting for the next look. Only a look finds frees,
 * so one at a fixed rate cannot wait for ever either, while its list grows.
 */
static bool is_outgrown(const struct sample_run *run, uint64_t unfound)
{
	uint64_t resident = run->scan.census.resident;
	uint64_t arrivals = run->scan.arrivals + unfound / run->rate;

	if (run->recording->sampling.adapts && run->rate < MOST_SAMPLE_RATE)
		return sample_pace_is_too_large(&run->pace, resident + arrivals);
	return arrivals > MAX(resident, UNCHECKED_ARRIVALS);
}

int sample_run_step(struct sample_run *run, struct pt_error *error)
{
	struct sample_scan *scan = &run->scan;
	uint64_t now = now_ns();
	uint32_t rate = run->rate;
	int status = 0;
	bool outgrown;

	charge(run, &run->pace.looking);
	sample_pace_earn(&run->pace, now - run->step_ns);
	run->step_ns = now;
	outgrown = is_outgrown(run, now < run->due_ns ? search_weigh_few(&run->searcher) : 0);
	if (now < run->due_ns && !outgrown)
		return 0;
	run->due_ns = 0;
	look(run, true);
	if (now - run->census_ns >= CENSUS_INTERVAL ||
	    scan->arrivals > scan->census.resident / CENSUS_SHARE || outgrown)
		take_census(run);
	if (sample_pace_look(&run->pace, &scan->counts, now - run->ticks->tick_ns))
		status = end_tick(run, error);
	charge(run, &run->pace.looking);
	/* Halving the sample in this look has cost as much as the larger one did. */
	if (run->rate != rate)
		sample_pace_forgive(&run->pace);
	adapt_rate(run, 0);
	if (run->pace.searching.balance > 0 && search_next(&run->searcher)) {
		references_deliver(scan->references);
		charge(run, &run->pace.searching);
	}
	return status < 0 ? status : run->full;
}

static void note_limits(const struct sample_run *run)
{
	struct trace_builder *builder = run->recording->builder;
	uint64_t few = run->recording->run.peak_resident / NOTABLE_SHARE;
	struct unseen_cache unseen = tracer_unseen(run->processes->tracer);

	if (run->full)
		builder_notice(
			builder,
			"the recording ended early: so many processes, files and pages came and "
			"went that their list passed %s; top can watch such a target for good",
			format_size(MOST_RECORDED_BYTES).text);
	/* A reader finds this by itself, but takes a sample that kept every page for no sample. */
	if (run->rate == 1 && peak_is_unseen(builder_totals(builder)->footprint.peak,
					     run->recording->run.peak_resident, 1))
		builder_notice(builder,
			       "the peak is unsure: the program's memory changed faster than "
			       "sampling looked at it; record with --sample off to be sure");
	if (run->hugetlb)
		builder_notice(
			builder,
			"about %s is hugetlb memory, whose accessed bits cannot be cleared: it "
			"counts towards the peak, but its reuse is not seen",
			format_size(run->hugetlb * RECORD_PAGE_SIZE).text);
	if (run->clearer.obstacle)
		builder_notice(
			builder,
			"the accessed bits of single pages could not be cleared (%s), so much "
			"reuse is missed; sampling needs root, or CAP_SYS_NICE and /proc/kpageflags",
			strerror(run->clearer.obstacle));
	else if (overdue_pages(run) > few)
		builder_notice(
			builder,
			"about %s is shared, locked or in large folios; its accessed bits were "
			"cleared only now and then, so some of its reuse is missed",
			format_size(overdue_pages(run) * RECORD_PAGE_SIZE).text);
	if (unseen_pages(run) > MAX(few, overdue_pages(run)))
		builder_notice(
			builder,
			"about %s came without page faults, and went before the sample could "
			"follow its use; --sample off sees more",
			format_size(unseen_pages(run) * RECORD_PAGE_SIZE).text);
	if (unseen.tmpfs_pages > few)
		builder_notice(
			builder,
			"a process had %s of files on tmpfs open; this sample does not see reads "
			"and writes there, so that memory is left out",
			format_size(unseen.tmpfs_pages * RECORD_PAGE_SIZE).text);
	if (unseen.missed_reads)
		builder_notice(builder,
			       "up to %s of the page cache came while another was being "
			       "noted, and are missing",
			       format_amount(unseen.missed_reads, "read").text);
}

void sample_run_finish(struct sample_run *run)
{
	struct recording *recording = run->recording;

	look(run, false);
	take_census(run);
	close_tick(run);
	builder_sample(recording->builder, run->rate, recording->sampling.unsampled);
	note_limits(run);
}
