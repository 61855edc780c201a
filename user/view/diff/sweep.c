// SPDX-License-Identifier: MIT
#include "view/diff/sweep.h"

#include "analysis/sizes.h"
#include "view/diff/plot.h"
#include "view/diff/verdict.h"
#include "view/text/doubt_words.h"
#include "view/text/info.h"

/* With these, a table of one policy shares a screen with the verdict and the chart. */
#define FEW_ROWS 6
#define FEWEST_SIZES 3
#define UNLIKE_DURATIONS 0.1

static const char *const outcome_words[OUTCOMES] = { "not trusted", "within the error", "alike",
						     "better", "worse" };

void begin_difference(struct printer *printer, const struct difference *difference)
{
	struct prose verdict = prose_difference(difference);

	if (printer->format == FORMAT_TABLE) {
		print_paragraph(printer->out, "%s", verdict.text);
		fputc('\n', printer->out);
	}
	begin_object(printer, NULL);
	PUT_TEXT(printer, "verdict", NULL, verdict.text);
	for (enum side side = BEFORE; side < SIDES; side++) {
		begin_object(printer, side_key(side));
		put_trace_fields(printer, difference->info[side]);
		PUT_COUNT(printer, "peak_pages", NULL, difference->peaks[side]);
		end_object(printer);
	}
}

void put_change(struct printer *printer, const struct difference_row *row,
		const struct change *change)
{
	PUT_TEXT(printer, "policy", NULL, row->spec->text);
	PUT_COUNT(printer, "frames", NULL, row->frames);
	for (enum side side = BEFORE; side < SIDES; side++)
		PUT_COUNT(printer, side_key(side), side_key(side), change->faults[side]);
	PUT_REAL(printer, "ratio", NULL, change_ratio(change));
	PUT_FLAG(printer, "trusted", NULL, change_is_trusted(change));
	if (printer->format != FORMAT_JSON)
		return;
	PUT_REAL(printer, "error", NULL, change->error,
		 .absent = change->outcome == OUTCOME_UNKNOWN);
	PUT_TEXT(printer, "outcome", NULL, outcome_words[change->outcome]);
}

/* As in 195, 1.03 and 0.0051. */
static uint8_t decimals_of(double times)
{
	if (!isnormal(times) || times >= 10)
		return 0;
	return (uint8_t)fmax(1 - floor(log10(times)), 2);
}

static void put_row(struct printer *printer, const struct difference *difference,
		    const struct difference_row *row)
{
	const struct change *change = &row->change;
	const struct pt_origin *origin = &difference->info[BEFORE]->origin;
	double times = change_ratio(change);
	struct figure error = format_error(change->error);
	bool recorded = origin->flags & PT_TRACE_RECORDED;

	begin_row(printer);
	if (!change_is_trusted(change))
		printer->style = STYLE_DIM;
	PUT_PERCENT(printer, NULL, "of peak", ratio(row->frames, difference->peaks[BEFORE]),
		    .absent = !recorded, .expendable = 2);
	PUT_COUNT(printer, NULL, "frames", row->frames);
	PUT_SIZE(printer, NULL, "memory", row->frames * origin->page_size,
		 .absent = !recorded || row->spec->policy->flags & PT_VARIABLE_SIZE,
		 .expendable = 3);
	PUT_TEXT(printer, NULL, "policy",
		 formatted(printer, "%s%s", row->spec->text,
			   doubts_mark(row->doubts[BEFORE] | row->doubts[AFTER])));
	put_change(printer, row, change);
	PUT_REAL(printer, NULL, "ratio", times, .decimals = decimals_of(times));
	PUT_TEXT(printer, NULL, "error", change->error > 1 ? "over 100%" : error.text,
		 .absent = change->error == 0 || change->outcome == OUTCOME_UNKNOWN, .right = true,
		 .expendable = 1);
	PUT_TEXT(printer, NULL, "", outcome_words[change->outcome],
		 .style = !change_is_real(change) ? STYLE_PLAIN
			  : times < 1		  ? STYLE_GREEN
						  : STYLE_RED);
	end_row(printer);
}

static const struct difference_row *row_at_share(const struct difference *difference,
						 uint32_t percent)
{
	for (size_t i = 0; i < difference->count; i++)
		if (difference->rows[i].frames ==
		    frames_at_share(difference->peaks[BEFORE], percent))
			return &difference->rows[i];
	return NULL;
}

static size_t sizes_in_short_table(const struct pt_plan *plan)
{
	return MAX(FEW_ROWS / plan->spec_count, FEWEST_SIZES);
}

/* Sets the flags of the sizes for a short table. */
static void pick_sizes(const struct difference *difference, bool *shown)
{
	size_t room = sizes_in_short_table(difference->plan);
	const struct difference_row *rows = difference->rows, *telling = telling_row(difference);
	const struct difference_row *too_small = NULL, *first = NULL, *last_real = NULL,
				    *then_alike = NULL;

	for (const struct difference_row *row = rows; row < rows + difference->count; row++) {
		if (row->frames < difference_least_frames(difference))
			too_small = row;
		if (!first && change_is_trusted(&row->change))
			first = row;
		if (!telling || row->spec != telling->spec)
			continue;
		if (change_is_real(&row->change)) {
			last_real = row;
			then_alike = NULL;
		} else if (last_real && !then_alike && row->change.outcome == OUTCOME_ALIKE) {
			then_alike = row;
		}
	}

	/* The most telling come first. */
	const struct difference_row *wanted[] = {
		largest_change(difference, NULL, OUTCOME_WORSE),
		largest_change(difference, NULL, OUTCOME_BETTER),
		row_at_share(difference, 100),
		too_small,
		first,
		last_real,
		then_alike,
		row_at_share(difference, 50),
		row_at_share(difference, 25),
		row_at_share(difference, 75),
		&rows[difference->count - 1],
	};

	for (size_t i = 0; room && i < ARRAY_SIZE(wanted); i++) {
		if (wanted[i] && !shown[size_of_row(difference, wanted[i])]) {
			shown[size_of_row(difference, wanted[i])] = true;
			room--;
		}
	}
}

static void notice_unlike_recordings(const struct difference *difference)
{
	const struct pt_trace_info *before = difference->info[BEFORE],
				   *after = difference->info[AFTER];

	if (difference->mixed_methods)
		notice("the traces were recorded with different engines or sampling, so only a "
		       "large change can show; record both in the same way");
	if ((before->origin.flags | after->origin.flags) & PT_TRACE_ATTACHED &&
	    fabs(ratio(after->duration_ns, before->duration_ns) - 1) > UNLIKE_DURATIONS)
		notice("the recordings last %s and %s, and a longer one has more faults; --until "
		       "cuts both to one length",
		       format_duration((double)before->duration_ns).text,
		       format_duration((double)after->duration_ns).text);
}

/* A remedy names one trace's command, so a doubt of both is told of the coarser one. */
void tell_doubts(const struct printer *printer, const struct difference *difference,
		 const bool *shown)
{
	bool is_table = printer->format == FORMAT_TABLE;
	enum side coarser = least_trusted_frames(difference->info[AFTER]) >
					    least_trusted_frames(difference->info[BEFORE])
				    ? AFTER
				    : BEFORE;
	/* Only faults are compared, so what is unknown of hits and writes does not matter. */
	doubt_set told = DOUBT(TICKS) | DOUBT(FIRST_WRITES) | DOUBTS_IN_NOTICES;

	for (int turn = 0; turn < SIDES; turn++) {
		enum side side = turn ? !coarser : coarser;
		struct doubts doubts = trace_doubts(difference->info[side]);
		struct doubt_text text;

		doubts.peak = difference->peaks[side];
		doubts.plan = is_table ? NULL : difference->plan;
		for (size_t i = 0; i < difference->count; i++)
			if (!shown || shown[i / difference->plan->spec_count])
				doubts_add_row(&doubts, difference->rows[i].doubts[side],
					       difference->rows[i].frames);
		doubts.set &= ~told;
		told |= doubts.set & (DOUBTS_OF_SIZE | DOUBTS_OF_POLICY | DOUBT(ATTACHED));
		while (doubts_take(&doubts, &text))
			tell_doubt(is_table ? printer->out : NULL, side_name(difference, side),
				   &text);
	}
	notice_unlike_recordings(difference);
}

void put_sweep(struct printer *printer, const struct difference *difference, bool few_sizes,
	       bool with_chart)
{
	const struct pt_plan *plan = difference->plan;
	AUTO_FREE bool *shown = NULL;
	size_t sizes = 0;
	struct prose note = { "" };

	if (few_sizes && printer->format == FORMAT_TABLE &&
	    plan->frame_count > sizes_in_short_table(plan)) {
		shown = xcalloc(plan->frame_count, sizeof(*shown));
		pick_sizes(difference, shown);
	}
	begin_list(printer, "results");
	for (size_t size = 0; size < plan->frame_count; size++) {
		if (shown && !shown[size])
			continue;
		sizes++;
		if (plan->spec_count > 1)
			put_gap(printer);
		for (size_t i = 0; i < plan->spec_count; i++)
			put_row(printer, difference,
				&difference->rows[size * plan->spec_count + i]);
	}
	end_list(printer);
	if (printer->format == FORMAT_TABLE) {
		if (with_chart)
			plot_difference_text(printer->out, difference);
		say(note, "The peak is %s before, and %s after.",
		    format_amount(difference->peaks[BEFORE], "page").text,
		    format_count(difference->peaks[AFTER]).text);
		if (sizes < plan->frame_count)
			say(note, " CSV has all %zu sizes.", plan->frame_count);
		fputc('\n', printer->out);
		print_paragraph(printer->out, "%s", note.text);
	}
	tell_doubts(printer, difference, shown);
}
