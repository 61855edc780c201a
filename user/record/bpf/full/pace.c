// SPDX-License-Identifier: MIT
#include "record/bpf/full/pace.h"

#include <math.h>

#define FEWEST_PAGES 32 /* with fewer in a tick, a program does nothing but mark them */
/* No timer is fine enough for a smaller program, so by default it gets the ticks of this one. */
#define SMALLEST_PEAK 1000
#define LONGEST_TICK (50 * NS_PER_MS)
#define FIRST_LAG (20.0 * NS_PER_US)
#define LONGEST_SLICE (20.0 * NS_PER_MS)

/* Fuller ticks cost less, and by default need only be fine enough for a quarter of the peak. */
#define DEFAULT_FILL 1.4
#define JITTER_PAGES 60 /* a slice aims so far below a tick's pages, since no timer is exact */
#define MOST_GROWTH 0.15
/* About so much of the lag lies before the program's first step, and is lost from a slice. */
#define LOST_SHARE 0.7
#define LEAST_USEFUL 0.2
#define LAG_STEP 1.02

#define BURST_SHARE 0.2	  /* of the peak: the most that one slice should be able to mark */
#define BURST_TICKS 2	  /* a slice with so many ticks' pages was a burst */
#define CALM_PER_NS 10000 /* so much calm adds a nanosecond to the longest slice */
#define WARY_PEAK 2400.0  /* above it, looks are dear and the limit eases far sooner */

/* The time that the program gets, in units of the recorder's work before it. */
#define LEAST_SHARE (1.0 / 12) /* below 5%, Linux stops real-time threads to let others run */
#define MOST_SAVED (20.0 * NS_PER_MS) /* of that time, as by sleeping */
#define CALM_SHARE 0.5		      /* after so long a calm: */
#define LONG_CALM (300.0 * NS_PER_MS)
#define CALMEST_SHARE 10
#define GENTLE_SHARE 5
#define IDLE_TICK_SHARE 25
#define INDEBTED_SHARE 0.5

#define ALLOWANCE (8.0 * NS_PER_S)
#define CHOSEN_ALLOWANCE (60.0 * NS_PER_S) /* at a resolution that the user has asked for */

void pace_aim(struct pace *pace, uint32_t peak)
{
	const struct resolution *resolution = &pace->resolution;

	pace->peak = resolution->is_default ? MAX(peak, SMALLEST_PEAK) : peak;
	pace->wanted = resolution->pages ?: (uint32_t)(pace->peak * resolution->percent / 100);
	pace->wanted = MAX(pace->wanted, FEWEST_PAGES);
}

uint64_t pace_longest_tick(const struct pace *pace)
{
	return MAX(pace->longest_tick ?: LONGEST_TICK,
		   (uint64_t)(IDLE_TICK_SHARE * pace->tick_cost));
}

/* A slice that could add only a few more pages is not worth its look. */
bool pace_ends_tick(const struct pace *pace, const struct look *look, uint32_t pages, uint64_t age)
{
	return pages + look->fresh / 4 >= pace->wanted || age >= pace_longest_tick(pace);
}

/* Follows a cost down at once and up slowly, so that a slow moment does not lengthen the slices. */
static void estimate(double *cost, double latest)
{
	if (latest)
		*cost = *cost ? MIN(latest, *cost * 1.1) : latest;
}

static double longest_slice(const struct pace *pace)
{
	double safe = BURST_SHARE * pace->peak * pace->read_cost;
	double ease = pace->calm / CALM_PER_NS * fmax(pow(pace->peak / WARY_PEAK, 3), 1);
	double eased = fmin(safe + ease, CALMEST_SHARE * pace->look_cost);
	double least = CALM_SHARE * pace->look_cost * fmin(pace->calm / LONG_CALM, 1);

	return pace->lag + fmin(fmax(fmax(safe, eased), least), LONGEST_SLICE);
}

static double aimed_pages(const struct pace *pace)
{
	double pages = pace->wanted * (pace->resolution.is_default ? DEFAULT_FILL : 1);

	return pages - fmin(JITTER_PAGES, 0.4 * pages);
}

static double useful_time(const struct pace *pace)
{
	return fmax(pace->slice - LOST_SHARE * pace->lag, LEAST_USEFUL * pace->slice);
}

/* A tick that goes on may have room for only a part of what one of its slices has found. */
static double fitting_slice(struct pace *pace, const struct slice *slice)
{
	double room;

	/* After an empty look it expects less, since that slice may have been too short to run in.
	 */
	if (!slice->look.pages)
		pace->most_fresh = (uint32_t)(0.8 * pace->most_fresh);
	pace->most_fresh = slice->ended_tick ? 0 : MAX(pace->most_fresh, slice->look.fresh);
	room = fmax(aimed_pages(pace) - slice->tick_pages, aimed_pages(pace) / 4);
	pace->shortened = room < pace->most_fresh;
	if (!pace->shortened)
		return pace->slice;
	return pace->slice - useful_time(pace) * (1 - room / pace->most_fresh);
}

static void steer(struct pace *pace, const struct slice *slice)
{
	const struct look *look = &slice->look;
	double factor = aimed_pages(pace) / MAX(look->pages, 1);
	double useful = useful_time(pace);
	/* One that was cut short, or spent asleep or waiting for a CPU, proves no low speed. */
	bool was_used = (double)look->runtime >= 0.75 * pace->slice || pace->slice < pace->lag;

	pace->calm += (double)look->runtime;
	if (look->marked >= BURST_TICKS * pace->wanted)
		pace->calm /= 2;
	if (factor < 1)
		pace->slice -= useful * (1 - factor);
	else if (was_used && !pace->shortened)
		pace->slice += useful * fmin(sqrt(factor) - 1, MOST_GROWTH);
	pace->slice = fmin(fmax(pace->slice, LEAST_USEFUL * pace->lag), longest_slice(pace));
}

/* Returns the shortest next slice that the allowance permits. */
static double settle_debt(struct pace *pace, const struct slice *slice, double work)
{
	double runtime = fmax((double)slice->look.runtime - pace->lag, 0);
	double marking = MIN(slice->look.marked * pace->write_cost, runtime);

	pace->debt += (double)slice->cost + 2 * pace->lag + marking -
		      (runtime - marking) / INDEBTED_SHARE;
	pace->debt = MAX(pace->debt, 0);
	if (pace->debt < (pace->resolution.is_default ? ALLOWANCE : CHOSEN_ALLOWANCE))
		return 0;
	pace->coarse_ticks += slice->look.marked >= BURST_TICKS * pace->wanted;
	return marking + INDEBTED_SHARE * (work + marking);
}

uint64_t pace_next_slice(struct pace *pace, const struct slice *slice)
{
	double *work = slice->ended_tick ? &pace->tick_cost : &pace->look_cost, least;

	estimate(work, (double)slice->cost);
	/* A tick's end includes a look, and there may never be one by itself. */
	if (!pace->look_cost || pace->look_cost > (double)slice->cost)
		estimate(&pace->look_cost, (double)slice->cost);
	if (!pace->lag)
		pace->slice = pace->lag = FIRST_LAG;
	if (slice->lag)
		pace->lag *= (double)slice->lag > pace->lag ? LAG_STEP : 1 / LAG_STEP;
	steer(pace, slice);
	pace->saved += (double)slice->look.length - LEAST_SHARE * *work;
	pace->saved = fmin(pace->saved, MOST_SAVED);
	least = pace->gentle ? GENTLE_SHARE * *work
			     : fmax(-pace->saved, settle_debt(pace, slice, *work));
	return (uint64_t)fmax(fitting_slice(pace, slice), least);
}
