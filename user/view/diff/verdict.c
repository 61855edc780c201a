// SPDX-License-Identifier: MIT
#include "view/diff/verdict.h"

#include "util/text.h"
#include "view/text/terminal.h"

#define LONGEST_NAME 32
/* In times the faults: the changes that are "far" better or worse, and only "slightly". */
#define FAR 2
#define SLIGHT 1.05
#define LONGEST_LIST 5 /* of policies; more are only counted */

#define OUTCOME(name) (1U << OUTCOME_##name)

/* What a policy's rows say together. */
enum finding {
	FOUND_BETTER,
	FOUND_WORSE,
	FOUND_BOTH,
	FOUND_NO_CHANGE,
	FOUND_NOTHING, /* none can be trusted */
};

/* The rows of one policy that have certain outcomes. */
struct span {
	uint32_t first, last; /* frames */
	size_t count;
	size_t between; /* those of any outcome from the first to the last */
};

const char *side_name(const struct difference *difference, enum side side)
{
	const char *before = basename(difference->info[BEFORE]->name);
	const char *after = basename(difference->info[AFTER]->name);

	/* A shell names the pipes of <(...) /dev/fd/62 and /dev/fd/63. */
	if (!strcmp(before, after) || MAX(strlen(before), strlen(after)) > LONGEST_NAME ||
	    STARTS_WITH(difference->info[side]->name, "/dev/"))
		return side == BEFORE ? "BEFORE" : "AFTER";
	return side == BEFORE ? before : after;
}

static struct span span_of(const struct difference *difference, const struct pt_spec *spec,
			   unsigned int outcomes, uint32_t above_frames)
{
	struct span span = { 0 };
	size_t passed = 0;

	for (size_t i = 0; i < difference->count; i++) {
		const struct difference_row *row = &difference->rows[i];

		if (row->spec != spec || row->frames <= above_frames)
			continue;
		if (outcomes & 1U << row->change.outcome) {
			span.first = span.first ?: row->frames;
			span.last = row->frames;
			span.count++;
			span.between = passed + 1;
		}
		passed += span.count > 0;
	}
	return span;
}

static enum finding finding_of(const struct difference *difference, const struct pt_spec *spec)
{
	bool worse = largest_change(difference, spec, OUTCOME_WORSE);

	if (largest_change(difference, spec, OUTCOME_BETTER))
		return worse ? FOUND_BOTH : FOUND_BETTER;
	if (worse)
		return FOUND_WORSE;
	return span_of(difference, spec, ~OUTCOME(UNKNOWN), 0).count ? FOUND_NO_CHANGE
								     : FOUND_NOTHING;
}

/* "lru, clock and opt": those with a finding. It is empty if there are none. */
static struct prose policies_with(const struct difference *difference, enum finding finding,
				  const struct pt_spec *except)
{
	const struct pt_plan *plan = difference->plan;
	const char *last = NULL;
	struct prose list = { "" };
	size_t count = 0;

	for (const struct pt_spec *spec = plan->specs; spec < plan->specs + plan->spec_count;
	     spec++) {
		if (spec == except || finding_of(difference, spec) != finding)
			continue;
		if (last)
			say(list, "%s%s", *list.text ? ", " : "", last);
		last = spec->text;
		count++;
	}
	if (count > LONGEST_LIST)
		return prose_of("%zu %spolicies", count, except ? "more " : "");
	if (last)
		say(list, "%s%s", *list.text ? " and " : "", last);
	return list;
}

/* Such as "at 34 to 76 frames (136 KiB to 304 KiB)". */
static struct prose sizes_of(const struct difference *difference, struct span span)
{
	const struct pt_trace_info *info = difference->info[BEFORE];
	const char *joint = span.count == 2 ? "and" : "to";
	struct prose sizes = { "at " };

	if (span.count == 1)
		return prose_of("at %s", format_frames(info, span.first).text);
	if (span.count > 2 && span.count < span.between)
		say(sizes, "%s of the sizes from ",
		    2 * span.count > span.between ? "most" : "some");
	say(sizes, "%s %s %s frames", format_count(span.first).text, joint,
	    format_count(span.last).text);
	if (info->origin.page_size)
		say(sizes, " (%s %s %s)", format_size(span.first * info->origin.page_size).text,
		    joint, format_size(span.last * info->origin.page_size).text);
	return sizes;
}

/* "12%" or "0.04%": how far the faults have moved, with enough digits that it is not 0. */
static struct figure format_change(const struct change *change)
{
	double percent = 100 * fabs(change_ratio(change) - 1);
	struct figure figure = { "" };

	say(figure, "%.*f%%", (int)fmax(1 - floor(log10(percent)), 0), percent);
	return figure;
}

/* Such as "up to 23% fewer faults at 34 to 76 frames". */
static struct prose change_of(const struct difference *difference, const struct pt_spec *spec,
			      enum outcome outcome)
{
	const struct change *largest = &largest_change(difference, spec, outcome)->change;
	struct span span = span_of(difference, spec, 1U << outcome, 0);
	struct prose words = prose_of("%s", span.count > 1 ? "up to " : "");
	bool better = outcome == OUTCOME_BETTER;

	/* After a warm-up, one of the two may have no faults at all. */
	if (isinf(change_times(largest)))
		say(words, "%s %s", format_count(change_size(largest)).text,
		    better ? "fewer" : "more");
	else if (change_times(largest) >= FAR)
		say(words, "%s times %s", format_times(change_times(largest)).text,
		    better ? "fewer" : "as many");
	else
		say(words, "%s %s", format_change(largest).text, better ? "fewer" : "more");
	say(words, " faults %s", sizes_of(difference, span).text);
	return words;
}

/* Only if no larger size says otherwise. */
static struct prose alike_above(const struct difference *difference, const struct pt_spec *spec)
{
	uint32_t unlike = span_of(difference, spec, ~OUTCOME(ALIKE), 0).last;
	struct span alike = span_of(difference, spec, OUTCOME(ALIKE), unlike);

	if (!alike.count)
		return (struct prose){ "" };
	if (alike.last < MAX(difference->peaks[BEFORE], difference->peaks[AFTER]))
		return prose_of("; they are alike %s", sizes_of(difference, alike).text);
	return prose_of("; with %s or more they are alike",
			format_frames(difference->info[BEFORE], alike.first).text);
}

static struct prose prose_changed(const struct difference *difference,
				  const struct difference_row *row)
{
	const char *before = side_name(difference, BEFORE), *after = side_name(difference, AFTER);
	enum finding finding = finding_of(difference, row->spec);
	struct prose others = policies_with(difference, finding, row->spec), verdict;
	double times = change_times(&row->change);
	const char *degree = times < SLIGHT ? "slightly " : "";

	if (finding == FOUND_BOTH)
		verdict = prose_of(
			"%s is better than %s at some sizes and worse at others: with %s it has "
			"%s, but %s",
			after, before, row->spec->text,
			change_of(difference, row->spec, OUTCOME_BETTER).text,
			change_of(difference, row->spec, OUTCOME_WORSE).text);
	else
		verdict = prose_of("%s is %s%s than %s: with %s it has %s%s", after,
				   times >= FAR ? "far " : degree,
				   finding == FOUND_BETTER ? "better" : "worse", before,
				   row->spec->text,
				   change_of(difference, row->spec, row->change.outcome).text,
				   alike_above(difference, row->spec).text);
	if (*others.text)
		say(verdict, "; it is also %s with %s",
		    finding == FOUND_BOTH     ? "both"
		    : finding == FOUND_BETTER ? "better"
					      : "worse",
		    others.text);
	say(verdict, ".");
	return verdict;
}

static struct prose prose_unchanged(const struct difference *difference, const struct pt_spec *spec)
{
	struct span span = span_of(difference, spec, ~OUTCOME(UNKNOWN), 0);
	struct prose verdict =
		prose_of("%s and %s ", side_name(difference, BEFORE), side_name(difference, AFTER));
	bool exact = true;

	for (size_t i = 0; i < difference->count; i++)
		exact &= difference->rows[i].change.error == 0;
	say(verdict, "%s with %s %s",
	    exact ? "have the same number of faults" : "show no difference beyond their error",
	    policies_with(difference, FOUND_NO_CHANGE, NULL).text, sizes_of(difference, span).text);
	if (span.count < span.between)
		return prose_of("%s; the other sizes cannot be trusted.", verdict.text);
	if (span.first == difference->rows->frames)
		return prose_of("%s.", verdict.text);
	if (span.first >= MAX(difference->peaks[BEFORE], difference->peaks[AFTER]))
		say(verdict, ", where all their pages fit");
	say(verdict, "; smaller sizes cannot be trusted.");
	return verdict;
}

static struct prose prose_disagreement(const struct difference *difference)
{
	static const char *const words[] = { "better", "worse", "better or worse by size",
					     "not seen to differ" };
	struct prose verdict =
		prose_of("The policies disagree: against %s, %s is", side_name(difference, BEFORE),
			 side_name(difference, AFTER));
	const char *joint = "";

	for (enum finding finding = 0; finding < FOUND_NOTHING; finding++) {
		struct prose policies = policies_with(difference, finding, NULL);

		if (!*policies.text)
			continue;
		say(verdict, "%s %s with %s", joint, words[finding], policies.text);
		joint = ";";
	}
	say(verdict, ".");
	return verdict;
}

/* Why no row can be trusted. */
static struct prose obstacle(const struct difference *difference)
{
	const struct difference_row *last = &difference->rows[difference->count - 1];

	for (enum side side = BEFORE; side < SIDES; side++) {
		doubt_set doubts = difference->spoiling[side];
		const char *name = side_name(difference, side);

		if (doubts & DOUBT(INCOMPLETE))
			return prose_of("%s was cut short", name);
		if (doubts & DOUBT(LOST_EVENTS))
			return prose_of("%s lost events", name);
		if (doubts & DOUBT(ONLY_FAULTS))
			return prose_of("%s holds only faults, and no references", name);
		if (doubts)
			return prose_of("the command failed in %s alone", name);
	}
	if (largest_change(difference, NULL, OUTCOME_UNSURE))
		return prose_of(
			"every change is within the error, but too large to call them alike");
	if ((last->doubts[BEFORE] | last->doubts[AFTER]) & DOUBT(DISTORTED))
		return prose_of("ticks distort the faults of %s", last->spec->text);
	return prose_of("none of these sizes can be trusted in both traces");
}

static struct prose prose_trusted(const struct difference *difference)
{
	const struct pt_plan *plan = difference->plan;
	const struct pt_spec *judged = NULL;

	for (const struct pt_spec *spec = plan->specs; spec < plan->specs + plan->spec_count;
	     spec++) {
		if (finding_of(difference, spec) == FOUND_NOTHING)
			continue;
		if (judged && finding_of(difference, spec) != finding_of(difference, judged))
			return prose_disagreement(difference);
		judged = judged ?: spec;
	}
	if (!judged)
		return prose_of("%s and %s cannot be compared: %s.", side_name(difference, BEFORE),
				side_name(difference, AFTER), obstacle(difference).text);
	if (finding_of(difference, judged) == FOUND_NO_CHANGE)
		return prose_unchanged(difference, judged);
	return prose_changed(difference, telling_row(difference));
}

struct prose prose_difference(const struct difference *difference)
{
	const struct difference_row *hidden = hidden_change(difference);
	struct prose verdict = prose_trusted(difference);
	bool before, after;

	if (!hidden)
		return verdict;
	before = hidden->doubts[BEFORE] & DOUBTS_OF_RESOLUTION;
	after = hidden->doubts[AFTER] & DOUBTS_OF_RESOLUTION;
	say(verdict, " This may miss a large change: at %s the counts are %s times apart, but ",
	    format_amount(hidden->frames, "frame").text,
	    format_times(change_times(&hidden->change)).text);
	if (before && after)
		say(verdict, "neither trace can be trusted there.");
	else
		say(verdict, "%s cannot be trusted there.",
		    side_name(difference, before ? BEFORE : AFTER));
	return verdict;
}

bool notice_gate(const struct difference *difference)
{
	const struct difference_row *worst = largest_change(difference, NULL, OUTCOME_WORSE);
	size_t trusted = 0, failed = 0, unjudged = 0;

	for (size_t i = 0; i < difference->count; i++) {
		const struct change *change = &difference->rows[i].change;
		bool exceeds = change_exceeds(change, difference->limit);

		trusted += change_is_trusted(change);
		failed += exceeds && change_is_trusted(change);
		unjudged += exceeds && !change_is_trusted(change);
	}
	if (failed)
		notice("the faults grew by more than %g%% in %zu of %s; most with %s at %s, from %s "
		       "to %s",
		       100 * difference->limit, failed, format_amount(trusted, "trusted row").text,
		       worst->spec->text, format_amount(worst->frames, "frame").text,
		       format_count(worst->change.faults[BEFORE]).text,
		       format_count(worst->change.faults[AFTER]).text);
	else if (!trusted)
		notice("--fail-above fails, since no row can be trusted: %s",
		       obstacle(difference).text);
	else if (unjudged)
		notice("--fail-above passes on %s; %s grew by more than %g%%, but cannot be trusted",
		       format_amount(trusted, "trusted row").text,
		       format_amount(unjudged, "other row").text, 100 * difference->limit);
	else if (trusted < difference->count)
		notice("--fail-above passes on %s; %s cannot be trusted",
		       format_amount(trusted, "trusted row").text,
		       format_amount(difference->count - trusted, "other row").text);
	return trusted && !failed;
}
