// SPDX-License-Identifier: MIT
#include "view/diff/move_table.h"

#include "view/blame/words.h"
#include "view/diff/sweep.h"
#include "view/diff/verdict.h"
#include "view/text/doubt_words.h"

#define MOST_MOVES 8
#define WIDEST_NAME 44 /* what the figures leave of 80 columns */
#define WIDEST_SOURCE 100

static void put_growth(struct printer *printer, const struct change *change)
{
	uint64_t before = change->faults[BEFORE], after = change->faults[AFTER];

	PUT_TEXT(printer, NULL, "change",
		 before == after ? "0"
				 : formatted(printer, "%c%s", after < before ? '-' : '+',
					     format_count(change_size(change)).text),
		 .right = true);
}

static void put_name(struct printer *printer, const char *key, const char *title, const char *name,
		     uint8_t expendable)
{
	AUTO_FREE char *shown = shorten_start(name ?: "", WIDEST_NAME);

	PUT_TEXT(printer, key, title, name, .shown = shown, .expendable = expendable);
}

static void put_source(struct printer *printer, const struct moves *moves,
		       const struct subject *subject)
{
	enum side side = subject->causes[AFTER] ? AFTER : BEFORE;
	AUTO_FREE char *source = cause_source(subject->causes[side], moves->difference->info[side]);
	AUTO_FREE char *shown = shorten_end(source ?: "", WIDEST_SOURCE);

	PUT_TEXT(printer, NULL, "source", shown);
}

static void put_move(struct printer *printer, const struct moves *moves,
		     const struct difference_row *row, const struct move *move)
{
	const struct subject *subject = move->subject;
	const char *noun = grouping_name(moves->blames->grouping);
	bool renamed = subject->was && strcmp(subject->was, subject->name) != 0;

	begin_row(printer);
	put_change(printer, row, &move->change);
	put_growth(printer, &move->change);
	put_name(printer, noun, noun, subject->name, 0);
	if (printer->format != FORMAT_CSV)
		put_name(printer, "was", "was", renamed ? subject->was : NULL, 1);
	if (printer->format == FORMAT_TABLE && moves->blames->grouping == BY_LINE)
		put_source(printer, moves, subject);
	end_row(printer);
}

static void put_sum(struct printer *printer, const struct moves *moves,
		    const struct difference_row *row, const struct change *sum, const char *name)
{
	begin_row(printer);
	printer->style = STYLE_DIM;
	put_change(printer, row, sum);
	put_growth(printer, sum);
	PUT_TEXT(printer, NULL, grouping_name(moves->blames->grouping), name);
	end_row(printer);
}

static void print_moves(struct printer *printer, const struct moves *moves,
			const struct difference_row *row, const struct move *list, size_t count)
{
	const char *noun = grouping_name(moves->blames->grouping);
	struct prose place =
		prose_of("with %s at %s", row->spec->text,
			 format_frames(moves->difference->info[BEFORE], row->frames).text);
	bool unknown = row->change.outcome == OUTCOME_UNKNOWN;
	struct change rest = row->change;
	bool any_real = false;
	size_t shown = 0;

	for (size_t i = 0; i < count; i++)
		any_real |= change_is_real(&list[i].change);
	if (unknown)
		print_paragraph(printer->out, "The faults %s cannot be trusted%s:", place.text,
				doubts_mark(row->doubts[BEFORE] | row->doubts[AFTER]));
	else if (any_real)
		print_paragraph(printer->out, "What moved by more than the error, %s:", place.text);
	else
		print_paragraph(printer->out,
				"No single %s changed by more than the error, %s:", noun,
				place.text);
	begin_list(printer, NULL);
	for (size_t i = 0; i < count && shown < MOST_MOVES; i++) {
		if (!unknown && !change_is_real(&list[i].change))
			continue;
		put_move(printer, moves, row, &list[i]);
		rest.faults[BEFORE] -= list[i].change.faults[BEFORE];
		rest.faults[AFTER] -= list[i].change.faults[AFTER];
		shown++;
	}
	if (shown && shown < count)
		put_sum(printer, moves, row, &rest, "(the others)");
	put_sum(printer, moves, row, &row->change, "(all)");
	end_list(printer);
	fputc('\n', printer->out);
}

/* What holds for both recordings is told once. */
static void tell_of_both(const struct printer *printer, const struct moves *moves,
			 struct prose (*words)(const struct blame *blame))
{
	struct prose of[SIDES] = { words(&moves->blames[BEFORE]), words(&moves->blames[AFTER]) };
	FILE *out = printer->format == FORMAT_TABLE ? printer->out : NULL;

	if (!strcmp(of[BEFORE].text, of[AFTER].text)) {
		tell_prose(out, NULL, of[BEFORE]);
		return;
	}
	for (enum side side = BEFORE; side < SIDES; side++)
		tell_prose(out, side_name(moves->difference, side), of[side]);
}

void put_moves(struct printer *printer, const struct moves *moves)
{
	const struct difference *difference = moves->difference;
	AUTO_FREE char *key = xasprintf("%ss", grouping_name(moves->blames->grouping));
	AUTO_FREE bool *shown = xcalloc(difference->plan->frame_count, sizeof(*shown));
	bool is_table = printer->format == FORMAT_TABLE;

	if (!is_table)
		begin_list(printer, key);
	for (size_t i = 0; i < moves->row_count; i++) {
		const struct difference_row *row = &moves->rows[i];
		size_t count;
		AUTO_FREE struct move *list = moves_of_row(moves, i, &count);

		shown[size_of_row(difference, row)] = true;
		if (is_table)
			print_moves(printer, moves, row, list, count);
		for (size_t k = 0; !is_table && k < count; k++)
			put_move(printer, moves, row, &list[k]);
	}
	if (!is_table)
		end_list(printer);
	tell_of_both(printer, moves, prose_blame_estimate);
	tell_of_both(printer, moves, prose_blame_gaps);
	tell_doubts(printer, difference, shown);
}
