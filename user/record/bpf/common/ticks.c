// SPDX-License-Identifier: MIT
#include "record/bpf/common/ticks.h"

#include "analysis/notices.h"
#include "util/clock.h"
#include "util/number.h"

#define LOG_INTERVAL NS_PER_S
#define JUDGING_INTERVAL (20 * NS_PER_MS)
#define MOST_BLIND_SHARE 0.1 /* of the peak; with more such pages, no size below it is trusted */

static uint32_t rate_of(const struct ticks *ticks)
{
	return MAX(ticks->recording->sampling.rate, 1);
}

/* In the whole program. A sample's builder may also have counted larger, earlier samples. */
static uint64_t peak_of(const struct ticks *ticks)
{
	const struct recording *recording = ticks->recording;
	const struct builder_totals *totals = builder_totals(recording->builder);

	if (recording->sampling.adapts && recording->sampling.rate)
		return recording->run.peak_resident;
	return (uint64_t)totals->footprint.peak * rate_of(ticks);
}

static void start_log(struct ticks *ticks)
{
	ticks->log = (typeof(ticks->log)){ ticks->tick_ns, clock_ns(CLOCK_PROCESS_CPUTIME_ID) };
}

void ticks_begin(struct ticks *ticks)
{
	ticks->start_ns = ticks->tick_ns = ticks->looked_ns = now_ns();
	start_log(ticks);
}

void ticks_add_look(struct ticks *ticks, struct look look)
{
	struct process_set *processes = &ticks->references->processes;
	uint64_t now = now_ns();

	if (processes->ran_unmeasured)
		look.runtime = MAX(look.runtime, now - ticks->looked_ns);
	processes->ran_unmeasured = false;
	ticks->looked_ns = now;
	ticks->pages += look.pages;
	ticks->log.looks++;
	trust_add_look(&ticks->references->trust, &look, ticks->pages, rate_of(ticks));
}

static void write_log(struct ticks *ticks)
{
	const struct recording *recording = ticks->recording;
	uint64_t count = ticks->log.ticks;

	if (recording->verbose && count && !recording->resolution.off)
		recording->verbose(
			"at %s: %s of %s on average (aiming at %s), %.1f looks in each; the recorder "
			"used %.1f%% of a processor",
			format_duration((double)(ticks->tick_ns - ticks->start_ns)).text,
			format_amount(count, "tick").text,
			format_amount(ticks->log.pages / count, "page").text,
			format_count(ticks->log.wanted).text, ratio(ticks->log.looks, count),
			100 * ratio(clock_ns(CLOCK_PROCESS_CPUTIME_ID) - ticks->log.cpu_ns,
				    ticks->tick_ns - ticks->log.start_ns));
	start_log(ticks);
}

/* On average. */
static uint64_t special_pages(const struct ticks *ticks)
{
	return (uint64_t)(ticks->special_sum / (double)(ticks->tick_ns + 1 - ticks->start_ns));
}

/* At one time. They are counted over the whole run, in which processes may come and go. */
static uint64_t missed_pages(const struct ticks *ticks)
{
	uint64_t all_pages =
		builder_totals(ticks->recording->builder)->page_count + ticks->missed_pages;

	return (uint64_t)(ratio(ticks->missed_pages, all_pages) * (double)peak_of(ticks));
}

static bool are_many(const struct ticks *ticks, uint64_t pages)
{
	return (double)pages > MOST_BLIND_SHARE * (double)peak_of(ticks);
}

static void judge(struct ticks *ticks)
{
	struct recording *recording = ticks->recording;
	uint64_t blind = special_pages(ticks) + missed_pages(ticks) + recording->sampling.unsampled;
	uint64_t frames;

	ticks->judged_ns = ticks->tick_ns;
	if (recording->resolution.off)
		return;
	ticks->has_rival |= process_set_has_rival(&ticks->references->processes);
	/* Pages whose reuse is not seen may take frames in truth that they seem to leave free. */
	frames = MAX(trust_frames(&ticks->references->trust), 1) + blind;
	if (ticks->has_rival || are_many(ticks, blind))
		frames = MAX(frames, peak_of(ticks));
	recording->origin.trusted_frames = (uint32_t)MIN(frames, PT_MAX_PAGES);
}

void ticks_close(struct ticks *ticks, uint32_t wanted)
{
	struct recording *recording = ticks->recording;
	uint64_t now = now_ns();

	references_deliver(ticks->references);
	builder_tick(recording->builder, now - ticks->tick_ns);
	ticks->special_sum += (double)ticks->special_pages * (double)(now - ticks->tick_ns);
	ticks->tick_ns = now;
	ticks->log.ticks++;
	ticks->log.pages += ticks->pages;
	ticks->pages = 0;
	ticks->log.wanted = wanted;
	if (now - ticks->log.start_ns >= LOG_INTERVAL)
		write_log(ticks);
	recording->run.duration_ns = now - ticks->start_ns;
	recording->origin.lost_events =
		tracer_lost(ticks->references->processes.tracer, !ticks->log.ticks);
	if (now - ticks->judged_ns >= JUDGING_INTERVAL)
		judge(ticks);
}

void ticks_finish(struct ticks *ticks)
{
	struct recording *recording = ticks->recording;

	write_log(ticks);
	judge(ticks);
	recording->origin.lost_events = tracer_lost(ticks->references->processes.tracer, true);
	if (are_many(ticks, special_pages(ticks)))
		builder_notice(recording->builder,
			       "about %s was " NOTICE_OF_ZERO_PAGES "; Linux keeps no memory "
			       "for such pages, so eBPF cannot see them used again",
			       format_size(special_pages(ticks) * RECORD_PAGE_SIZE).text);
	if (ticks->has_rival)
		builder_notice(recording->builder,
			       "something else, such as a second pagetrace, " NOTICE_OF_RIVAL
			       ", so reuse may be missed at every size below the peak");
}
