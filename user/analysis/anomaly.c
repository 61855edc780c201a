// SPDX-License-Identifier: MIT
#include "analysis/anomaly.h"

#include <math.h>

#include "analysis/steps.h"
#include "util/xalloc.h"

/* Up to so many references, one fault more is an anomaly that a student can follow. */
#define SHORT_TRACE 1000
/* In a longer trace the rise must be this share of the faults, and well above their scatter. */
#define LEAST_RISE 0.05
#define LEAST_DEVIATIONS 3

#define TRIAL_EVENTS 512
#define TRIAL_PAGES 12
#define TRIAL_FRAMES 5
#define TRIAL_SEED 1

bool policy_is_random(const struct pt_spec *spec)
{
	pt_event events[TRIAL_EVENTS];
	uint32_t next[TRIAL_EVENTS];
	struct sequence trial = { events, next, TRIAL_EVENTS, TRIAL_PAGES };
	struct pt_simulator *simulator = NULL;
	struct pt_error ignored;
	uint64_t state = 0;
	bool random;

	for (size_t i = 0; i < TRIAL_EVENTS; i++)
		events[i] = pt_event_make(i % 3 ? PT_READ : PT_WRITE,
					  (uint32_t)(pt_random_next(&state) % TRIAL_PAGES));
	random =
		!pt_next_uses(events, TRIAL_EVENTS, TRIAL_PAGES, next, &ignored) &&
		!sequence_simulator(&trial, spec, TRIAL_FRAMES, TRIAL_SEED, &simulator, &ignored) &&
		!pt_simulator_run(simulator, events, next, TRIAL_EVENTS, &ignored) &&
		pt_simulator_memory(simulator)->random != TRIAL_SEED;
	pt_simulator_free(simulator);
	return random;
}

static bool rises(const struct row *smaller, const struct row *larger)
{
	double faults = (double)smaller->counts.faults;
	double rise = (double)larger->counts.faults - faults;

	if (smaller->counts.references <= SHORT_TRACE)
		return rise > 0;
	return rise >= LEAST_RISE * faults && rise >= LEAST_DEVIATIONS * sqrt(faults);
}

static int by_frames(const void *left, const void *right)
{
	return ORDER((*(const struct row *const *)left)->frames,
		     (*(const struct row *const *)right)->frames);
}

bool find_anomaly(const struct rows *rows, size_t spec, struct anomaly *anomaly)
{
	const struct pt_plan *plan = rows->plan;
	AUTO_FREE const struct row **sweep = NULL;
	size_t longest = 0;
	bool found = false;

	if (!trace_counts_hits(rows->info) || row_is_variable(&rows->rows[spec]) ||
	    rows->rows[spec].fetching.active)
		return false;
	sweep = xcalloc(plan->frame_count, sizeof(*sweep));
	for (size_t i = 0; i < plan->length_count; i++)
		if (plan->lengths[i] > plan->lengths[longest])
			longest = i;
	for (size_t i = 0; i < plan->frame_count; i++)
		sweep[i] = &rows->rows[(longest * plan->frame_count + i) * plan->spec_count + spec];
	qsort(sweep, plan->frame_count, sizeof(*sweep), by_frames);
	for (size_t i = 1; i < plan->frame_count && !found; i++) {
		*anomaly = (struct anomaly){ sweep[i - 1], sweep[i] };
		found = !(sweep[i - 1]->doubts & DOUBTS_OF_SIZE) && !sweep[i - 1]->sample_rate &&
			!sweep[i]->sample_rate && rises(sweep[i - 1], sweep[i]);
	}
	return found && !policy_is_random(&plan->specs[spec]);
}
