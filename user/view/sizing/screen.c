// SPDX-License-Identifier: MIT
#include <math.h>

#include "view/sizing/sizing.h"
#include "view/text/fields.h"

#define SCREEN_COLUMNS 80
#define SCREEN_LINES 24
#define ERROR_COLUMNS 9
#define TABLE_LINES 4 /* besides its rows: a blank line, the titles, and up to two of a note */
#define NOTES_LINES 2 /* besides the notes: a blank line, and one to say that there are more */
#define BOUND_NOTE " + means or more."

struct sizing_screen {
	FILE *out;
	const struct sizing *sizing;
	size_t width, lines;
	bool shows_all;
	struct prose with_title, without_title; /* a table keeps its titles until it ends */
	struct sizing_warnings warnings;
};

static void print_line(struct sizing_screen *screen, const char *text)
{
	screen->lines += print_within(screen->out, screen->width, 0, 0, text);
}

static void print_figures(struct sizing_screen *screen)
{
	for (enum sizing_topic topic = 0; topic < SIZING_TOPICS; topic++) {
		struct sizing_line line = word_figure(screen->sizing, topic);
		char start[80];
		size_t column;

		if (!line.name)
			continue;
		column = (size_t)snprintf(start, sizeof(start), "%-10s %10s", line.name,
					  line.value.text);
		print_styled(screen->out, STYLE_BOLD, start);
		/* The sign takes two bytes and one column. */
		if (screen->sizing->info->sample)
			column += (size_t)fprintf(screen->out, " %-*s",
						  ERROR_COLUMNS + !!*line.error.text,
						  line.error.text) -
				  !!*line.error.text;
		screen->lines += print_within(screen->out, screen->width, column, column + 2,
					      line.meaning.text);
	}
}

/* A table takes a blank line, its titles, and a line for each row. */
static struct printer begin_table(struct sizing_screen *screen)
{
	struct printer printer = { screen->out, FORMAT_TABLE };

	fputc('\n', screen->out);
	screen->lines += 2;
	begin_list(&printer, NULL);
	return printer;
}

static struct prose title_limit(const char *kind, uint64_t bytes, struct limit_test test)
{
	return prose_of("%s swap: %s", kind,
			limit_is_withdrawn(test) ? "withdrawn" : format_mib(bytes).text);
}

static void put_limit_row(struct sizing_screen *screen, struct printer *printer, const char *name,
			  const char *with_swap, const char *without_swap)
{
	const struct sizing *sizing = screen->sizing;

	begin_row(printer);
	PUT_TEXT(printer, NULL, "Limit", name);
	PUT_TEXT(printer, NULL, screen->with_title.text, with_swap,
		 .absent = !sizing->recommended_bytes);
	PUT_TEXT(printer, NULL, screen->without_title.text, without_swap);
	end_row(printer);
	screen->lines++;
}

static void print_limits(struct sizing_screen *screen, bool shows_tests)
{
	const struct sizing *sizing = screen->sizing;
	struct printer printer = begin_table(screen);
	struct limit_spelling spellings[LIMIT_TOOLS];

	screen->with_title = title_limit("with", sizing->recommended_bytes, sizing->swap_test);
	screen->without_title =
		title_limit("without", sizing->recommended_no_swap_bytes, sizing->no_swap_test);
	spell_limits(spellings, sizing);
	for (const struct limit_spelling *row = spellings; row < spellings + LIMIT_TOOLS; row++) {
		const char *with_swap = row->with_swap.text;

		if (*with_swap && row->never_swaps)
			with_swap = "(it gives no swap)";
		if (*with_swap || *row->without_swap.text)
			put_limit_row(screen, &printer, row->tool, with_swap,
				      row->without_swap.text);
	}
	if (shows_tests)
		put_limit_row(screen, &printer, "Test", name_outcome(sizing->swap_test.outcome),
			      name_outcome(sizing->no_swap_test.outcome));
	end_list(&printer);
}

/* A figure, or a word in its place. */
static void put_figure(struct printer *printer, const char *title, const char *text, bool at_least)
{
	PUT_TEXT(printer, NULL, title,
		 formatted(printer, "%s%s", text, *text && at_least ? "+" : ""), .right = true);
}

static struct figure format_slowdown(double slowdown)
{
	struct figure figure = { "" };

	if (!isnan(slowdown))
		say(figure, "%sx", format_times(slowdown).text);
	return figure;
}

static const char *remark_on(const struct sizing *sizing, uint64_t bytes)
{
	bool with = bytes == sizing->recommended_bytes && !limit_is_withdrawn(sizing->swap_test);
	bool without = bytes == sizing->recommended_no_swap_bytes &&
		       !limit_is_withdrawn(sizing->no_swap_test);

	if (with)
		return without ? "both limits" : "limit with swap";
	if (without)
		return "limit without swap";
	return bytes == sizing->hot_bytes ? "hot set" : "";
}

static void put_point(struct printer *printer, const struct sizing *sizing,
		      const struct size_point *point)
{
	struct figure rate = { "" }, error = { "" };

	if (!isnan(point->per_second))
		rate = format_count((uint64_t)MIN(point->per_second + 0.5, 1e18));
	if (sizing->info->sample)
		say(error, "±%s", format_count(point->refault_error).text);
	begin_row(printer);
	put_figure(printer, sizing->model.policy ? "Limit" : "Memory",
		   format_mib(point->bytes).text, false);
	put_figure(printer, "refaults", format_count(point->refaults).text, point->at_least);
	put_figure(printer, "error", point->too_small ? "sample too small" : error.text, false);
	put_figure(printer, "a second", rate.text, point->at_least);
	put_figure(printer, "slowdown", format_slowdown(point->slowdown).text, point->at_least);
	PUT_TEXT(printer, NULL, "", remark_on(sizing, point->bytes), .expendable = 1);
	end_row(printer);
}

static size_t warning_lines(const struct sizing_screen *screen, size_t index)
{
	return print_within(NULL, screen->width, 1, 2, screen->warnings.items[index].text);
}

/* A table gives way to the warnings that a limit may be too low. */
static bool has_room_for(const struct sizing_screen *screen, size_t rows)
{
	size_t lines = screen->lines + rows + TABLE_LINES + NOTES_LINES;

	for (size_t i = screen->warnings.leading; i < screen->warnings.grave; i++)
		lines += warning_lines(screen, i);
	return screen->shows_all || lines <= SCREEN_LINES;
}

static void print_curve(struct sizing_screen *screen)
{
	const struct sizing *sizing = screen->sizing;
	struct printer printer = begin_table(screen);
	bool any_bound = false;

	for (size_t i = 0; i < sizing->point_count; i++) {
		if (!sizing->curve[i].is_landmark && !screen->shows_all)
			continue;
		put_point(&printer, sizing, &sizing->curve[i]);
		any_bound |= sizing->curve[i].at_least;
		screen->lines++;
	}
	end_list(&printer);
	print_line(screen,
		   prose_of("%s%s", prose_run_time(sizing).text, any_bound ? BOUND_NOTE : "").text);
}

/* True if its prediction is only a bound. */
static bool put_trial(struct printer *printer, const struct limit_trial *trial)
{
	const struct size_point *predicted = &trial->predicted;
	bool at_least = predicted->at_least && !trial->predicts_kill;
	struct figure real = format_count(trial->refaults);
	const char *in_place = trial->has_refaults ? NULL : "unknown";
	uint32_t flags = trial->run->flags;

	if (trial->outcome >= LIMIT_FAILED)
		in_place = name_outcome(trial->outcome);
	begin_row(printer);
	PUT_TEXT(printer, NULL, "Run under",
		 formatted(printer, "%s%s", format_mib(trial->run->limit_bytes).text,
			   flags & PT_RUN_NO_SWAP ? ", no swap" : ""));
	put_figure(printer, "refaults: predicted",
		   trial->predicts_kill ? "killed" : format_count(predicted->refaults).text,
		   at_least);
	put_figure(printer, "real", in_place ?: real.text, false);
	put_figure(printer, "slowdown: predicted",
		   format_slowdown(trial->predicts_kill ? NAN : predicted->slowdown).text,
		   at_least);
	put_figure(printer, "real", format_slowdown(trial->slowdown).text, false);
	PUT_TEXT(printer, NULL, "", "other work",
		 .absent = trial->outcome >= LIMIT_FAILED || !(flags & PT_RUN_DIFFERENT));
	end_row(printer);
	return at_least;
}

static void print_trials(struct sizing_screen *screen)
{
	const struct sizing *sizing = screen->sizing;
	struct printer printer = begin_table(screen);
	struct prose note = prose_run_time(sizing);
	bool any_bound = false;

	for (size_t i = 0; i < sizing->trial_count; i++, screen->lines++)
		any_bound |= put_trial(&printer, &sizing->trials[i]);
	end_list(&printer);
	if (any_bound)
		say(note, BOUND_NOTE);
	if (sizing->cache_bytes >= MIB)
		say(note, " Refaults of the page cache are in the slowdowns only.");
	print_line(screen, note.text);
}

static void print_leading_warnings(struct sizing_screen *screen)
{
	for (size_t i = 0; i < screen->warnings.leading; i++)
		print_line(screen, screen->warnings.items[i].text);
	if (screen->warnings.leading) {
		fputc('\n', screen->out);
		screen->lines++;
	}
}

static void print_warnings(struct sizing_screen *screen)
{
	const struct sizing_warnings *warnings = &screen->warnings;
	size_t shown = warnings->leading;

	fputc('\n', screen->out);
	screen->lines++;
	for (; shown < warnings->count; shown++) {
		/* The last line is kept for saying that there is more. */
		size_t lines = warning_lines(screen, shown) + (shown + 1 < warnings->count);

		if (!screen->shows_all && screen->lines + lines > SCREEN_LINES)
			break;
		fputc('-', screen->out);
		screen->lines +=
			print_within(screen->out, screen->width, 1, 2, warnings->items[shown].text);
	}
	if (shown < warnings->count)
		print_line(screen,
			   prose_of("- --all shows %s%s.",
				    format_amount(warnings->count - shown, "more note").text,
				    screen->sizing->point_count ? ", and the whole curve" : "")
				   .text);
}

void print_sizing_screen(FILE *out, const struct sizing *sizing, bool shows_trials, bool shows_all)
{
	struct sizing_screen screen = { out, sizing, MIN(prose_width(out), SCREEN_COLUMNS),
					.shows_all = shows_all };
	size_t landmarks = 0;

	for (size_t i = 0; i < sizing->point_count; i++)
		landmarks += sizing->curve[i].is_landmark;
	shows_trials =
		sizing->trial_count && (shows_trials || shows_all || sizing_is_withdrawn(sizing));
	list_warnings(&screen.warnings, sizing);
	print_leading_warnings(&screen);
	print_figures(&screen);
	print_limits(&screen, shows_trials || sizing_is_withdrawn(sizing));
	if (sizing->point_count && (!shows_trials || shows_all) && has_room_for(&screen, landmarks))
		print_curve(&screen);
	if (shows_trials && has_room_for(&screen, sizing->trial_count))
		print_trials(&screen);
	print_warnings(&screen);
}
