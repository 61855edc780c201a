// SPDX-License-Identifier: MIT
#include "record/bpf/full/pace.h"

#include <math.h>

#define FEWEST_PAGES 32 /* with fewer in a tick, a program does nothing but mark them */
#define LOOKS_PER_TICK 2
#define SHORTEST_WAIT (15.0 * NS_PER_US)
#define MOST_DOUBLINGS 6 /* of that wait */
#define LONGEST_WAIT (20.0 * NS_PER_MS)
#define LONGEST_TICK (50 * NS_PER_MS)
/* The time that the program gets at least, in units of what a look or a clearing costs. */
#define HURRIED_SHARE 0.25
#define GENTLE_SHARE 5
#define IDLE_LOOK_SHARE 10
#define IDLE_CLEAR_SHARE 25
#define STEADY_SHARE 0.45
#define OVERFULL 1.25
#define EAGER_SHARE 0.5 /* of the time that the program has had in the tick */
#define FRESH_SHARE 0.25

/*
 * Marking and clearing may take a share of the program's time for ever. What they take beyond that
 * is a debt, which grows faster once the program shows no sign of getting anywhere. Past GRACE,
 * each rest pays some of it off. The cost of a mark varies too much for anything finer.
 */
#define FREE_SHARE (1.0 / 3)
#define STUCK_AFTER NS_PER_S
#define STUCK_WEIGHT 8
#define FINE_PAGES 128 /* or a hundredth of the footprint: below it the debt grows faster too */
#define GRACE (40.0 * NS_PER_S)
#define REST (100.0 * NS_PER_MS)
#define LONGEST_REST (10.0 * NS_PER_S)
#define REST_PAYS (10.0 * NS_PER_S)
#define HARMLESS_REST 0.03 /* of the time that did not go on marking */

#define BUCKETS_PER_DOUBLING 16
#define TRUSTED_SHARE 0.9

/* Follows a cost down at once and up slowly, so that a slow moment does not lengthen the ticks. */
static void estimate(double *cost, double latest)
{
	if (latest)
		*cost = *cost ? MIN(latest, *cost * 1.1) : latest;
}

void pace_aim(struct pace *pace, uint32_t footprint)
{
	const struct resolution *resolution = &pace->resolution;

	pace->wanted = resolution->pages ? resolution->pages
					 : (uint32_t)(footprint * resolution->percent / 100);
	pace->fineness = MAX(FINE_PAGES, footprint / 100.0) / MAX(pace->wanted, 1);
	/* A share is fine by the user's choice only, not because the program is small. */
	if (!resolution->pages)
		pace->fineness = 1 / resolution->percent;
	pace->wanted = MAX(pace->wanted, FEWEST_PAGES);
}

void pace_look(struct pace *pace, const struct tick_counts *counts, uint64_t age, uint64_t cost)
{
	uint32_t size = counts->pages + counts->ignored;

	pace->rate = ratio(size - MIN(size, pace->size), age - pace->age);
	pace->top_rate = MAX(pace->rate, pace->top_rate * 0.99);
	pace->size = size;
	pace->age = age;
	/* The wait may have been too short for the program even to be switched to. */
	pace->idle_looks = counts->runtime == pace->runtime && !pace->rate
				   ? MIN(pace->idle_looks + 1, MOST_DOUBLINGS)
				   : 0;
	pace->runtime = counts->runtime;
	estimate(&pace->look_cost, (double)cost);
}

static double time_for(double pages, double rate)
{
	if (pages <= 0)
		return 0;
	return rate > 0 ? pages / rate : INFINITY;
}

/* Soon enough to see the tick fill, whether the program keeps its rate or suddenly speeds up. */
static double next_look(const struct pace *pace, double room)
{
	double top_rate = MAX(pace->top_rate, pace->mark_cost ? 1 / pace->mark_cost : 0);
	double least = IDLE_LOOK_SHARE * pace->look_cost;
	/*
	 * Where bits are cheap to set, a program that overfilled its last tick can do so at once.
	 * The longer it has run in this one, the less likely that is.
	 */
	bool eager = !pace->gentle && room > 0 && pace->last_size > OVERFULL * pace->wanted;
	double if_sudden = MAX(time_for(MAX(room, pace->wanted / 2.0), top_rate),
			       eager ? MIN(EAGER_SHARE * (double)pace->runtime, least) : least);
	double if_steady = time_for(pace->wanted, pace->rate) / LOOKS_PER_TICK;

	return MIN(MIN(if_sudden, if_steady), MAX(LONGEST_WAIT, least));
}

/* A rest counts in processor time, as a busy machine may give none; unless the program sleeps. */
static bool is_rested(const struct pace *pace, const struct tick_counts *counts)
{
	return (double)counts->runtime >= REST + 2 * pace->size * pace->mark_cost ||
	       (double)pace->age >= LONGEST_REST;
}

uint64_t pace_wait(const struct pace *pace, const struct tick_counts *counts, bool *ends)
{
	double share = pace->gentle ? GENTLE_SHARE : HURRIED_SHARE;
	double age = (double)pace->age, room = (double)pace->wanted - pace->size;
	double shortest = MAX(SHORTEST_WAIT * (1 << pace->idle_looks), share * pace->look_cost);
	double wait = MAX(shortest, next_look(pace, room));
	double until_end = MAX(time_for(room, pace->rate), share * pace->clear_cost - age);
	double longest = MAX((double)(pace->longest_tick ? pace->longest_tick : LONGEST_TICK),
			     IDLE_CLEAR_SHARE * pace->clear_cost);
	/* After a much larger tick everything is a repeat, which then proves nothing. */
	bool telling = counts->fresh + counts->ignored >= FRESH_SHARE * pace->size ||
		       pace->last_size > 1.5 * MAX(pace->size, pace->wanted);

	if (pace->resting) {
		*ends = is_rested(pace, counts);
		return *ends ? 0 : (uint64_t)LONGEST_WAIT;
	}
	*ends = true;
	if (pace->steady_rate && !pace->age)
		return (uint64_t)MAX(pace->wanted / pace->steady_rate, share * pace->clear_cost);
	if (telling && pace->size && until_end < wait * 1.25)
		return (uint64_t)until_end;
	if (longest - age < wait)
		return (uint64_t)MAX(longest - age, 0);
	*ends = false;
	return (uint64_t)wait;
}

void pace_weigh_tick(uint64_t weights[PACE_BUCKETS], double pages, uint64_t time)
{
	weights[(unsigned)MIN(ceil(log2(pages) * BUCKETS_PER_DOUBLING), PACE_BUCKETS - 1)] += time;
}

double pace_usual_tick(const uint64_t weights[PACE_BUCKETS])
{
	uint64_t total = 0, sum = 0;
	unsigned bucket = 0;

	for (unsigned i = 0; i < PACE_BUCKETS; i++)
		total += weights[i];
	while ((double)(sum += weights[bucket]) < TRUSTED_SHARE * (double)total)
		bucket++;
	return total ? exp2((double)bucket / BUCKETS_PER_DOUBLING) : 0;
}

static void settle_debt(struct pace *pace, const struct tick_counts *counts, uint64_t length,
			uint64_t cost)
{
	double spent = counts->sampled * pace->mark_cost, taken = (double)counts->runtime;
	double weight = MAX(1, pace->fineness);

	if (counts->sampled && !pace->gentle) {
		spent += (double)cost;
		taken += (double)cost;
	}
	pace->since_advance = counts->advanced ? 0 : pace->since_advance + length;
	if (pace->since_advance > STUCK_AFTER)
		weight = MAX(weight, STUCK_WEIGHT);
	pace->work += taken - spent;
	pace->debt += (spent - FREE_SHARE * taken) * weight;
	if (pace->resting) {
		pace->debt -= REST_PAYS;
		pace->rests++;
		pace->largest_rest = MAX(pace->largest_rest, counts->pages);
	}
	pace->debt = MAX(pace->debt, 0);
	pace->resting = pace->debt > GRACE;
}

/*
 * A program that marks pages at about half the greatest rate cannot overfill a tick by much, and
 * its next one needs no look. Returns that rate, or 0.
 */
static double steady_rate(const struct pace *pace, const struct tick_counts *counts,
			  uint64_t length)
{
	double rate = ratio(counts->pages + counts->ignored, length);

	if (counts->fresh + counts->ignored < FRESH_SHARE * counts->pages ||
	    rate * pace->mark_cost < STEADY_SHARE)
		return 0;
	/* It may have been kept waiting, which it need not be again. */
	return MAX(rate, MIN(ratio(counts->pages, counts->runtime), 1 / pace->mark_cost));
}

void pace_tick(struct pace *pace, const struct tick_counts *counts, uint64_t length, uint64_t cost)
{
	if (counts->pages) {
		/* By time, since a tick that ran on may stand for many more references than it
		 * holds. */
		double time = MAX((double)counts->runtime, counts->sampled * pace->mark_cost);

		pace_weigh_tick(pace->weights, counts->pages,
				(uint64_t)(time * ratio(counts->sampled, counts->pages)));
		estimate(&pace->clear_cost, (double)cost);
	}
	pace->steady_rate = steady_rate(pace, counts, length - cost);
	settle_debt(pace, counts, length, cost);
	pace->last_size = counts->pages;
	pace->age = pace->runtime = pace->size = 0;
}

/* Twice the size that the ticks kept within for most of the time. */
uint32_t pace_trusted_frames(const struct pace *pace)
{
	uint32_t frames = (uint32_t)(2 * (pace_usual_tick(pace->weights) ?: pace->wanted));

	if (pace->rests * REST > HARMLESS_REST * pace->work)
		return MAX(frames, pace->largest_rest);
	return frames;
}
