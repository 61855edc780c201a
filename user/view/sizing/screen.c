// SPDX-License-Identifier: MIT
#include <math.h>

#include "view/sizing/sizing.h"
#include "view/text/fields.h"

#define SCREEN_COLUMNS 80
#define SCREEN_LINES 24
#define ERROR_COLUMNS 9
#define BOUND_NOTE " + means or more."

struct sizing_screen {
	FILE *out;
	const struct sizing *sizing;
	size_t width, lines;
	bool shows_all;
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
		size_t column = (size_t)snprintf(start, sizeof(start), "%-10s %10s", line.name,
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

static void print_limits(struct sizing_screen *screen)
{
	const struct sizing *sizing = screen->sizing;
	struct prose with = prose_of("with swap: %s", format_mib(sizing->recommended_bytes).text);
	struct prose without =
		prose_of("without swap: %s", format_mib(sizing->recommended_no_swap_bytes).text);
	struct printer printer = begin_table(screen);
	struct limit_spelling spellings[LIMIT_TOOLS];

	spell_limits(spellings, sizing);
	for (size_t i = 0; i < LIMIT_TOOLS; i++, screen->lines++) {
		begin_row(&printer);
		PUT_TEXT(&printer, NULL, "Limit", spellings[i].tool);
		PUT_TEXT(&printer, NULL, with.text, spellings[i].with_swap.text);
		PUT_TEXT(&printer, NULL, without.text, spellings[i].without_swap.text);
		end_row(&printer);
	}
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
	if (bytes == sizing->recommended_bytes)
		return bytes == sizing->recommended_no_swap_bytes ? "both limits"
								  : "limit with swap";
	if (bytes == sizing->recommended_no_swap_bytes)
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

	if (flags & (PT_RUN_OUT_OF_MEMORY | PT_RUN_STALLED))
		in_place = flags & PT_RUN_OUT_OF_MEMORY ? "killed" : "stalled";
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
		 .absent = flags & PT_RUN_STALLED || !(flags & PT_RUN_DIFFERENT));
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

static void print_warnings(struct sizing_screen *screen)
{
	struct sizing_warnings warnings;
	size_t shown = 0;

	list_warnings(&warnings, screen->sizing);
	fputc('\n', screen->out);
	screen->lines++;
	for (; shown < warnings.count; shown++) {
		const char *text = warnings.items[shown].text;
		size_t lines = print_within(NULL, screen->width, 1, 2, text);

		/* The last line is kept for saying that there is more. */
		if (!screen->shows_all &&
		    screen->lines + lines + (shown + 1 < warnings.count) > SCREEN_LINES)
			break;
		fputc('-', screen->out);
		screen->lines += print_within(screen->out, screen->width, 1, 2, text);
	}
	if (shown < warnings.count)
		print_line(screen, prose_of("- --all shows %s, and the whole curve.",
					    format_amount(warnings.count - shown, "more note").text)
					   .text);
}

void print_sizing_screen(FILE *out, const struct sizing *sizing, bool shows_trials, bool shows_all)
{
	struct sizing_screen screen = { out, sizing, MIN(prose_width(out), SCREEN_COLUMNS),
					.shows_all = shows_all };

	shows_trials = sizing->trial_count && (shows_trials || shows_all);
	print_figures(&screen);
	print_limits(&screen);
	if (sizing->point_count && (!shows_trials || shows_all))
		print_curve(&screen);
	if (shows_trials)
		print_trials(&screen);
	print_warnings(&screen);
}
