// SPDX-License-Identifier: MIT
/*
 * The culprits for people. A table has the few rows that matter and one for the rest. Its last
 * column says more of each: a line's text, or the worst line of a function or an object.
 */
#include <string.h>

#include "view/blame/breakdown.h"
#include "view/text/doubt_words.h"

#define MOST_ROWS 7
#define MOST_ROWS_AMONG_SEVERAL 4 /* tables */
#define FIRST_ROWS 3
#define LEAST_SHARE_OF_FIRST 0.001
#define LEAST_SHARE 0.005 /* for a row after those */
/* The first rows matter if they have this share, and may then take more lines than one. */
#define SHARE_THAT_MATTERS 0.1
#define ROWS_THAT_MATTER 2
#define WIDTH_OF_FILE 160 /* where the output is no terminal */
#define WIDEST_LIBRARY 36
#define LEAST_DETAIL 20
#define COLUMN_GAP 2
#define UNDER_SOURCE "  faults "
#define ON_FIRST_TOUCHES \
	"The first touch of a page counts as a fault, however much memory there is."

struct table {
	struct printer printer;
	const struct blame *blame;
	const struct row *row;
	const char *faults_title, *detail_title;
	size_t name_width, detail_width;
};

/* " (62%)", unless it has nearly all of the culprit's faults. */
static struct figure part_of(const struct culprit *culprit, const struct share *part)
{
	double percent = 100 * ratio(part->faults, culprit->all.faults);
	struct figure figure = { "" };

	if (percent < 99.5)
		say(figure, " (%.0f%%)", percent);
	return figure;
}

/* Such as "in memcpy", if a library has most of the line's faults. */
static struct prose in_library(const struct culprit *culprit, size_t width)
{
	const struct share *function = &culprit->most[BY_FUNCTION];
	struct figure part = part_of(culprit, function);
	AUTO_FREE char *name = shorten_start(function->name, width - strlen(part.text));

	if (!*function->cause->library || !strcmp(function->name, culprit->all.name) ||
	    2 * function->faults <= culprit->all.faults)
		return (struct prose){ "" };
	return prose_of("in %s%s", name, part.text);
}

static struct prose on_object(const struct culprit *culprit)
{
	const struct share *object = &culprit->most[BY_OBJECT];

	return prose_of("on %s%s", object->name, part_of(culprit, object).text);
}

/* Such as "in memcpy, on malloc at copy.c:7 (62%)". */
static struct prose explain_line(const struct culprit *culprit)
{
	struct prose library;

	if (!cause_has_code(culprit->all.cause))
		return (struct prose){ "" };
	library = in_library(culprit, WIDEST_LIBRARY);
	return prose_of("%s%s%s", library.text, *library.text ? ", " : "", on_object(culprit).text);
}

static struct prose worst_line(const struct culprit *culprit)
{
	const struct share *line = &culprit->most[BY_LINE];

	if (!line->cause || !cause_has_code(line->cause) || !strcmp(line->name, culprit->all.name))
		return (struct prose){ "" };
	return prose_of("%s%s", line->name, part_of(culprit, line).text);
}

/* That of a row that matters may wrap once. */
static void put_detail(struct table *table, const char *text, enum style style, bool matters)
{
	AUTO_FREE char *cell = shorten_end(text, table->detail_width * (matters ? 2 : 1));

	PUT_TEXT(&table->printer, NULL, table->detail_title, cell, .style = style);
}

static void put_counts(struct table *table, const char *name, const struct culprit *culprit)
{
	struct printer *printer = &table->printer;

	PUT_TEXT(printer, NULL, grouping_name(table->blame->grouping), name);
	PUT_COUNT(printer, NULL, table->faults_title, culprit->all.faults);
	PUT_PERCENT(printer, NULL, "share", ratio(culprit->all.faults, table->row->counts.faults),
		    .decimals = 1);
	PUT_COUNT(printer, NULL, "pages", culprit->pages, .absent = !culprit->pages);
}

static void put_under_source(struct table *table, struct prose words)
{
	if (!*words.text)
		return;
	begin_row(&table->printer);
	put_detail(table, prose_of(UNDER_SOURCE "%s", words.text).text, STYLE_DIM, true);
	end_row(&table->printer);
}

/* source may be NULL. */
static void put_culprit(struct table *table, const struct culprit *culprit, const char *source,
			bool matters)
{
	struct prose more =
		table->blame->grouping == BY_LINE ? explain_line(culprit) : worst_line(culprit);
	AUTO_FREE char *name = shorten_start(culprit->all.name, table->name_width);

	begin_row(&table->printer);
	put_counts(table, name, culprit);
	put_detail(table, source ?: more.text, STYLE_PLAIN, matters);
	end_row(&table->printer);
	if (!source || !matters)
		return;
	put_under_source(table,
			 in_library(culprit, MAX(table->detail_width - strlen(UNDER_SOURCE "in "),
						 LEAST_DETAIL)));
	put_under_source(table, on_object(culprit));
}

/* Several rows may use one page, so the rest has no pages. */
static void put_rest(struct table *table, const struct culprit *rest, size_t count)
{
	struct culprit sum = { 0 };

	for (size_t i = 0; i < count; i++)
		sum.all.faults += rest[i].all.faults;
	begin_row(&table->printer);
	put_counts(table, prose_of("%s others", format_count(count).text).text, &sum);
	end_row(&table->printer);
}

static size_t rows_to_show(const struct table *table, struct culprits culprits)
{
	size_t most = table->blame->rows.count > 1 ? MOST_ROWS_AMONG_SEVERAL : MOST_ROWS;
	size_t count = MIN(culprits.count, 1);

	while (count < MIN(culprits.count, most) &&
	       ratio(culprits.items[count].all.faults, table->row->counts.faults) >=
		       (count < FIRST_ROWS ? LEAST_SHARE_OF_FIRST : LEAST_SHARE))
		count++;
	return count + 1 == culprits.count ? culprits.count : count;
}

/* The last column gets what the others leave. */
static void share_out_width(struct table *table, struct culprits culprits, size_t shown)
{
	size_t room = terminal_width(table->printer.out) ?: WIDTH_OF_FILE;
	size_t names = strlen("1,000 others");
	size_t pages = strlen("pages"), faults = strlen(table->faults_title), figures;
	bool has_details = false;

	faults = MAX(faults, strlen(format_count(table->row->counts.faults).text));
	for (size_t i = 0; i < shown; i++) {
		pages = MAX(pages, strlen(format_count(culprits.items[i].pages).text));
		has_details |= table->blame->grouping == BY_LINE
				       ? cause_has_code(culprits.items[i].all.cause)
				       : *worst_line(&culprits.items[i]).text;
	}
	figures = faults + strlen("100.0%") + pages + 4UL * COLUMN_GAP;
	room = MAX(room, figures + 2UL * LEAST_DETAIL) - figures;
	table->name_width = has_details ? MIN(room - LEAST_DETAIL, room * 2 / 3) : room;
	for (size_t i = 0; i < shown; i++) {
		AUTO_FREE char *name = shorten_start(culprits.items[i].all.name, table->name_width);

		names = MAX(names, text_width(name));
	}
	table->detail_width = MAX(room, names + LEAST_DETAIL) - names;
}

static bool is_mostly_first_touches(const struct row *row)
{
	return 2 * row->refaults < row->counts.faults;
}

static void print_total(FILE *out, const struct pt_trace_info *info, const struct row *row)
{
	struct prose total = prose_of(
		"%s at %s: %s%s", row->policy, format_frames(info, row->frames).text,
		row->sample_rate ? "about " : "", format_amount(row->counts.faults, "fault").text);

	if (row->sample_rate && !(row->doubts & DOUBT(SMALL_SAMPLE)))
		say(total, " (%s)", format_error(row->error).text);
	if (!row->refaults && row->counts.faults)
		say(total, ", all first touches");
	else if (is_mostly_first_touches(row))
		say(total, ", %.0f%% of them first touches",
		    floor(100 * (1 - ratio(row->refaults, row->counts.faults))));
	print_paragraph(out, "%s%s", total.text, doubts_mark(row->doubts));
}

/* Sets *without_text to the name of its worst line, if that has no text. */
static void print_table(FILE *out, const struct blame *blame, size_t index,
			const char **without_text)
{
	struct table table = { { out },
			       blame,
			       &blame->rows.rows[index],
			       blame_is_estimate(blame) ? "est. faults" : "faults",
			       blame->grouping == BY_LINE ? "" : "worst line" };
	struct culprits culprits = blame_culprits(blame, index);
	size_t shown = rows_to_show(&table, culprits);
	char *sources[MOST_ROWS + 1] = { 0 };

	for (size_t i = 0; blame->grouping == BY_LINE && i < shown; i++) {
		sources[i] = cause_source(culprits.items[i].all.cause, blame->rows.info);
		if (sources[i])
			table.detail_title = "source";
		else if (!i && cause_has_line(culprits.items->all.cause))
			*without_text = culprits.items->all.name;
	}
	share_out_width(&table, culprits, shown);
	print_total(out, blame->rows.info, table.row);
	begin_list(&table.printer, NULL);
	for (size_t i = 0; i < shown; i++) {
		const struct culprit *culprit = &culprits.items[i];
		double share = ratio(culprit->all.faults, table.row->counts.faults);

		put_culprit(&table, culprit, sources[i],
			    i < ROWS_THAT_MATTER && share >= SHARE_THAT_MATTERS);
		free(sources[i]);
	}
	if (shown < culprits.count)
		put_rest(&table, culprits.items + shown, culprits.count - shown);
	end_list(&table.printer);
	free(culprits.items);
}

/* The first note comes after a blank line. */
static void print_note(FILE *out, bool *has_notes, struct prose note)
{
	if (!*note.text)
		return;
	fputs(*has_notes ? "" : "\n", out);
	*has_notes = true;
	print_paragraph(out, "%s", note.text);
}

static struct prose on_choice(const struct blame *blame, struct left_open chosen)
{
	const struct row *first = blame->rows.rows;
	const char *size = "the size where locality matters most";

	if (first->doubts & DOUBTS_OF_SIZE)
		size = "this size";
	else if (is_mostly_first_touches(first))
		size = "a size that can be trusted";
	if (chosen.policy && chosen.frames)
		return prose_of("Chosen: lru, at %s. -a and -f choose others.", size);
	if (chosen.frames)
		return prose_of("Chosen: %s. -f chooses others.", size);
	return prose_of("%s", chosen.policy ? "Chosen: lru. -a chooses other policies." : "");
}

/* eBPF's least trusted size may be above all of a program's bad locality. */
static void offer_finer_ticks(FILE *out, const struct pt_trace_info *info)
{
	uint64_t finer = finer_frames(info);
	struct doubts doubts = { doubts_of_size(info, finer) & DOUBTS_OF_RESOLUTION, info, finer,
				 trace_totals(info).pages };
	struct doubt_text text;

	if (trace_is_from_valgrind(info) || !doubts_take(&doubts, &text))
		return;
	text.mark = "";
	text.sentence = prose_of(
		"A smaller memory may show more, but this trace cannot be trusted under %s.",
		format_frames(info, info->origin.trusted_frames).text);
	tell_doubt(out, NULL, &text);
}

void print_culprits(FILE *out, const struct blame *blame, struct left_open chosen)
{
	const struct rows *rows = &blame->rows;
	struct doubts doubts = blame_doubts(blame);
	const char *without_text = NULL;
	bool has_notes = false, first_touches = false;

	for (size_t i = 0; i < rows->count; i++) {
		fputs(i ? "\n" : "", out);
		print_table(out, blame, i, &without_text);
		first_touches |= is_mostly_first_touches(&rows->rows[i]);
	}
	print_note(out, &has_notes, on_choice(blame, chosen));
	if (first_touches)
		print_note(out, &has_notes, (struct prose){ ON_FIRST_TOUCHES });
	if (first_touches && chosen.frames)
		offer_finer_ticks(out, rows->info);
	if (rows->plan->length_count)
		print_note(out, &has_notes,
			   prose_of("The counts are of the first %s.",
				    format_amount(*rows->plan->lengths, "reference").text));
	if (rows->plan->warmup)
		print_note(out, &has_notes,
			   prose_of("The counts leave out a warm-up of %s.",
				    format_amount(rows->plan->warmup, "reference").text));
	if (without_text)
		print_note(
			out, &has_notes,
			prose_of("No text for %s: its file was not found, or the line has changed.",
				 without_text));
	print_note(out, &has_notes, prose_blame_estimate(blame));
	print_note(out, &has_notes, prose_blame_gaps(blame));
	fputs(doubts.set && !has_notes ? "\n" : "", out);
	print_doubts(out, doubts);
}
