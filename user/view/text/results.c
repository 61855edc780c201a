// SPDX-License-Identifier: MIT
/*
 * A table's columns follow the trace: ticks leave hits and ratios unknown, and beside the kernel it
 * is refaults that compare. For programs every row has every key, so that files of rows
 * concatenate.
 */
#include "view/text/results.h"

#include <string.h>
#include <unistr.h>

#include "analysis/anomaly.h"
#include "analysis/sizes.h"
#include "replay/spec.h"
#include "util/text.h"
#include "util/xalloc.h"
#include "view/text/doubt_words.h"
#include "view/text/info.h"
#include "view/text/kernel_table.h"

#define LONGEST_COMMAND 100 /* bytes, in the heading */
/* Page cache that is left out gets a notice from this many pages for each that is replayed. */
#define NOTABLE_CACHE 0.25

/* What a table shows, and so what its notes must explain. */
struct shown {
	const struct rows *rows;
	bool with_costs;
	bool kernel;	       /* it has rows under a limit */
	bool compared;	       /* and policies at the same frames */
	bool fixed, variable;  /* it has rows of that kind of size */
	bool prepages, models; /* some row fetches ahead in that way */
	bool has_notes;	       /* so far */
};

/* The bytes of the whole characters that fit in the heading. */
static int heading_length(const char *command)
{
	const uint8_t *bytes = (const uint8_t *)command;
	int length = 0;

	while (bytes[length]) {
		int next = length + MAX(u8_strmblen(bytes + length), 1);

		if (next > LONGEST_COMMAND)
			break;
		length = next;
	}
	return length;
}

void print_trace_heading(FILE *out, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;
	int length = heading_length(origin->command);
	const struct pt_sample totals = trace_totals(info);
	char footprint[64] = "";

	if (origin->page_size)
		text_append(footprint, sizeof(footprint), " (%s)",
			    format_size(totals.pages * origin->page_size).text);
	print_paragraph(out, "%s: %s%s%.*s%s", info->name, info->description, length ? ": " : "",
			length, origin->command, origin->command[length] ? "..." : "");
	/* A prefix is read no further than it must be. */
	if (info->counted)
		print_paragraph(out, "%s%s to %s%s", totals.exact_totals ? "" : "About ",
				format_amount(totals.references, "reference").text,
				format_amount(totals.pages, "page").text, footprint);
	fputc('\n', out);
}

void begin_output(struct printer *printer, const struct pt_trace_info *info)
{
	if (printer->format == FORMAT_TABLE)
		print_trace_heading(printer->out, info);
	begin_object(printer, NULL);
	put_trace(printer, info);
}

/* A run without a limit, or one that was killed, replaced nothing that a policy compares with. */
static bool is_in_table(const struct row *row)
{
	return !row->run || run_is_comparable(row->run);
}

static struct shown survey(const struct rows *rows, bool with_costs)
{
	struct shown shown = { rows, with_costs };

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		shown.kernel |= row->run && is_in_table(row);
		shown.compared |= row_is_compared(rows, row);
		shown.fixed |= !row_is_variable(row) && is_in_table(row);
		shown.variable |= row_is_variable(row);
		shown.prepages |= row->fetching.active && spec_ahead(row->spec);
		shown.models |= row->fetching.active && !spec_ahead(row->spec);
	}
	return shown;
}

static const char *distance_to_opt(struct printer *printer, const struct row *row, bool compared)
{
	uint64_t count = compared ? row->refaults : row->counts.faults;
	uint64_t opt = compared ? row->opt_refaults : row->opt_faults;
	double excess = 100 * (ratio(count, opt) - 1);

	if (!opt || !row->has_refaults || row_is_variable(row))
		return NULL;
	return count == opt ? "=" : formatted(printer, "%+.*f%%", excess < 1000, excess);
}

static void put_kernel_run(struct printer *printer, const struct row *row)
{
	const struct pt_run run = row->run ? *row->run : (struct pt_run){ 0 };

	PUT_SIZE(printer, "limit_bytes", NULL, run.limit_bytes, .absent = !run.limit_bytes);
	PUT_COUNT(printer, "major_faults", NULL, run.major_faults, .absent = !row->run);
	PUT_COUNT(printer, "pages_read", NULL, run.pages_read, .absent = !run.limit_bytes);
	PUT_COUNT(printer, "peak_resident", NULL, run.peak_resident, .absent = !row->run);
	PUT_COUNT(printer, "runs", NULL, row->runs.count, .absent = !row->run);
	PUT_COUNT(printer, "least_faults", NULL, row->runs.least_faults, .absent = !row->run);
	PUT_COUNT(printer, "most_faults", NULL, row->runs.most_faults, .absent = !row->run);
}

/* The groups of a table's columns, from the left. The other columns follow them. */
enum {
	AT_LENGTH = -5,
	AT_SIZE,
	AT_POLICY,
	AT_ERROR,
	AT_COMPARISON
};

static void put_row(struct printer *printer, const struct shown *shown, const struct row *row)
{
	const struct rows *rows = shown->rows;
	const struct pt_origin *origin = &rows->info->origin;
	const struct pt_counts *counts = &row->counts;
	bool kernel = row->run, unlimited = kernel && !row->run->limit_bytes;
	bool hits = !kernel && trace_counts_hits(rows->info), variable = row_is_variable(row);
	bool prepages = !kernel && spec_ahead(row->spec);
	const char *mark = doubts_mark(row->doubts);
	struct prose note = doubts_note(row->doubts);

	begin_row(printer);
	if (kernel)
		printer->style = STYLE_CYAN;
	else if (*mark)
		printer->style = STYLE_DIM;
	PUT_TEXT(printer, "policy", "policy", row->policy, .place = AT_POLICY,
		 .shown = formatted(printer, "%s%s", row->policy, mark));
	if (rows->peak)
		PUT_PERCENT(printer, NULL, "of peak",
			    share_of_peak(rows->peak, row->frames) / 100.0, .place = AT_SIZE);
	PUT_COUNT(printer, "frames", "frames", row->frames, .place = AT_SIZE);
	PUT_SIZE(printer, NULL, "memory", row->frames * origin->page_size, .place = AT_SIZE,
		 .absent = !(origin->flags & PT_TRACE_RECORDED) || variable, .expendable = 2);
	PUT_COUNT(printer, "references", NULL, counts->references, .absent = kernel);
	PUT_COUNT(printer, "hits", "hits", counts->hits, .absent = kernel, .hidden = !hits,
		  .expendable = 6);
	PUT_COUNT(printer, "faults", "faults", counts->faults, .place = AT_POLICY);
	PUT_COUNT(printer, "evictions", "evictions", counts->evictions, .absent = unlimited,
		  .expendable = 3);
	PUT_COUNT(printer, "writebacks", "write-backs", counts->writebacks, .absent = unlimited,
		  .hidden = !trace_totals(rows->info).writes && !counts->writebacks,
		  .expendable = 5);
	PUT_PERCENT(printer, "miss_ratio", "miss ratio", ratio(counts->faults, counts->references),
		    .absent = kernel, .hidden = !hits, .decimals = 2, .expendable = 4);
	PUT_PERCENT(printer, "hit_ratio", "hit ratio", ratio(counts->hits, counts->references),
		    .absent = kernel, .hidden = !hits, .decimals = 2, .expendable = 7);
	PUT_COUNT(printer, "opt_faults", NULL, row->opt_faults, .absent = !row->opt_faults);
	PUT_REAL(printer, "mean_resident", "mean size",
		 ratio(counts->resident_sum, counts->references), .absent = !variable,
		 .decimals = 1);
	PUT_DURATION(printer, NULL, "fault time", row->fault_ns, .absent = kernel || hits,
		     .expendable = 4);
	PUT_DURATION(printer, "access_ns", "access time", row->access_ns, .absent = kernel,
		     .hidden = !hits || !shown->with_costs);
	PUT_REAL(printer, "time_ns", "ns/reference", row->policy_ns,
		 .absent = kernel || !rows->plan->timed, .decimals = 1);
	PUT_COUNT(printer, "length", "length", row->length, .absent = !row->length,
		  .place = AT_LENGTH);
	PUT_FLAG(printer, "trusted", NULL, is_trusted(row->doubts), .absent = kernel);
	put_kernel_run(printer, row);
	PUT_TEXT(printer, "note", NULL, note.text, .absent = !*note.text);
	PUT_TEXT(printer, "trace", NULL, rows->info->name);
	PUT_COUNT(printer, "refaults", "refaults", row->refaults, .absent = !row->has_refaults,
		  .hidden = !shown->compared, .place = AT_COMPARISON);
	PUT_TEXT(printer, NULL, "vs opt", distance_to_opt(printer, row, shown->compared),
		 .right = true, .place = AT_COMPARISON, .expendable = 1);
	PUT_REAL(printer, "error", "error", row->error, .absent = !row->sample_rate,
		 .shown = row->doubts & DOUBT(SMALL_SAMPLE)
				  ? "unknown"
				  : formatted(printer, "%s", format_error(row->error).text),
		 .place = AT_ERROR);
	PUT_COUNT(printer, "sample_rate", NULL, row->sample_rate, .absent = !row->sample_rate);
	PUT_COUNT(printer, "fetched", "fetched", row->fetching.fetched,
		  .absent = !row->fetching.active, .hidden = !prepages, .place = AT_COMPARISON,
		  .expendable = 2);
	end_row(printer);
}

static bool same_size(const struct row *one, const struct row *other)
{
	return one->length == other->length && one->frames == other->frames;
}

/* At one size, a row that cannot be ranked comes after those that can. */
static int best_first(const void *left, const void *right)
{
	const struct row *one = *(const struct row *const *)left;
	const struct row *other = *(const struct row *const *)right;
	bool one_apart = one->doubts & DOUBTS_OF_POLICY || !one->has_refaults;
	bool other_apart = other->doubts & DOUBTS_OF_POLICY || !other->has_refaults;

	if (!same_size(one, other))
		return ORDER(one->length, other->length) ?: ORDER(one->frames, other->frames);
	if (one_apart != other_apart)
		return ORDER(one_apart, other_apart);
	return ORDER(one->refaults, other->refaults) ?: ORDER(one, other);
}

/* Prints the rows of variable size, or all the others. */
static void print_table(struct printer *printer, const struct shown *shown, bool variable)
{
	const struct rows *rows = shown->rows;
	AUTO_FREE const struct row **sorted = xcalloc(rows->count, sizeof(*sorted));
	size_t count = 0;

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		if (is_in_table(row) && row_is_variable(row) == variable)
			sorted[count++] = row;
	qsort(sorted, count, sizeof(*sorted), best_first);
	begin_list(printer, NULL);
	for (size_t i = 0; i < count; i++) {
		if (i && rows->plan->spec_count > 1 && !same_size(sorted[i], sorted[i - 1]))
			put_gap(printer);
		put_row(printer, shown, sorted[i]);
	}
	end_list(printer);
}

void put_results(struct printer *printer, const struct rows *rows, bool with_costs)
{
	struct shown shown = survey(rows, with_costs);

	if (printer->format != FORMAT_TABLE) {
		begin_list(printer, "results");
		for (size_t i = 0; i < rows->count; i++)
			put_row(printer, &shown, &rows->rows[i]);
		end_list(printer);
		return;
	}
	print_table(printer, &shown, false);
	if (!shown.variable)
		return;
	fputs(shown.fixed ? "\n" : "", printer->out);
	print_paragraph(printer->out,
			"Policies of variable size are not ranked. The frames only set their "
			"window; the memory that they hold is their mean size.");
	print_table(printer, &shown, true);
}

/* The first note comes after a blank line. */
static FILE *next_note(FILE *out, struct shown *shown)
{
	fputs(shown->has_notes ? "" : "\n", out);
	shown->has_notes = true;
	return out;
}

static void note_kernel(FILE *out, struct shown *shown)
{
	const struct rows *rows = shown->rows;
	bool apart = false;

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		if (!row->run || row_is_compared(rows, row) ||
		    (shown->kernel && !row->run->limit_bytes))
			continue;
		print_paragraph(next_note(out, shown), "%s", prose_lone_run(rows->info, row).text);
		apart |= is_in_table(row) && !rows->info->sample;
	}
	if (apart)
		print_paragraph(out, "Leave out -f to replay the policies at the kernel's frames.");
	if (shown->compared)
		print_paragraph(
			next_note(out, shown),
			"A refault is a fault on an evicted page%s. Frames are the pages that the "
			"program held; the limit also covers page tables and caches.",
			rows->has_opt ? "; 'vs opt' compares those" : "");
}

/* Two of them fit on a line. */
static void print_offers(FILE *out, struct shown *shown, struct offers offers)
{
	const char *texts[3];
	size_t count = 0;

	if (offers.all && !(offers.lines && offers.why))
		texts[count++] = "-a all for every policy";
	if (offers.lines)
		texts[count++] = "--by-line for the code to blame";
	if (offers.why)
		texts[count++] = "--why for where the kernel lost to opt";
	if (count)
		print_paragraph(next_note(out, shown), "Add %s%s%s.", texts[0],
				count > 1 ? ", or " : "", count > 1 ? texts[1] : "");
}

void print_result_notes(FILE *out, const struct rows *rows, bool with_costs, struct offers offers)
{
	struct doubts doubts = rows_doubts(rows);
	struct shown shown = survey(rows, with_costs);

	if (rows->peak)
		print_paragraph(
			next_note(out, &shown),
			"The peak is the most pages in use at once. -f chooses other sizes.");
	note_kernel(out, &shown);
	if (shown.prepages)
		print_paragraph(
			next_note(out, &shown),
			"Fetched pages were loaded ahead, without a fault. opt fetches none, "
			"so it can have more faults.");
	if (shown.models && !shown.compared && !rows->info->sample)
		print_paragraph(
			next_note(out, &shown),
			"A model of Linux maps several pages at a fault, so it can have fewer "
			"faults than opt.");
	if (with_costs || !trace_counts_hits(rows->info))
		print_paragraph(next_note(out, &shown), "%s", prose_costs(rows).text);
	if (doubts.set)
		print_doubts(next_note(out, &shown), doubts);
	if (rows->plan->warmup)
		print_paragraph(next_note(out, &shown), "The counts leave out a warm-up of %s.",
				format_amount(rows->plan->warmup, "reference").text);
	if (!rows->has_opt && shown.fixed)
		print_paragraph(next_note(out, &shown),
				"In a replay this long, opt runs only if asked: add it to -a to "
				"see the distance from it.");
	print_offers(out, &shown, offers);
}

void notice_anomalies(const struct rows *rows)
{
	struct anomaly first = { 0 }, anomaly;
	char others[512] = "";

	for (size_t i = 0; i < rows->plan->spec_count; i++) {
		if (!find_anomaly(rows, i, &anomaly))
			continue;
		if (first.smaller)
			text_append(others, sizeof(others), "%s%s",
				    *others ? ", " : "; it also shows in ",
				    anomaly.smaller->policy);
		else
			first = anomaly;
	}
	if (first.smaller)
		notice("Belady's anomaly: %s takes %s with %s, but %s with %s%s",
		       first.smaller->policy,
		       format_amount(first.smaller->counts.faults, "fault").text,
		       format_amount(first.smaller->frames, "frame").text,
		       format_count(first.larger->counts.faults).text,
		       format_count(first.larger->frames).text, others);
}

void notice_plan_doubts(const struct pt_trace *trace, const struct pt_plan *plan)
{
	struct doubts doubts = plan_doubts(pt_trace_info(trace), plan);

	doubts.set &= ~DOUBTS_IN_NOTICES;
	notice_doubts(doubts);
}

void notice_left_out_cache(const struct pt_trace_info *info, const char *name)
{
	if (info->footprint &&
	    ratio(info->footprint->cache, trace_totals(info).pages) >= NOTABLE_CACHE)
		tell_prose(
			NULL, name,
			prose_of(
				"%s of page cache (from file I/O) is left out; --cache adds it.",
				format_size(info->footprint->cache * info->origin.page_size).text));
}

void print_fault(void *out, const char *page)
{
	print_styled(out, STYLE_PLAIN, page);
	fputc('\n', out);
}
