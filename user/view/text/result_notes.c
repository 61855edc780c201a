// SPDX-License-Identifier: MIT
/* What is said under a sweep's table. */
#include "view/text/results.h"

#include "analysis/advice.h"
#include "analysis/sizes.h"
#include "replay/spec.h"
#include "util/text.h"
#include "view/text/prose.h"
#include "view/text/terminal.h"

/* What a table shows, and so what its notes must explain. */
struct shown {
	bool counts_hits;
	bool kernel;   /* it has rows under a limit */
	bool compared; /* and policies at the same frames */
	bool fixed, variable, too_small, unsure, on_edge, sampled_model;
	bool prepages, models; /* some row fetches ahead in that way */
	bool tick_errors[TICK_ERROR_UNMEASURED + 1];
	bool with_costs;
};

/* A run without a limit, or one that was killed, replaced nothing that a policy compares with. */
static bool is_in_table(const struct row *row)
{
	return !row->run || run_is_comparable(row->run);
}

static struct shown survey(const struct rows *rows, bool with_costs)
{
	struct shown shown = {
		.counts_hits = trace_counts_hits(rows->info),
		.with_costs = with_costs,
	};

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		shown.kernel |= row->run && is_in_table(row);
		shown.compared |= row_is_compared(rows, row);
		shown.sampled_model |= row->sample_rate && row->spec && spec_is_model(row->spec) &&
				       rows->info->origin.flags & PT_TRACE_RECORDED;
		shown.too_small |= row->too_small;
		shown.unsure |= row->unsure && !row->untrusted && !row->too_small;
		shown.on_edge |= row->on_edge;
		shown.prepages |= row->fetching.active && spec_ahead(row->spec);
		shown.models |= row->fetching.active && !spec_ahead(row->spec);
		shown.variable |= row_is_variable(row);
		shown.fixed |= !row_is_variable(row) && is_in_table(row);
		shown.tick_errors[row->tick_error] |= row_size_is_trusted(row);
	}
	return shown;
}

struct notes {
	FILE *out;
	bool begun;
};

/* The first note comes after a blank line. */
static FILE *next_note(struct notes *notes)
{
	fputs(notes->begun ? "" : "\n", notes->out);
	notes->begun = true;
	return notes->out;
}

static void note_with_advice(struct notes *notes, const char *mark, const char *text,
			     const char *purpose, struct advice advice)
{
	print_paragraph(next_note(notes), "%s%s%s", mark, text, *advice.command ? purpose : "");
	if (*advice.command)
		print_command(notes->out, advice.command);
}

static void note_kernel(struct notes *notes, const struct rows *rows, const struct shown *shown)
{
	bool apart = false;

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		if (!row->run || row_is_compared(rows, row) ||
		    (shown->kernel && !row->run->limit_bytes))
			continue;
		print_paragraph(next_note(notes), "%s", prose_lone_run(rows->info, row).text);
		apart |= is_in_table(row) && !rows->info->sample;
	}
	if (apart)
		print_paragraph(notes->out,
				"Leave out -f to replay the policies at the kernel's frames.");
	if (shown->compared)
		print_paragraph(
			next_note(notes),
			"A refault is a fault on an evicted page%s. Frames are the pages that the "
			"program held; the limit also covers page tables and caches.",
			rows->has_opt ? "; 'vs opt' compares those" : "");
}

static void note_ticks(struct notes *notes, const struct rows *rows, const struct shown *shown)
{
	const struct pt_trace_info *info = rows->info;
	uint32_t untrusted = rows_least_untrusted(rows);
	struct prose prose = prose_ticks(info);

	if (rows->costs.fault == rows->costs.writeback)
		text_append(prose.text, sizeof(prose.text),
			    " Fault time assumes %s for each fault and write-back.",
			    format_duration(rows->costs.fault).text);
	else
		text_append(prose.text, sizeof(prose.text),
			    " Fault time assumes %s for a fault and %s for a write-back.",
			    format_duration(rows->costs.fault).text,
			    format_duration(rows->costs.writeback).text);
	if (info->origin.flags & PT_TRACE_FIRST_WRITES)
		text_append(prose.text, sizeof(prose.text), " Write-backs are a lower bound.");
	note_with_advice(notes, "", prose.text, " To rank them:", advise_references(info));
	if (untrusted)
		note_with_advice(notes, "* ", prose_resolution(info).text, " For finer ticks:",
				 rows->peak ? advise_shares(info, rows->peak, untrusted)
					    : advise_resolution(info, untrusted));
	if (shown->on_edge)
		note_with_advice(
			notes, "^ ",
			"On the edge of a cliff, where a few frames change the faults greatly. Ticks can move the edge, so the counts may be far too low or too high.",
			" For an exact trace:", advise_exact(info));
	if (shown->tick_errors[TICK_ERROR_UNMEASURED])
		print_paragraph(
			notes->out,
			"? Not ranked: how far ticks distort the policy has not been measured.");
	if (shown->tick_errors[TICK_ERROR_LARGE])
		note_with_advice(
			notes, "~ ",
			"Not ranked: the policy depends on the repeats that ticks leave out.",
			" For an exact trace:", advise_exact(info));
}

bool print_result_notes(FILE *out, const struct rows *rows, bool with_costs)
{
	struct shown shown = survey(rows, with_costs);
	struct notes notes = { out };

	if (rows->peak)
		print_paragraph(
			next_note(&notes),
			"The peak is the most pages in use at once. -f chooses other sizes.");
	if (rows->info->sample)
		print_paragraph(
			next_note(&notes),
			"%s With every page, the faults%s would be within the error 9 times in 10.",
			prose_sample(rows->info).text,
			rows_least_untrusted(rows) ? " of a row without a mark" : "");
	if (shown.sampled_model)
		print_paragraph(
			out,
			"A model of Linux cannot fetch ahead on a sample, and its error leaves that out.");
	if (shown.too_small)
		print_paragraph(next_note(&notes), "* %s", prose_small_sample(rows->info).text);
	if (shown.unsure)
		print_paragraph(
			next_note(&notes),
			"* A result with an error over %.0f%% cannot be trusted. A smaller N in "
			"--sample 1/N takes more pages.",
			100 * MOST_TRUSTED_ERROR);
	note_kernel(&notes, rows, &shown);
	if (shown.prepages)
		print_paragraph(
			next_note(&notes),
			"Fetched pages were loaded ahead, without a fault. opt fetches none, "
			"so it can have more faults.");
	if (shown.models && !shown.compared && !rows->info->sample)
		print_paragraph(
			next_note(&notes),
			"A model of Linux maps several pages at a fault, so it can have fewer "
			"faults than opt.");
	if (!shown.counts_hits)
		note_ticks(&notes, rows, &shown);
	else if (with_costs)
		print_paragraph(next_note(&notes),
				"A hit takes %s, a fault %s and a write-back %s.",
				format_duration(rows->costs.hit).text,
				format_duration(rows->costs.fault).text,
				format_duration(rows->costs.writeback).text);
	if (rows->plan->warmup)
		print_paragraph(next_note(&notes), "The counts leave out a warm-up of %s.",
				format_amount(rows->plan->warmup, "reference").text);
	if (!rows->has_opt && shown.fixed)
		print_paragraph(next_note(&notes),
				"In a replay this long, opt runs only if asked: add it to -a to "
				"see the distance from it.");
	return notes.begun;
}
