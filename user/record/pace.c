// SPDX-License-Identifier: MIT
#include "record/pace.h"

#include <math.h>

#define FEWEST_PAGES 32 /* that a share of the footprint comes to */
#define LOOKS_PER_TICK 2
#define SHORTEST_WAIT (150.0 * NS_PER_US)
#define LONGEST_WAIT (20.0 * NS_PER_MS)
#define LONGEST_TICK (50 * NS_PER_MS)
#define WAIT_PER_LOOK 4	 /* times its cost */
#define TICK_PER_CLEAR 3 /* likewise */
#define IDLE_TICK_PER_CLEAR 25
#define FRESH_SHARE 0.25

/*
 * Marking pages may take a share of the program's time for ever. What it takes beyond that is a
 * debt, which grows faster once the program shows no sign of getting anywhere. Past GRACE, each
 * rest pays some of it off. The cost of a mark varies too much for anything finer.
 */
#define FREE_SHARE (1.0 / 3)
#define STUCK_AFTER NS_PER_S
#define STUCK_WEIGHT 8
#define GRACE (40.0 * NS_PER_S)
#define REST (100.0 * NS_PER_MS)
#define REST_PAYS (10.0 * NS_PER_S)
#define HARMLESS_REST 0.03 /* of the time that did not go on marking */

#define BUCKETS_PER_DOUBLING 16
#define TRUSTED_SHARE 0.9

/* Follows a cost down at once and up slowly, so that a slow moment does not lengthen the ticks. */
static void estimate(double *cost, double latest)
{
	*cost = *cost ? MIN(latest, *cost * 1.1) : latest;
}

void pace_look(struct pace *pace, const struct tally *tally, uint32_t footprint, uint64_t age,
	       uint64_t cost)
{
	const struct resolution *resolution = &pace->resolution;
	uint32_t size = tally->pages + tally->ignored;

	pace->wanted = resolution->pages
			       ? resolution->pages
			       : (uint32_t)MAX(footprint * resolution->percent / 100, FEWEST_PAGES);
	pace->rate = ratio(size - pace->size, age - pace->age);
	pace->top_rate = MAX(pace->rate, pace->top_rate * 0.99);
	pace->size = size;
	pace->age = age;
	estimate(&pace->look_cost, (double)cost);
}

static double time_for(double pages, double rate)
{
	if (pages <= 0)
		return 0;
	return rate > 0 ? pages / rate : INFINITY;
}

uint64_t pace_wait(const struct pace *pace, const struct tally *tally, bool *ends)
{
	double age = (double)pace->age, room = (double)pace->wanted - pace->size;
	double shortest = MAX(SHORTEST_WAIT, WAIT_PER_LOOK * pace->look_cost);
	double earliest = TICK_PER_CLEAR * pace->clear_cost - age;
	double latest = MAX((double)(pace->longest_tick ? pace->longest_tick : LONGEST_TICK),
			    IDLE_TICK_PER_CLEAR * pace->clear_cost);
	/* At any moment the program may start to mark pages as fast as it can. */
	double top_rate = MAX(pace->top_rate, pace->mark_cost ? 1 / pace->mark_cost : 0);
	double wait = MIN(LONGEST_WAIT, time_for(MAX(room, pace->wanted / 2.0), top_rate));
	double until_full = time_for(room, pace->rate);
	/* After a much larger tick everything is a repeat, which then proves nothing. */
	bool telling =
		tally->fresh >= FRESH_SHARE * pace->size || pace->last_size > 1.5 * pace->size;

	if (pace->resting) {
		latest = REST + pace->size * pace->mark_cost * 2;
		telling = false;
	}
	wait = MAX(shortest, MIN(wait, time_for(pace->wanted, pace->rate) / LOOKS_PER_TICK));
	*ends = true;
	if (telling && pace->size && MAX(until_full, earliest) < wait + shortest)
		return (uint64_t)MAX(until_full, MAX(earliest, 0));
	if (latest - age < wait)
		return (uint64_t)MAX(latest - age, 0);
	*ends = false;
	return (uint64_t)wait;
}

static unsigned bucket_of(uint32_t pages)
{
	return (unsigned)MIN(ceil(log2(pages) * BUCKETS_PER_DOUBLING), PACE_BUCKETS - 1);
}

static void settle_debt(struct pace *pace, const struct tally *tally, uint64_t length)
{
	double marking = tally->sampled * pace->mark_cost, runtime = (double)tally->runtime;

	pace->since_advance = tally->advanced ? 0 : pace->since_advance + length;
	pace->work += runtime - marking;
	pace->debt += (marking - FREE_SHARE * runtime) *
		      (pace->since_advance > STUCK_AFTER ? STUCK_WEIGHT : 1);
	if (pace->resting) {
		pace->debt -= REST_PAYS;
		pace->rests++;
		pace->largest_rest = MAX(pace->largest_rest, tally->pages);
	}
	pace->debt = MAX(pace->debt, 0);
	pace->resting = pace->debt > GRACE;
}

void pace_tick(struct pace *pace, const struct tally *tally, uint64_t length, uint64_t cost)
{
	if (tally->pages) {
		pace->weights[bucket_of(tally->pages)] += tally->sampled;
		estimate(&pace->clear_cost, (double)cost);
	}
	settle_debt(pace, tally, length);
	pace->last_size = tally->pages;
	pace->age = pace->size = 0;
}

/* Twice the size that the ticks with most of the sampled references kept within. */
uint32_t pace_trusted_frames(const struct pace *pace)
{
	uint64_t total = 0, sum = 0;
	unsigned bucket = 0;
	uint32_t frames;

	for (unsigned i = 0; i < PACE_BUCKETS; i++)
		total += pace->weights[i];
	while ((double)(sum += pace->weights[bucket]) < TRUSTED_SHARE * (double)total)
		bucket++;
	frames = total ? (uint32_t)(2 * exp2((double)bucket / BUCKETS_PER_DOUBLING))
		       : 2 * pace->wanted;
	if (pace->rests * REST > HARMLESS_REST * pace->work)
		return MAX(frames, pace->largest_rest);
	return frames;
}
