// SPDX-License-Identifier: MIT
#include "view/text/prose.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

struct prose prose_of(const char *format, ...)
{
	struct prose prose;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(prose.text, sizeof(prose.text), format, arguments);
	va_end(arguments);
	return prose;
}

struct prose prose_sentence(const char *phrase)
{
	struct prose prose = prose_of("%s", phrase);

	prose.text[0] = (char)toupper((unsigned char)prose.text[0]);
	if (*prose.text && prose.text[strlen(prose.text) - 1] != '.')
		say(prose, ".");
	return prose;
}

struct figure format_mib(uint64_t bytes)
{
	double mib = ratio(bytes, MIB);
	struct figure figure = { "" };

	if (mib >= 100 || bytes % MIB == 0)
		say(figure, "%s MiB", format_count((bytes + MIB / 2) / MIB).text);
	else
		say(figure, "%.*f MiB", 1 + (mib < 1) + (mib < 0.01), mib);
	return figure;
}

struct figure format_frames(const struct pt_trace_info *info, uint32_t frames)
{
	struct figure figure = format_amount(frames, "frame");

	if (info->origin.page_size)
		say(figure, " (%s)", format_size(frames * info->origin.page_size).text);
	return figure;
}

struct figure format_times(double times)
{
	struct figure figure = { "" };

	say(figure, "%.*f", (times < 1.1) + (times < 10), times);
	return figure;
}

struct figure format_error(double error)
{
	struct figure figure = { "" };

	/* Rounded up, so that it never claims too much. */
	if (error < 0.1)
		say(figure, "±%.1f%%", ceil(1000 * error) / 10);
	else
		say(figure, "±%.0f%%", ceil(100 * error));
	return figure;
}

struct prose prose_costs(const struct rows *rows)
{
	struct figure fault = format_duration(rows->costs.fault);
	struct figure writeback = format_duration(rows->costs.writeback);

	if (trace_counts_hits(rows->info))
		return prose_of("A hit takes %s, a fault %s and a write-back %s.",
				format_duration(rows->costs.hit).text, fault.text, writeback.text);
	if (rows->costs.fault == rows->costs.writeback)
		return prose_of("Fault time assumes %s for each fault and write-back.", fault.text);
	return prose_of("Fault time assumes %s for a fault and %s for a write-back.", fault.text,
			writeback.text);
}

struct prose prose_setting(const struct row *kernel)
{
	struct prose prose = { "" }, note = prose_run_note(kernel->run);

	say(prose, "Under %s the kernel (%s", format_size(kernel->run->limit_bytes).text,
	    kernel->run->flags & PT_RUN_MGLRU ? "MGLRU" : "two-list LRU");
	if (kernel->runs.count > 1)
		say(prose, ", median of %" PRIu32 " runs", kernel->runs.count);
	if (kernel->runs.killed)
		say(prose, "; %s ran out of memory",
		    format_amount(kernel->runs.killed, "more run").text);
	say(prose, "%s%s) had %s.", *note.text ? "; " : "", note.text,
	    format_amount(kernel->frames, "frame").text);
	return prose;
}

struct prose prose_lone_run(const struct pt_trace_info *info, const struct row *kernel)
{
	const struct pt_run *run = kernel->run;

	if (run_is_comparable(run))
		return prose_setting(kernel);
	if (run->limit_bytes)
		return prose_of("Under %s the program ran out of memory and was killed%s.",
				format_size(run->limit_bytes).text,
				run->flags & PT_RUN_NO_SWAP ? "; it had no swap" : "");
	return prose_of(
		"With no limit the kernel took %s (%s major)%s.",
		format_amount(run->faults, "fault").text, format_count(run->major_faults).text,
		run->faults < trace_totals(info).pages ? "; one can map several pages" : "");
}

struct prose prose_victims(const struct comparison *comparison)
{
	const struct row *kernel = comparison->kernel;
	struct prose prose = { "" };

	say(prose, "It evicted %s (opt: %s)", format_amount(kernel->counts.evictions, "page").text,
	    format_count(comparison->opt_evictions).text);
	if (!kernel->has_refaults) {
		say(prose, ". Its refaults are unknown: %s.",
		    comparison->stray_faults ? "this run had other addresses than the trace"
					     : "the trace holds only this run's totals");
		return prose;
	}
	say(prose, " and had %s (opt: %s).", format_amount(kernel->refaults, "refault").text,
	    format_count(comparison->opt_refaults).text);
	if (kernel->refaults < comparison->opt_refaults)
		say(prose, " It can beat opt, since it fetches ahead and its frames vary.");
	return prose;
}

struct prose prose_likeness(const struct comparison *comparison)
{
	const struct agreement *closest = comparison->closest;

	switch (comparison->likeness) {
	case LIKENESS_CLOSEST:
		return prose_of(
			"It was closest to %s: similar counts, and %.0f%% of refaults in common.",
			closest->spec->text, 100 * closest->same_refaults);
	case LIKENESS_PAGES_DIFFER:
		return prose_of(
			"No policy here behaves like it: where the counts agree, the pages differ.");
	case LIKENESS_COUNTS_DIFFER:
		return prose_of("No policy here comes within %d%% of both counts.",
				CLOSE_COUNTS_PERCENT);
	case LIKENESS_UNTRUSTED:
		return prose_of(
			"At so few frames the figures of opt and the others cannot be trusted.");
	case LIKENESS_DOUBTFUL_RUN:
		return prose_of("This run is too doubtful to match with a policy.");
	default:
		return (struct prose){ "" };
	}
}

struct prose prose_verdict(const struct comparison *comparison)
{
	struct prose likeness = prose_likeness(comparison);

	return prose_of("%s %s%s%s", prose_setting(comparison->kernel).text,
			prose_victims(comparison).text, *likeness.text ? " " : "", likeness.text);
}

struct prose prose_fetching(const struct comparison *comparison)
{
	const struct fetching *fetching = &comparison->fetching;
	const struct pt_run *run = comparison->kernel->run;
	struct prose prose = { "" };

	if (comparison->kernel->has_refaults &&
	    (fetching->saved_faults || fetching->returned || fetching->unused)) {
		say(prose, "Fetching ahead saved %s",
		    format_amount(fetching->saved_faults, "fault").text);
		if (fetching->returned)
			say(prose, ", brought back at least %s unasked,",
			    format_amount(fetching->returned, "page").text);
		say(prose, " and mapped %s in vain.",
		    (fetching->returned ? format_count(fetching->unused)
					: format_amount(fetching->unused, "page"))
			    .text);
	}
	if (run->pages_read > run->major_faults)
		say(prose, "%sThe run read %s for %s.", *prose.text ? " " : "",
		    format_amount(run->pages_read, "page").text,
		    format_amount(run->major_faults, "major fault").text);
	return prose;
}

struct prose prose_run_details(const struct comparison *comparison)
{
	const struct row *kernel = comparison->kernel;
	const struct fetching *fetching = &comparison->fetching;
	struct prose prose = { "" };

	say(prose, "It took %s in all", format_amount(kernel->counts.faults, "fault").text);
	if (kernel->runs.count > 1)
		say(prose, " (the runs had from %s to %s)",
		    format_count(kernel->runs.least_faults).text,
		    format_count(kernel->runs.most_faults).text);
	say(prose, ".");
	if (comparison->stray_faults)
		say(prose, " %s fell on pages that the trace lacks.",
		    format_amount(comparison->stray_faults, "fault").text);
	if (kernel->has_refaults && fetching->minor_refaults)
		say(prose,
		    " %s did not wait for the disk: the page had been read ahead, or was still in "
		    "a cache.",
		    format_amount(fetching->minor_refaults, "refault").text);
	return prose;
}

struct prose prose_losses(const struct comparison *comparison)
{
	const struct row *kernel = comparison->kernel;

	if (comparison->losses.regions.count)
		return prose_of(
			"It lost to opt by %s.",
			format_amount(kernel->refaults - comparison->opt_refaults, "refault").text);
	if (kernel->has_refaults)
		return prose_of(
			"It had no more refaults than opt, so there is no loss to explain.");
	return (struct prose){ "" };
}
