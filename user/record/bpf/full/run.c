// SPDX-License-Identifier: MIT
#include "record/bpf/full/run.h"

#include <string.h>

#include "record/bpf/full/pace.h"
#include "record/bpf/full/unmark.h"
#include "record/bpf/tracer/clear_refs.h"
#include "util/clock.h"
#include "util/number.h"
#include "util/xalloc.h"

#define FAULTS_ONLY_TICK (10 * NS_PER_MS)
#define WRITER_WAIT (10 * NS_PER_MS)
#define IDLE_WAIT NS_PER_MS /* for a sleeping process whose waking we do not hear of */
/*
 * The kernel clears a few bits too. A rival is seen to take at least so many, and this share of the
 * references, or of the bits that were looked at twice: only those can be seen to vanish.
 */
#define FEWEST_TAKEN 128
#define TAKEN_SHARE 0.001
#define NOTABLE_COARSE_TICKS 10

struct full_run {
	struct recording *recording;
	struct ticks *ticks;
	struct process_set *processes;
	const struct priority *priority;
	struct full_scan scan;
	struct pace pace;
	struct hold *hold; /* NULL if the program is not held */
	struct unmarker unmarker;
	uint64_t resumed_ns, slice_ns;
	uint64_t marked; /* the references that came from bits */
	int status;	 /* and the error, of a slice that a holder ended */
	struct pt_error error;
};

struct full_run *full_run_new(struct ticks *ticks, const struct priority *priority)
{
	struct recording *recording = ticks->recording;
	struct full_run *run = xcalloc(1, sizeof(*run));

	run->recording = recording;
	run->ticks = ticks;
	run->processes = &ticks->references->processes;
	run->priority = priority;
	run->scan = (struct full_scan){ ticks->references, recording->builder,
					recording->resolution.off };
	run->resumed_ns = now_ns();
	if (!recording->pid && !recording->launch.keep_huge_pages)
		builder_miss_huge_pages(recording->builder, machine_huge_mode());
	if (recording->resolution.off)
		return run;
	run->pace = (struct pace){ recording->resolution, recording->longest_tick_ns,
				   ticks->references->trust.mark_cost, accessed_bit_cost(true),
				   .gentle = recording->pid };
	pace_aim(&run->pace, builder_peak_in_use(recording->builder));
	if (recording->verbose)
		recording->verbose("setting an accessed bit takes %s; %s real-time priority; %s",
				   format_duration(run->pace.read_cost).text,
				   priority->real_time ? "with" : "without",
				   recording->origin.flags & PT_TRACE_FIRST_WRITES
					   ? "only first writes are seen"
					   : "writes are seen in every tick");
	return run;
}

void full_run_free(struct full_run *run)
{
	if (!run)
		return;
	hold_free(run->hold);
	map_clear(&run->scan.last_pause);
	free(run->scan.marked);
	free(run);
}

void full_run_handle(struct full_run *run, const struct event *event)
{
	full_scan_handle(&run->scan, event);
}

/* Sets the slice's look. False if no process has run. */
static bool look(struct full_run *run, struct slice *slice, uint64_t length,
		 __u64 cpus[MAX_CPUS / 64])
{
	uint64_t runtime = process_set_survey(run->processes, cpus);
	bool scanned = full_scan_look(&run->scan);

	slice->look = run->scan.look;
	slice->look.length = length;
	slice->look.runtime = runtime;
	run->scan.look = (struct look){ 0 };
	slice->tick_pages = run->ticks->pages + slice->look.pages;
	run->marked += slice->look.marked;
	return scanned;
}

/* What has come since the look, while the bits were being cleared, is in the same tick. */
static void report_look(struct full_run *run, struct look seen)
{
	seen.pages += run->scan.look.pages;
	seen.marked += run->scan.look.marked;
	ticks_add_look(run->ticks, seen);
}

static void close_tick(struct full_run *run)
{
	run->ticks->special_pages = 0;
	FOR_EACH_MEMBER(member, run->processes)
		run->ticks->special_pages += member->space->shadow.special;
	run->ticks->missed_pages = run->scan.paused ? run->scan.references->unseen : 0;
	ticks_close(run->ticks, run->pace.wanted);
	run->scan.look = (struct look){ 0 };
	run->scan.ignored = 0;
	pace_aim(&run->pace, builder_peak_in_use(run->recording->builder));
}

static uint64_t end_slice(void *context, uint64_t lag_ns, __u64 cpus[MAX_CPUS / 64])
{
	struct full_run *run = context;
	struct recording *recording = run->recording;
	/* Huge pages give references faster than they can be written, and then the tick runs on. */
	bool behind = builder_is_behind(recording->builder), scanned;
	struct slice slice = { .lag = lag_ns };
	uint64_t start = now_ns();

	hold_begin(run->hold);
	scanned = look(run, &slice, start - run->resumed_ns, cpus);
	slice.ended_tick =
		!behind && run->status >= 0 &&
		pace_ends_tick(&run->pace, &slice.look, slice.tick_pages + run->scan.ignored,
			       start - MIN(start, run->ticks->tick_ns));
	if (slice.ended_tick)
		run->status = full_scan_clear_bits(&run->scan, &run->error);
	hold_end(run->hold);
	report_look(run, slice.look);
	references_deliver(run->scan.references);
	if (slice.ended_tick && recording->tap)
		recording->tap(recording->tap_context, NULL);
	if (slice.ended_tick)
		close_tick(run);
	run->resumed_ns = now_ns();
	slice.cost = scanned ? run->resumed_ns - start : 0;
	run->slice_ns = pace_next_slice(&run->pace, &slice);
	if (!run->hold && !scanned)
		run->slice_ns = MAX(run->slice_ns, IDLE_WAIT);
	if (recording->pid)
		priority_keep_off(run->priority, cpus);
	if (!scanned) /* other programs have those CPUs, and we shall hear when that ends */
		memset(cpus, 0, MAX_CPUS / 8);
	if (behind)
		run->slice_ns = MAX(run->slice_ns, WRITER_WAIT);
	return run->slice_ns;
}

static void unmark(void *context, bool late)
{
	unmark_arrivals(&((struct full_run *)context)->unmarker, late);
}

struct hold *full_run_hold(struct full_run *run, pid_t pid)
{
	struct recording *recording = run->recording;
	struct tracer *tracer = run->processes->tracer;

	if (recording->resolution.off)
		return NULL;
	if (run->priority->real_time)
		run->hold = hold_new(tracer, (struct hold_calls){ end_slice, unmark, run });
	run->unmarker = (struct unmarker){ &run->scan, run->hold, now_ns() };
	run->scan.paused = run->hold && tracer_pause_command(tracer, pid);
	if (run->scan.paused)
		return run->hold;
	if (run->priority->real_time)
		builder_notice(
			recording->builder,
			"the program could not be held still (%s), so ticks may be late and a "
			"few references at the end of each are missed",
			strerror(errno));
	else
		builder_notice(recording->builder,
			       "real-time priority was refused, so ticks may be late and a few "
			       "references at the end of each are missed");
	hold_free(run->hold);
	run->hold = NULL;
	return NULL;
}

int full_run_take_stock(struct full_run *run, struct pt_error *error)
{
	uint64_t start = now_ns();
	__u64 cpus[MAX_CPUS / 64];
	struct slice slice;
	int status = 0;

	run->scan.references->muted = true;
	look(run, &slice, 0, cpus);
	run->ticks->pages = slice.tick_pages;
	run->scan.references->muted = false;
	if (!run->recording->resolution.off)
		status = full_scan_clear_bits(&run->scan, error);
	run->resumed_ns = now_ns();
	run->pace.tick_cost = (double)(run->resumed_ns - start);
	return status;
}

/* The holders end no tick while the program sleeps. */
static uint64_t until_tick_is_old(const struct full_run *run)
{
	return ns_until(run->ticks->tick_ns + pace_longest_tick(&run->pace));
}

uint64_t full_run_wait(const struct full_run *run)
{
	if (run->recording->resolution.off)
		return FAULTS_ONLY_TICK;
	return run->hold ? MAX(until_tick_is_old(run), IDLE_WAIT) : run->slice_ns;
}

int full_run_step(struct full_run *run, struct pt_error *error)
{
	uint64_t waited = now_ns() - run->resumed_ns;
	__u64 cpus[MAX_CPUS / 64];

	if (run->recording->resolution.off) {
		ticks_close(run->ticks, 0);
		return 0;
	}
	if (!run->hold)
		end_slice(run, waited - MIN(waited, run->slice_ns), cpus);
	else if (!until_tick_is_old(run))
		end_slice(run, 0, cpus);
	/* The eBPF programs set it too, and no holder may have heard of that. */
	tracer_shared(run->processes->tracer)->held = false;
	if (run->status < 0)
		*error = run->error;
	return run->status;
}

void full_run_finish(struct full_run *run)
{
	struct recording *recording = run->recording;
	__u64 cpus[MAX_CPUS / 64];
	struct slice slice;

	if (recording->resolution.off) {
		tracer_drain(run->processes->tracer);
	} else {
		look(run, &slice, now_ns() - run->resumed_ns, cpus);
		report_look(run, slice.look);
	}
	close_tick(run);
	/* Under a limit, reclaim clears bits all the time, and that is what is to be seen. */
	if (!recording->tap && run->scan.taken >= FEWEST_TAKEN &&
	    (double)run->scan.taken >= TAKEN_SHARE * (double)MIN(run->marked, run->scan.exposed))
		run->ticks->has_rival = true;
	if (recording->verbose && run->scan.pauses)
		recording->verbose("%s after faults in files took %s; %s came late",
				   format_amount(run->scan.pauses, "pause").text,
				   format_duration((double)run->unmarker.spent_ns).text,
				   format_count(run->unmarker.late).text);
	if (run->pace.coarse_ticks >= NOTABLE_COARSE_TICKS)
		builder_notice(
			recording->builder,
			"recording was taking long, so its later ticks were coarse; %s",
			recording->resolution.is_default
				? "--resolution 10% keeps them fine for longer, and --sample auto costs far less"
				: "--sample auto costs far less");
}
