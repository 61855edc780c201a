// SPDX-License-Identifier: MIT
#include "view/text/kernel_table.h"

#include "view/text/prose.h"

#define INDENT 2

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
