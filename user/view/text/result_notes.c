// SPDX-License-Identifier: MIT
/* What is said under a sweep's table. */
#include "view/text/results.h"

#include "replay/spec.h"
#include "view/text/doubt_words.h"
#include "view/text/kernel_table.h"
#include "view/text/terminal.h"

/* What a table shows, and so what its notes must explain. */
struct shown {
	bool kernel;	       /* it has rows under a limit */
	bool compared;	       /* and policies at the same frames */
	bool fixed;	       /* it has rows that opt could be set against */
	bool prepages, models; /* some row fetches ahead in that way */
};

static struct shown survey(const struct rows *rows)
{
	struct shown shown = { 0 };

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		shown.kernel |= row->run && run_is_comparable(row->run);
		shown.compared |= row_is_compared(rows, row);
		shown.fixed |= row->spec && !row_is_variable(row);
		shown.prepages |= row->fetching.active && spec_ahead(row->spec);
		shown.models |= row->fetching.active && !spec_ahead(row->spec);
	}
	shown.fixed |= shown.kernel;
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

static void note_kernel(struct notes *notes, const struct rows *rows, const struct shown *shown)
{
	bool apart = false;

	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		if (!row->run || row_is_compared(rows, row) ||
		    (shown->kernel && !row->run->limit_bytes))
			continue;
		print_paragraph(next_note(notes), "%s", prose_lone_run(rows->info, row).text);
		apart |= run_is_comparable(row->run) && !rows->info->sample;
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

bool print_result_notes(FILE *out, const struct rows *rows, bool with_costs)
{
	struct doubts doubts = rows_doubts(rows);
	struct shown shown = survey(rows);
	struct notes notes = { out };

	if (rows->peak)
		print_paragraph(
			next_note(&notes),
			"The peak is the most pages in use at once. -f chooses other sizes.");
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
	if (with_costs || !trace_counts_hits(rows->info))
		print_paragraph(next_note(&notes), "%s", prose_costs(rows).text);
	doubts.set &= ~DOUBTS_TOLD_LAST;
	if (doubts.set)
		print_doubts(next_note(&notes), doubts);
	if (rows->plan->warmup)
		print_paragraph(next_note(&notes), "The counts leave out a warm-up of %s.",
				format_amount(rows->plan->warmup, "reference").text);
	if (!rows->has_opt && shown.fixed)
		print_paragraph(next_note(&notes),
				"In a replay this long, opt runs only if asked: add it to -a to "
				"see the distance from it.");
	return notes.begun;
}
