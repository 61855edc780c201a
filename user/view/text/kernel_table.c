// SPDX-License-Identifier: MIT
#include "view/text/kernel_table.h"

#include "view/text/doubt_words.h"

#define INDENT 2

static struct prose prose_setting(const struct row *kernel)
{
	struct prose prose = { "" }, note = doubts_note(kernel->doubts);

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

static struct prose prose_victims(const struct comparison *comparison)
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

static struct prose prose_likeness(const struct comparison *comparison)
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
		    fetching->returned ? format_count(fetching->unused).text
				       : format_amount(fetching->unused, "page").text);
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

static void print_indented(FILE *out, struct prose prose)
{
	if (*prose.text)
		print_wrapped(out, 0, INDENT, prose.text);
}

static void print_verdict(FILE *out, const struct comparison *comparison)
{
	print_paragraph(out, "%s", prose_setting(comparison->kernel).text);
	print_indented(out, prose_victims(comparison));
	print_indented(out, prose_likeness(comparison));
	print_indented(out, prose_fetching(comparison));
}

void print_verdicts(FILE *out, const struct comparisons *comparisons)
{
	for (size_t i = 0; i < comparisons->count; i++) {
		fputc('\n', out);
		print_verdict(out, &comparisons->items[i]);
	}
}

/* For people, a list that has rows comes after a blank line. */
static void begin_spaced(struct printer *printer, const char *key, size_t rows)
{
	if (printer->format == FORMAT_TABLE && rows)
		fputc('\n', printer->out);
	begin_list(printer, key);
}

static void put_regions(struct printer *printer, const struct region_sums *regions,
			const char *kernel, const char *opt)
{
	size_t count =
		printer->format == FORMAT_TABLE ? MIN(regions->count, MAX_LOSSES) : regions->count;

	begin_spaced(printer, "regions", count);
	for (const struct region_sum *sum = regions->items; sum < regions->items + count; sum++) {
		begin_row(printer);
		PUT_TEXT(printer, "region", "refaults by region", sum->name);
		PUT_COUNT(printer, "pages", "pages", sum->pages, .expendable = 1);
		PUT_COUNT(printer, kernel, "kernel", sum->count);
		PUT_COUNT(printer, opt, "opt", sum->baseline);
		PUT_COUNT(printer, NULL, "lost", sum->count - sum->baseline);
		end_row(printer);
	}
	end_list(printer);
}

/* Either all of the losses have symbols, or none has. */
static void put_pages(struct printer *printer, const char *key, const struct page_loss *losses,
		      size_t count, struct pt_trace *trace)
{
	char label[PT_LABEL_SIZE];

	begin_spaced(printer, key, count);
	for (const struct page_loss *loss = losses; loss < losses + count; loss++) {
		begin_row(printer);
		PUT_TEXT(printer, "page", loss->symbols ? NULL : "by address, from page",
			 pt_trace_label(trace, loss->first, label));
		PUT_COUNT(printer, "pages", "pages", loss->pages, .expendable = 1);
		PUT_TEXT(printer, "region", loss->symbols ? "by symbol" : "region", loss->region,
			 .place = loss->symbols ? -1 : 1);
		PUT_TEXT(printer, "symbols", "on those pages", loss->symbols, .place = 1);
		PUT_COUNT(printer, "kernel_refaults", "kernel", loss->kernel);
		PUT_COUNT(printer, "opt_refaults", "opt", loss->opt);
		PUT_COUNT(printer, NULL, "lost", loss->kernel - loss->opt);
		end_row(printer);
	}
	end_list(printer);
}

static void put_moment(struct printer *printer, const struct moment_loss *moment)
{
	struct figure from = format_duration(1e3 * (double)moment->from_us);
	struct figure until = format_duration(1e3 * (double)moment->until_us);
	struct figure lost = format_count((uint64_t)(moment->lost + 0.5));

	begin_row(printer);
	PUT_TEXT(printer, NULL, "by time in the run",
		 formatted(printer, "%s to %s", from.text, until.text));
	PUT_COUNT(printer, "from_us", NULL, moment->from_us);
	PUT_COUNT(printer, "until_us", NULL, moment->until_us);
	PUT_COUNT(printer, "kernel_refaults", "kernel", moment->refaults);
	PUT_REAL(printer, "lost", "lost", moment->lost,
		 .shown = formatted(printer, "about %s", lost.text));
	PUT_TEXT(printer, "region", "most in", moment->region);
	end_row(printer);
}

static void put_losses(struct printer *printer, const struct losses *losses, struct pt_trace *trace)
{
	begin_object(printer, "losses");
	put_regions(printer, &losses->regions, "kernel_refaults", "opt_refaults");
	put_pages(printer, "addresses", losses->pages, losses->page_count, trace);
	put_pages(printer, "symbols", losses->symbols, losses->symbol_count, trace);
	begin_spaced(printer, "moments", losses->moment_count);
	for (size_t i = 0; i < losses->moment_count; i++)
		put_moment(printer, &losses->moments[i]);
	end_list(printer);
	end_object(printer);
}

static void put_agreements(struct printer *printer, const struct comparison *comparison)
{
	bool unknown = !comparison->by_page;

	begin_spaced(printer, "policies", comparison->agreement_count);
	for (size_t i = 0; i < comparison->agreement_count; i++) {
		const struct agreement *policy = &comparison->agreements[i];

		begin_row(printer);
		PUT_TEXT(printer, "policy", "policy", policy->spec->text);
		PUT_COUNT(printer, "faults", NULL, policy->faults);
		PUT_PERCENT(printer, "same_pages", NULL, policy->same_pages, .absent = unknown);
		PUT_PERCENT(printer, "same_refaults", "in common", policy->same_refaults,
			    .absent = unknown, .place = 2);
		PUT_COUNT(printer, "refaults", "refaults", policy->refaults, .place = 1);
		PUT_COUNT(printer, "evictions", "evictions", policy->evictions);
		end_row(printer);
	}
	end_list(printer);
}

void print_kernel_losses(FILE *out, const struct comparisons *comparisons, struct pt_trace *trace)
{
	struct printer printer = { out, FORMAT_TABLE };
	bool listed = false;

	for (size_t i = 0; i < comparisons->count; i++) {
		const struct comparison *comparison = &comparisons->items[i];

		print_verdict(out, comparison);
		print_indented(out, prose_run_details(comparison));
		print_indented(out, prose_losses(comparison));
		put_losses(&printer, &comparison->losses, trace);
		if (comparison->kernel->refaults)
			put_agreements(&printer, comparison);
		fputc('\n', out);
		listed |= comparison->losses.regions.count > 0;
	}
	if (listed)
		print_paragraph(
			out,
			"A refault is a fault on a page that was evicted. Each list has the worst "
			"few; those by address and by symbol count only pages that lost. opt has no "
			"clock, so the loss by time is an estimate. 'In common' is the share of "
			"refaults that fell on the same pages as the kernel's.");
}

static void put_comparison(struct printer *printer, const struct comparison *comparison,
			   struct pt_trace *trace)
{
	const struct row *kernel = comparison->kernel;
	const struct fetching *fetching = &comparison->fetching;

	begin_object(printer, NULL);
	PUT_SIZE(printer, "limit_bytes", NULL, kernel->run->limit_bytes);
	PUT_COUNT(printer, "frames", NULL, kernel->frames);
	PUT_COUNT(printer, "faults", NULL, kernel->counts.faults);
	PUT_COUNT(printer, "opt_faults", NULL, comparison->opt_faults);
	PUT_COUNT(printer, "stray_faults", NULL, comparison->stray_faults);
	put_agreements(printer, comparison);
	put_regions(printer, &comparison->region_faults, "kernel_faults", "opt_faults");
	PUT_COUNT(printer, "evictions", NULL, kernel->counts.evictions);
	PUT_COUNT(printer, "opt_evictions", NULL, comparison->opt_evictions);
	PUT_COUNT(printer, "refaults", NULL, kernel->refaults, .absent = !kernel->has_refaults);
	PUT_COUNT(printer, "opt_refaults", NULL, comparison->opt_refaults);
	PUT_TEXT(printer, "closest", NULL,
		 comparison->closest ? comparison->closest->spec->text : NULL);
	if (kernel->has_refaults) {
		begin_object(printer, "fetching");
		PUT_COUNT(printer, "saved_faults", NULL, fetching->saved_faults);
		PUT_COUNT(printer, "unused_pages", NULL, fetching->unused);
		PUT_COUNT(printer, "returned_pages", NULL, fetching->returned);
		PUT_COUNT(printer, "minor_refaults", NULL, fetching->minor_refaults);
		end_object(printer);
	} else {
		PUT_NULL(printer, "fetching");
	}
	put_losses(printer, &comparison->losses, trace);
	end_object(printer);
}

void put_comparisons(struct printer *printer, const struct comparisons *comparisons,
		     struct pt_trace *trace)
{
	begin_list(printer, "comparisons");
	for (size_t i = 0; i < comparisons->count; i++)
		put_comparison(printer, &comparisons->items[i], trace);
	end_list(printer);
}
