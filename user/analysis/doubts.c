// SPDX-License-Identifier: MIT
#include "analysis/doubts.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "analysis/notices.h"
#include "analysis/tick_error.h"
#include "replay/estimate.h"
#include "replay/spec.h"
#include "trace/sharing/shared_trace.h"

#define PEAK_GROWTH 1.2 /* times the most that a look found: a program may grow between two */
#define FINER 4		/* times fewer frames than a trace can be trusted at */

/* At a cliff, LRU takes so many times the faults just below a size as just above it. */
#define CLIFF_FALL 3
#define KEEPS_A_PART 0.92 /* of a loop, if a policy has no more than this share of LRU's faults */

_Static_assert(DOUBT_KINDS <= 64, "a doubt_set has a bit for each");

bool trace_is_from_valgrind(const struct pt_trace_info *info)
{
	return !strcmp(info->origin.engine, "valgrind");
}

bool spec_is_opt(const struct pt_spec *spec)
{
	return !strcmp(spec->policy->name, "opt") && spec->policy->flags & PT_NEEDS_FUTURE;
}

const struct pt_run *reference_run(const struct pt_trace_info *info)
{
	for (uint32_t i = 0; i < info->run_count; i++)
		if (info->runs[i].flags & PT_RUN_REFERENCE)
			return &info->runs[i];
	return NULL;
}

static bool hides_sharing(const struct pt_trace_info *info)
{
	if (!(info->origin.flags & PT_TRACE_RECORDED) || knows_sharing(&info->origin))
		return false;
	for (uint32_t space = 1; space < info->space_count; space++)
		if (info->spaces[space].pid != info->spaces[0].pid)
			return true;
	return false;
}

bool peak_is_unseen(uint64_t peak, uint64_t most_found, uint32_t rate)
{
	return (double)peak * (1 - count_error((double)peak / rate)) >
	       PEAK_GROWTH * (double)most_found;
}

doubt_set doubts_of_trace(const struct pt_trace_info *info)
{
	const struct pt_run *run = reference_run(info);
	const struct pt_sample *sample = info->sample;
	uint32_t flags = info->origin.flags;
	bool unseen = sample && info->footprint && run &&
		      peak_is_unseen(info->footprint->peak, run->peak_resident, sample->rate);

	return DOUBT_IF(info->origin.lost_events, LOST_EVENTS) |
	       DOUBT_IF(flags & PT_TRACE_INCOMPLETE, INCOMPLETE) |
	       DOUBT_IF(hides_sharing(info), HIDDEN_SHARING) | DOUBT_IF(unseen, UNSEEN_PEAK) |
	       DOUBT_IF(sample, SAMPLE) | DOUBT_IF(sample && sample->unsampled, UNSAMPLED) |
	       DOUBT_IF(run && run->exit_status && !(flags & PT_TRACE_ATTACHED), FAILED_COMMAND) |
	       DOUBT_IF(flags & PT_TRACE_FAULTS_ONLY, ONLY_FAULTS) |
	       DOUBT_IF(flags & PT_TRACE_ATTACHED, ATTACHED) |
	       DOUBT_IF(flags & PT_TRACE_SAMPLED && !(flags & PT_TRACE_FAULTS_ONLY), TICKS) |
	       DOUBT_IF(flags & PT_TRACE_FIRST_WRITES, FIRST_WRITES);
}

/* What follows the words in the first notice that has them, or NULL. */
static const char *in_notice(const struct pt_trace_info *info, const char *words)
{
	for (uint32_t i = 0; i < info->notice_count; i++) {
		const char *found = strstr(info->notices[i], words);

		if (found)
			return found + strlen(words);
	}
	return NULL;
}

uint64_t lacking_pages(const struct pt_trace_info *info)
{
	uint64_t pages = 0;

	for (const char *at = in_notice(info, NOTICE_OF_LACK) ?: "";
	     isdigit((unsigned char)*at) || *at == ','; at++)
		if (*at != ',')
			pages = 10 * pages + (uint64_t)(*at - '0');
	return pages;
}

bool command_failed(const struct pt_trace_info *info)
{
	return doubts_of_trace(info) & DOUBT(FAILED_COMMAND) || in_notice(info, NOTICE_OF_FAILURE);
}

static doubt_set cause_of_resolution(const struct pt_trace_info *info)
{
	if (in_notice(info, NOTICE_OF_RIVAL))
		return DOUBT(RIVAL);
	return in_notice(info, NOTICE_OF_ZERO_PAGES) ? DOUBT(ZERO_PAGES) : DOUBT(COARSE_TICKS);
}

uint64_t sample_least_frames(const struct pt_trace_info *info)
{
	if (!info->sample)
		return 0;
	if (info->pages < LEAST_SAMPLE_PAGES)
		return UINT64_MAX;
	return (uint64_t)LEAST_SAMPLE_FRAMES * info->sample->rate;
}

uint64_t least_trusted_frames(const struct pt_trace_info *info)
{
	return MAX(info->origin.trusted_frames, sample_least_frames(info));
}

uint64_t finer_frames(const struct pt_trace_info *info)
{
	return MIN(info->origin.trusted_frames, trace_totals(info).pages) / FINER;
}

doubt_set doubts_of_size(const struct pt_trace_info *info, uint64_t frames)
{
	doubt_set doubts = DOUBT_IF(frames < sample_least_frames(info), SMALL_SAMPLE);

	if (frames < info->origin.trusted_frames)
		doubts |= cause_of_resolution(info);
	return doubts;
}

doubt_set doubts_of_policy(const struct pt_trace_info *info, const struct pt_spec *spec)
{
	enum tick_error ticks = tick_error(spec, &info->origin);
	bool fetches = spec_is_model(spec) && info->origin.flags & PT_TRACE_RECORDED;

	return DOUBT_IF(ticks == TICK_ERROR_LARGE, DISTORTED) |
	       DOUBT_IF(ticks == TICK_ERROR_UNMEASURED, UNMEASURED) |
	       DOUBT_IF(fetches && info->sample, SAMPLED_MODEL);
}

doubt_set doubts_of_result(const struct pt_trace_info *info, const struct pt_result *result)
{
	/* A sample that was taken on reading has exact totals, and only states its error. */
	bool unsure =
		info->sample && !info->sample->exact_totals && result->error > MOST_TRUSTED_ERROR;

	return doubts_of_size(info, result->frames) | doubts_of_policy(info, result->spec) |
	       DOUBT_IF(unsure, LARGE_ERROR);
}

doubt_set doubts_of_run(const struct pt_run *run)
{
	return DOUBT_IF(run->flags & PT_RUN_OUT_OF_MEMORY, RUN_KILLED) |
	       DOUBT_IF(run->flags & PT_RUN_STALLED, RUN_STALLED) |
	       DOUBT_IF(run->flags & PT_RUN_DISTURBED, RUN_DISTURBED) |
	       DOUBT_IF(run->flags & PT_RUN_DIFFERENT, RUN_DIFFERENT) |
	       DOUBT_IF(run->flags & PT_RUN_NO_SWAP, RUN_NO_SWAP) |
	       DOUBT_IF(run->lost_events, RUN_LOST_EVENTS);
}

/* "Just" below or above is a frame, or with eBPF a share of the smallest trusted size. */
void edge_sizes(const struct pt_trace_info *info, uint32_t frames, uint32_t sizes[EDGE_SIZES])
{
	double guessed = trace_is_from_valgrind(info) ? 0 : info->origin.trusted_frames;

	sizes[EDGE_BELOW] = (uint32_t)fmax(frames - fmax(guessed / 64, 1), 1);
	sizes[EDGE_ABOVE] = (uint32_t)fmin(frames + fmax(guessed / 8, 1), PT_MAX_FRAMES);
	sizes[EDGE_FAR_ABOVE] =
		(uint32_t)fmin(frames + fmax(guessed * (2.0 / 3), 1), PT_MAX_FRAMES);
}

/*
 * Ticks lose the order of the last uses of their pages. Where a loop only just fits, that decides
 * whether it faults in every round or never. eBPF must guess at the order of their first uses too.
 * How much a policy keeps of a loop that is a little too large turns on that guess.
 */
doubt_set doubts_of_edge(const struct pt_spec *spec, const struct pt_counts *counts,
			 const struct pt_result lru[EDGE_SIZES])
{
	uint64_t below = lru[EDGE_BELOW].counts.faults;
	bool keeps_a_part =
		!spec_is_opt(spec) && (double)counts->faults <= KEEPS_A_PART * (double)below;
	uint64_t above = lru[keeps_a_part ? EDGE_FAR_ABOVE : EDGE_ABOVE].counts.faults;

	if (!counts->evictions || spec->policy->flags & PT_VARIABLE_SIZE)
		return 0;
	return DOUBT_IF(below > CLIFF_FALL * above, CLIFF);
}

struct doubts trace_doubts(const struct pt_trace_info *info)
{
	return (struct doubts){ doubts_of_trace(info), info };
}

void doubts_add_row(struct doubts *doubts, doubt_set of_row, uint64_t frames)
{
	if (of_row & (DOUBTS_OF_RESOLUTION | DOUBT(SMALL_SAMPLE)))
		of_row &= ~DOUBT(LARGE_ERROR);
	if (of_row & DOUBTS_OF_SIZE)
		of_row &= ~DOUBTS_OF_POLICY;
	if (of_row & DOUBTS_OF_RESOLUTION)
		doubts->least_frames = MIN(doubts->least_frames ?: frames, frames);
	doubts->set |= of_row;
}

struct doubts plan_doubts(const struct pt_trace_info *info, const struct pt_plan *plan)
{
	struct doubts doubts = trace_doubts(info);

	doubts.plan = plan;
	for (size_t i = 0; i < plan->frame_count; i++)
		doubts_add_row(&doubts, doubts_of_size(info, plan->frames[i]), plan->frames[i]);
	for (size_t i = 0; i < plan->spec_count; i++)
		doubts.set |= doubts_of_policy(info, &plan->specs[i]);
	return doubts;
}

struct doubts recording_doubts(const struct pt_trace_info *info, uint64_t peak)
{
	struct doubts doubts = { .info = info,
				 .least_frames = expected_trust(peak),
				 .peak = peak,
				 .just_recorded = true };

	if (!trace_is_from_valgrind(info))
		doubts.set = doubts_of_size(info, doubts.least_frames) & DOUBTS_OF_RESOLUTION;
	doubts.set |= DOUBT_IF(sample_least_frames(info) == UINT64_MAX, SMALL_SAMPLE);
	return doubts;
}
