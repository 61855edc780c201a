// SPDX-License-Identifier: MIT
/*
 * Two recordings of one program differ in two ways. Their pages lie a little differently, which
 * shifts the curve of faults sideways by some frames: where it is steep, that changes the faults
 * greatly. And their ticks end at other moments, which moves it up or down by a few percent. So
 * each count gets a range that allows for both, and two counts differ only if their ranges do not
 * meet.
 */
#include "analysis/difference.h"

#include "analysis/sizes.h"
#include "analysis/summary.h"
#include "analysis/tick_error.h"
#include "util/error.h"
#include "util/xalloc.h"

/* The sizes to try, which several policies share out among them. */
#define MOST_SIZES 48
#define FEWEST_SIZES 16
/* Counts that are within the error are alike if they are also within this share of each other. */
#define ALIKE 0.1
/* The size of the environment and the places of the mappings add or save a page or two. */
#define STRAY_PAGES 2
/* A change that cannot be trusted is mentioned if it is so many times any that can. */
#define HIDDEN 2

/* How far one recording may be from the middle of many. "make fidelity-lines" tests that. */
struct noise {
	double frames, trusted_frames;	/* sideways: shares of the size, and of the least trusted */
	double refaults, first_touches; /* up or down: shares of each */
	double traded; /* the share of all faults that a line or an object may take from others */
};

static const struct noise of_valgrind = { 0.01, 0, 0.035, 0.005, 0.005 };
static const struct noise of_bpf = { 0.01, 1.0 / 32, 0.035, 0.015, 0.005 };
static const struct noise of_unsteady_program = { 0.04, 1.0 / 8, 0.1, 0.015, 0.02 };
/* Under Valgrind, the C library picks other code for the processor, and threads take turns. */
static const struct noise of_mixed_methods = { 0.04, 1.0 / 8, 0.15, 0.1, 0.05 };

static bool is_recorded(const struct pt_trace_info *info)
{
	return info->origin.flags & PT_TRACE_RECORDED;
}

static struct noise noise_of(const struct difference *difference)
{
	bool all_valgrind = true, any_recorded = false;

	for (enum side side = BEFORE; side < SIDES; side++) {
		any_recorded |= is_recorded(difference->info[side]);
		all_valgrind &= trace_is_from_valgrind(difference->info[side]);
	}
	if (!any_recorded)
		return (struct noise){ 0 };
	if (difference->mixed_methods)
		return of_mixed_methods;
	if (difference->unsteady)
		return of_unsteady_program;
	return all_valgrind ? of_valgrind : of_bpf;
}

/* A command that failed only once has probably done less of its work that time. */
static doubt_set spoiling_doubts(const struct pt_trace_info *info,
				 const struct pt_trace_info *other)
{
	return (doubts_of_trace(info) & (DOUBTS_IN_NOTICES | DOUBT(ONLY_FAULTS))) |
	       DOUBT_IF(command_failed(info) && !command_failed(other), FAILED_COMMAND);
}

static bool is_sampled_recording(const struct pt_trace_info *info)
{
	return info->sample && !info->sample->exact_totals;
}

/*
 * Threads and processes take their turns in another order in each run, and a running program is
 * caught at another point. A trace without accounts does not tell how many threads there were.
 */
static bool is_unsteady(const struct pt_trace_info *info)
{
	return is_recorded(info) && (!info->accounts || info->accounts->threads > 1 ||
				     info->origin.flags & PT_TRACE_ATTACHED);
}

int difference_begin(struct difference *difference, struct pt_error *error)
{
	const struct pt_trace_info *before = pt_trace_info(difference->traces[BEFORE]);
	const struct pt_trace_info *after = pt_trace_info(difference->traces[AFTER]);
	uint64_t size = before->origin.page_size, other_size = after->origin.page_size;

	if (size && other_size && size != other_size)
		return fail(error, EINVAL,
			    "'%s' has pages of %s and '%s' of %s; add --page-size %" PRIu64
			    " to compare them at the larger",
			    before->name, format_size(size).text, after->name,
			    format_size(other_size).text, MAX(size, other_size));
	for (enum side side = BEFORE; side < SIDES; side++) {
		const struct pt_trace_info *info = side == BEFORE ? before : after;
		int status = trace_peak(difference->traces[side], &difference->peaks[side], error);

		if (status)
			return status;
		difference->info[side] = info;
		difference->unsteady |= is_unsteady(info);
	}
	difference->spoiling[BEFORE] = spoiling_doubts(before, after);
	difference->spoiling[AFTER] = spoiling_doubts(after, before);
	difference->mixed_methods = is_recorded(before) && is_recorded(after) &&
				    (strcmp(before->origin.engine, after->origin.engine) != 0 ||
				     is_sampled_recording(before) != is_sampled_recording(after));
	return 0;
}

uint64_t difference_least_frames(const struct difference *difference)
{
	return MAX(MAX(least_trusted_frames(difference->info[BEFORE]), 1),
		   least_trusted_frames(difference->info[AFTER]));
}

uint32_t *difference_sizes(const struct difference *difference, size_t policies, size_t *count)
{
	uint64_t least = difference_least_frames(difference), peak = difference->peaks[BEFORE];
	uint32_t named[] = { difference->info[BEFORE]->origin.frames,
			     least <= PT_MAX_FRAMES ? (uint32_t)least : 0,
			     frames_at_share(peak, 10),
			     frames_at_share(peak, 25),
			     frames_at_share(peak, 50),
			     frames_at_share(peak, 75),
			     frames_at_share(peak, 100) };
	struct size_choice choice = { named, ARRAY_SIZE(named), .least = least };

	choice.most = frames_at_share(MAX(peak, difference->peaks[AFTER]), 100);
	if (least < choice.most)
		choice.spread = MAX(MOST_SIZES / policies, FEWEST_SIZES);
	return frames_choose(difference->info[BEFORE], &choice, count);
}

void near_sizes(const struct difference *difference, uint32_t frames, uint32_t sizes[NEAR_SIZES])
{
	struct noise noise = noise_of(difference);
	double trusted = MAX(difference->info[BEFORE]->origin.trusted_frames,
			     difference->info[AFTER]->origin.trusted_frames);
	double shift = floor(STRAY_PAGES + noise.frames * frames + noise.trusted_frames * trusted);

	sizes[NEAR_SAME] = frames;
	sizes[NEAR_BELOW] = (uint32_t)fmax(frames - shift, 1);
	sizes[NEAR_ABOVE] = (uint32_t)fmin(frames + shift, PT_MAX_FRAMES);
}

double traded_faults(const struct difference *difference, const struct change *whole)
{
	return noise_of(difference).traded *
	       (double)MIN(whole->faults[BEFORE], whole->faults[AFTER]);
}

/* LRU and opt soon forget a small change in the order. In the others it lasts, and may grow. */
static double error_of_policy(const struct pt_spec *spec)
{
	if (spec_is_opt(spec) || !strcmp(spec->policy->name, "lru"))
		return 0;
	return TICK_ERROR_PERCENT / 100.0;
}

/* The most faults that another recording may take, if the sign is 1, or with -1 the fewest. */
static double bound(const struct difference *difference, const struct pt_spec *spec, enum side side,
		    const struct near_faults *faults, double sign)
{
	struct noise noise = noise_of(difference);
	double count = (double)faults->at[NEAR_SAME], first, margin;

	if (!is_recorded(difference->info[side]))
		return fmax(count + sign * faults->error, 0);
	for (size_t i = 0; i < NEAR_SIZES; i++)
		count = sign > 0 ? fmax(count, (double)faults->at[i])
				 : fmin(count, (double)faults->at[i]);
	first = fmin((double)faults->first_touches, count);
	margin = faults->error + STRAY_PAGES + first * noise.first_touches +
		 (count - first) * (noise.refaults + error_of_policy(spec));
	if (sign > 0)
		margin += (double)lacking_pages(difference->info[side]);
	return fmax(count + sign * margin, 0);
}

bool change_exceeds(const struct change *change, double share)
{
	/* A growth of exactly 10% is not more than 0.1, however that was rounded. */
	return change_ratio(change) > (1 + share) * (1 + 1e-12);
}

struct change judge_change(const struct difference *difference, const struct difference_row *row,
			   const struct near_faults faults[SIDES])
{
	struct change change = { { faults[BEFORE].at[NEAR_SAME], faults[AFTER].at[NEAR_SAME] } };
	double before = (double)change.faults[BEFORE], after = (double)change.faults[AFTER];
	double sign = after < before ? -1 : 1;
	double reach[SIDES] = {
		fabs(bound(difference, row->spec, BEFORE, &faults[BEFORE], sign) - before),
		fabs(bound(difference, row->spec, AFTER, &faults[AFTER], -sign) - after),
	};

	change.error = reach[BEFORE] / fmax(before, 1) + reach[AFTER] / fmax(after, 1);
	if (difference->spoiling[BEFORE] || difference->spoiling[AFTER] ||
	    !is_trusted(row->doubts[BEFORE] | row->doubts[AFTER]))
		change.outcome = OUTCOME_UNKNOWN;
	else if (fabs(after - before) > reach[BEFORE] + reach[AFTER])
		change.outcome = after < before ? OUTCOME_BETTER : OUTCOME_WORSE;
	else if (change_times(&change) > 1 + ALIKE || change_exceeds(&change, difference->limit))
		change.outcome = OUTCOME_UNSURE;
	else
		change.outcome = OUTCOME_ALIKE;
	return change;
}

/* Fills in the faults at one of the near sizes, for each row. */
static int replay_near(const struct difference *difference, enum side side, size_t near,
		       struct near_faults (*faults)[SIDES], struct pt_error *error)
{
	struct pt_plan plan = *difference->plan;
	AUTO_FREE uint32_t *frames = xcalloc(plan.frame_count, sizeof(*frames));
	AUTO_FREE struct pt_result *results = NULL;
	size_t count;
	int status;

	for (size_t i = 0; i < plan.frame_count; i++) {
		uint32_t sizes[NEAR_SIZES];

		near_sizes(difference, plan.frames[i], sizes);
		frames[i] = sizes[near];
	}
	plan.frames = frames;
	status = pt_replay(difference->traces[side], &plan, &results, &count, error);
	for (size_t i = 0; !status && i < count; i++)
		faults[i][side].at[near] = results[i].counts.faults;
	return status;
}

static int replay_side(struct difference *difference, enum side side,
		       struct near_faults (*faults)[SIDES], struct pt_error *error)
{
	CLEANUP(rows_free) struct rows rows = { 0 };
	int status = rows_replay(&rows, difference->traces[side], difference->plan, DEFAULT_COSTS,
				 false, error);

	for (size_t i = 0; !status && i < difference->count; i++) {
		const struct row *row = &rows.rows[i];

		difference->rows[i].spec = row->spec;
		difference->rows[i].frames = row->frames;
		difference->rows[i].doubts[side] = row->doubts;
		faults[i][side] =
			(struct near_faults){ { row->counts.faults },
					      row->counts.faults -
						      MIN(row->refaults, row->counts.faults),
					      row->error * (double)row->counts.faults };
	}
	if (status || !is_recorded(difference->info[side]))
		return status;
	status = replay_near(difference, side, NEAR_BELOW, faults, error);
	return status ? status : replay_near(difference, side, NEAR_ABOVE, faults, error);
}

int difference_replay(struct difference *difference, const struct pt_plan *plan,
		      struct pt_error *error)
{
	size_t count = plan->spec_count * plan->frame_count;
	AUTO_FREE struct near_faults(*faults)[SIDES] = xcalloc(count, sizeof(*faults));

	difference->plan = plan;
	difference->count = count;
	difference->rows = xcalloc(count, sizeof(*difference->rows));
	for (enum side side = BEFORE; side < SIDES; side++) {
		int status = replay_side(difference, side, faults, error);

		if (status)
			return status;
	}
	for (size_t i = 0; i < count; i++)
		difference->rows[i].change =
			judge_change(difference, &difference->rows[i], faults[i]);
	return 0;
}

const struct difference_row *largest_change(const struct difference *difference,
					    const struct pt_spec *spec, enum outcome outcome)
{
	const struct difference_row *largest = NULL;

	for (size_t i = 0; i < difference->count; i++) {
		const struct difference_row *row = &difference->rows[i];

		if ((!spec || row->spec == spec) && row->change.outcome == outcome &&
		    (!largest || change_times(&row->change) > change_times(&largest->change)))
			largest = row;
	}
	return largest;
}

const struct difference_row *hidden_change(const struct difference *difference)
{
	const struct difference_row *best = largest_change(difference, NULL, OUTCOME_BETTER);
	const struct difference_row *worst = largest_change(difference, NULL, OUTCOME_WORSE);
	const struct difference_row *largest = NULL;

	for (size_t i = 0; i < difference->count; i++) {
		const struct difference_row *row = &difference->rows[i];
		const struct difference_row *shown = change_ratio(&row->change) < 1 ? best : worst;
		double times = change_times(&row->change);

		if ((row->doubts[BEFORE] | row->doubts[AFTER]) & DOUBTS_OF_RESOLUTION &&
		    row->frames >= expected_trust(difference->peaks[BEFORE]) && isfinite(times) &&
		    times >= HIDDEN * (shown ? change_times(&shown->change) : 1) &&
		    (!largest || times > change_times(&largest->change)))
			largest = row;
	}
	return largest;
}

const struct difference_row *telling_row(const struct difference *difference)
{
	const struct difference_row *best = largest_change(difference, NULL, OUTCOME_BETTER);
	const struct difference_row *worst = largest_change(difference, NULL, OUTCOME_WORSE);

	if (best && (!worst || change_times(&best->change) > change_times(&worst->change)))
		return best;
	if (worst)
		return worst;
	for (size_t i = 0; i < difference->count; i++)
		if (change_is_trusted(&difference->rows[i].change))
			return &difference->rows[i];
	return NULL;
}
