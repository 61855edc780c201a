// SPDX-License-Identifier: MIT
#include "record/bpf/ticks/trust.h"

#include <math.h>

#define STEP_BITS 5 /* sizes have 32 steps in each doubling */
#define STEPS (1U << STEP_BITS)
#define USUAL_MARGIN 1.2
#define USUAL_SHARE 0.9	  /* of the references */
#define HIDDEN_SHARE 0.15 /* of the faults */
/* What a look does to the caches and the TLB costs the program more than the bits do. */
#define MARK_DOUBT 16
#define FASTEST_REFERENCE 4.0 /* nanoseconds from one page to the next */

static unsigned step_of(uint64_t pages)
{
	unsigned shift = (unsigned)(63 - __builtin_clzll(pages | STEPS)) - STEP_BITS;

	return MIN(shift * STEPS + (unsigned)(pages >> shift), TRUST_SIZES - 1);
}

/* The most pages that have that step. */
static uint64_t pages_of(unsigned step)
{
	unsigned shift = MAX(step / STEPS, 1) - 1;

	return ((uint64_t)(step - shift * STEPS + 1) << shift) - 1;
}

void trust_add_use(struct trust *trust, uint32_t depth, uint32_t rate)
{
	if (depth == NEVER_USED)
		trust->first_uses += rate;
	else
		trust->reuses[step_of((uint64_t)depth * rate)] += rate;
}

/*
 * The references for which a look's time had room, beyond those that it found. Once its pages are
 * marked, a program that was busy setting bits goes many times faster.
 */
static double room_for_more(const struct trust *trust, const struct look *look, uint32_t rate)
{
	double spare = (double)look->runtime - (double)look->pages * rate / trust->top_rate;
	double each = 1 / trust->top_rate - MARK_DOUBT * trust->mark_cost / rate;

	return fmax(spare, 0) / fmax(each, FASTEST_REFERENCE);
}

void trust_add_look(struct trust *trust, const struct look *look, uint32_t tick_pages,
		    uint32_t rate)
{
	unsigned step = step_of((uint64_t)tick_pages * rate);
	double marked = (double)look->marked * rate;

	if (!look->pages)
		return;
	trust->top_rate = fmax(trust->top_rate, ratio((uint64_t)look->pages * rate,
						      MAX(look->length, look->runtime) + 1));
	trust->seen[step] += marked;
	trust->possible[step] +=
		marked + room_for_more(trust, look, rate) * ratio(look->marked, look->pages);
}

void trust_add_found(struct trust *trust, uint32_t pages, uint32_t rate)
{
	trust->seen[step_of((uint64_t)pages * rate)] += (double)pages * rate;
}

static uint64_t usual_tick(const struct trust *trust)
{
	double total = 0, sum = 0;

	for (unsigned step = 0; step < TRUST_SIZES; step++)
		total += trust->seen[step];
	for (unsigned step = 0; step < TRUST_SIZES; step++) {
		sum += trust->seen[step];
		if (sum >= USUAL_SHARE * total)
			return pages_of(step);
	}
	return 0;
}

/* The size just above the largest memory in which too many faults may be hidden; or 0. */
static uint64_t above_hidden_faults(const struct trust *trust)
{
	double faults = (double)trust->first_uses, hidden = 0;

	for (unsigned step = TRUST_SIZES - 1; step; step--) {
		faults += (double)trust->reuses[step];
		hidden += trust->possible[step];
		if (hidden > HIDDEN_SHARE * faults)
			return pages_of(step);
	}
	return 0;
}

uint64_t trust_frames(const struct trust *trust)
{
	return MAX((uint64_t)(USUAL_MARGIN * (double)usual_tick(trust)),
		   above_hidden_faults(trust));
}
