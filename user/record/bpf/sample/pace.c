// SPDX-License-Identifier: MIT
#include "record/bpf/sample/pace.h"

#include "trace/sampling/hash.h"

#define FEWEST_PAGES 384 /* no sample is halved to fewer, whatever it costs */
#define MOST_PAGES 32768
#define PAGES_PER_PROCESSOR 140000 /* that can be looked at often enough */
#define MOST_CACHED_PAGES 65536	   /* they cost no time, but memory */

/* The rest of the overhead is for what cannot be timed: tracepoints, and colder caches and TLBs. */
#define LOOKING_SHARE 0.55
#define SEARCHING_SHARE 0.05
#define UNSTICKING_SHARE 0.2

#define SAVINGS (500 * NS_PER_MS) /* a quiet stretch pays for a busy one, up to this long */
#define LONG_SAVINGS (20 * NS_PER_S)
#define FIRST_SAVINGS (50 * NS_PER_MS)
#define SHORTEST_INTERVAL (100.0 * NS_PER_US)
/* Between looks that find little: this over the overhead, within the bounds that follow. */
#define QUIET_LOOK_NS (2.0 * NS_PER_MS)
#define LEAST_QUIET_INTERVAL (20.0 * NS_PER_MS)
#define MOST_QUIET_INTERVAL (100.0 * NS_PER_MS)
#define LONGEST_TICK (200 * NS_PER_MS)
#define FEWEST_WANTED 8
#define AIMED_TICK 0.9	/* of the wanted pages */
#define FULL_TICK 0.7	/* of the wanted pages: the next look would come too late */
#define FRESH_SHARE 4	/* a tick runs on until one in so many of the wanted pages is fresh */
#define COARSE_TICK 1.3 /* times the wanted pages */
#define OVERFULL_TICK 1.5
#define REMEMBERED_TICKS 8
#define LONGEST_DEBT (250 * NS_PER_MS)	    /* to pay off */
#define LONGEST_LIVE_DEBT (500 * NS_PER_MS) /* half of what a live view's working set covers */
#define TOO_COARSE 0.5

static double largest_sample(double overhead)
{
	return MIN(MAX(overhead * PAGES_PER_PROCESSOR, 4 * FEWEST_PAGES), MOST_PAGES);
}

/* It leaves the program room to double. */
uint32_t sample_pace_first_rate(uint64_t pages, double overhead)
{
	uint32_t rate = 1;

	while (rate < MOST_SAMPLE_RATE && 2.0 * (double)pages > largest_sample(overhead) * rate)
		rate *= 2;
	return rate;
}

static struct allowance allowance_of(double share, double savings)
{
	return (struct allowance){ share, share * savings, share * FIRST_SAVINGS };
}

void sample_pace_start(struct sample_pace *pace, struct resolution resolution, double overhead,
		       uint64_t longest_tick)
{
	*pace = (struct sample_pace){
		resolution,
		longest_tick ?: LONGEST_TICK,
		overhead,
		.looking = allowance_of(overhead * LOOKING_SHARE, SAVINGS),
		.searching = allowance_of(overhead * SEARCHING_SHARE, SAVINGS),
		.unsticking = allowance_of(overhead * UNSTICKING_SHARE, LONG_SAVINGS),
		.interval = SHORTEST_INTERVAL
	};
}

static void earn(struct allowance *allowance, uint64_t elapsed)
{
	allowance->balance =
		MIN(allowance->balance + allowance->share * (double)elapsed, allowance->most);
}

void sample_pace_earn(struct sample_pace *pace, uint64_t elapsed)
{
	earn(&pace->looking, elapsed);
	earn(&pace->searching, elapsed);
	earn(&pace->unsticking, elapsed);
}

static uint32_t wanted_of(const struct sample_pace *pace, uint32_t pages)
{
	return MAX(pace->resolution.pages ?: (uint32_t)(pace->resolution.percent / 100 * pages),
		   FEWEST_WANTED);
}

uint32_t sample_pace_wanted(const struct sample_pace *pace)
{
	return wanted_of(pace, pace->mapped);
}

uint64_t sample_pace_wait(struct sample_pace *pace)
{
	double owed = -pace->looking.balance / pace->looking.share;

	if (pace->is_live && owed > LONGEST_LIVE_DEBT) {
		owed = LONGEST_LIVE_DEBT;
		pace->looking.balance = -owed * pace->looking.share;
	}
	pace->held_back |= owed > pace->interval;
	return (uint64_t)MAX(pace->interval, owed);
}

bool sample_pace_look(struct sample_pace *pace, const struct sample_counts *counts, uint64_t age)
{
	double wanted = sample_pace_wanted(pace);
	double longest =
		MIN(MAX(QUIET_LOOK_NS / pace->overhead, LEAST_QUIET_INTERVAL), MOST_QUIET_INTERVAL);
	double found = MAX(counts->pages + counts->found - pace->pages_at_look, 1);

	pace->pages_at_look = counts->pages + counts->found;
	pace->interval *= MIN(MAX(AIMED_TICK * wanted / found, 0.25), 1.25);
	pace->interval = MIN(MAX(pace->interval, SHORTEST_INTERVAL), longest);
	/* While the page cache streams by, the mapped pages that are in use must show it again. */
	if (age >= pace->longest_tick ||
	    counts->cached >= wanted_of(pace, pace->mapped + pace->cached))
		return true;
	/* After a tick that held most pages none is fresh, and all later ticks would run on too. */
	if (counts->pages + counts->found >= OVERFULL_TICK * wanted)
		return true;
	return counts->pages >= FULL_TICK * wanted && counts->fresh * FRESH_SHARE >= wanted;
}

void sample_pace_tick(struct sample_pace *pace, const struct sample_counts *counts)
{
	bool coarse = pace->held_back && counts->pages > COARSE_TICK * sample_pace_wanted(pace);

	pace->coarseness += (coarse - pace->coarseness) / REMEMBERED_TICKS;
	pace->pages_at_look = 0;
	pace->held_back = false;
}

bool sample_pace_is_too_large(const struct sample_pace *pace, uint64_t pages)
{
	if ((double)pages > largest_sample(pace->overhead) || pace->cached > MOST_CACHED_PAGES)
		return true;
	/* Finer ticks are no gain if few of the pages that are left are in use. */
	return pages >= 2ULL * FEWEST_PAGES &&
	       ((pace->coarseness >= TOO_COARSE && pace->mapped >= FEWEST_PAGES) ||
		pace->looking.balance < -pace->looking.share * LONGEST_DEBT);
}

void sample_pace_forgive(struct sample_pace *pace)
{
	pace->looking.balance = MAX(pace->looking.balance, 0);
}

bool sample_pace_halves(struct sample_pace *pace, uint64_t pages)
{
	if (!sample_pace_is_too_large(pace, pages))
		return false;
	pace->mapped /= 2;
	pace->cached /= 2;
	pace->pages_at_look /= 2;
	pace->resolution.pages -= pace->resolution.pages / 2;
	pace->coarseness = 0;
	sample_pace_forgive(pace);
	return true;
}
