// SPDX-License-Identifier: MIT
/*
 * A format is recognised by trying it. Each one's own parser reads the file's opening, to settle
 * the notation and for a score, so what is recognised and what is read cannot drift apart. A file
 * with a mistake in it still goes to the format that suits the rest, which names the line.
 */
#include "trace/text/detect.h"

#include <string.h>

#include "trace/formats/format.h"
#include "trace/text/list.h"

#define HOPELESS_LINES 20 /* beyond the titles, without one that a format reads */
#define LINE_SCORE 2	  /* which leaves room to win or lose a tie */

static struct attempt read_opening(struct parser *parser, const struct opening *opening)
{
	struct attempt attempt = { 0 };

	for (size_t i = 0; i < opening->count; i++) {
		const struct line *line = &opening->lines[i];
		enum line_class class;

		if (!parser->format->is_list && line->resumed)
			continue;
		class = parse_line(parser, line);
		attempt.score += class == CLASS_DATA ? LINE_SCORE : 0;
		attempt.misses +=
			class == CLASS_TITLE || class == CLASS_ERROR || class == CLASS_SKIPPED;
		attempt.errors += class == CLASS_ERROR;
		attempt.references += parser->batch->count;
		parser->batch->count = 0;
		if (attempt.misses >= MAX_TITLES + HOPELESS_LINES && !parser->progress.data_lines &&
		    !parser->by_name && !attempt.references && parser->format != &format_lackey)
			break;
	}
	parser->batch->has_pids = false;
	attempt.references += parser->progress.frames > 0;
	return attempt;
}

static enum fit settle(struct parser *parser)
{
	enum fit fit = parser->format->settle(parser);

	parser->notation.settled = true;
	parser->opening_has_data = parser->progress.data_lines > 0;
	parser->progress = (struct progress){ 0 };
	return fit;
}

static struct attempt try_format(struct parser *parser, const struct opening *opening)
{
	struct attempt attempt = read_opening(parser, opening);
	const uint64_t surveyed = attempt.references;
	enum fit fit = settle(parser);

	if (fit == FIT_NONE)
		return (struct attempt){ 0 };
	/* A format with fixed columns has no notation to settle, and would read the same again. */
	if ((parser->format->is_list || parser->format == &format_csv) && fit != FIT_CERTAIN &&
	    (surveyed || attempt.errors)) {
		struct parser copy = *parser;

		attempt = read_opening(&copy, opening);
	}
	attempt.references += surveyed;
	if (fit == FIT_CERTAIN)
		attempt.score = UINT64_MAX;
	else if (attempt.score && fit == FIT_STRICT)
		attempt.score = 2 * attempt.score + 1;
	else if (attempt.score && fit == FIT_WEAK)
		attempt.score--;
	return attempt;
}

static bool beats(const struct attempt *attempt, const struct attempt *best)
{
	if (attempt->score != best->score)
		return attempt->score > best->score;
	return attempt->score ? attempt->misses < best->misses
			      : attempt->references > best->references;
}

static bool has_landmark(const struct format *format, const struct opening *opening)
{
	for (size_t i = 0; format->landmarks && i < opening->count; i++)
		if (strpbrk(opening->lines[i].text, format->landmarks))
			return true;
	return !format->landmarks;
}

static struct attempt choose(struct parser *parser, const struct opening *opening)
{
	const struct parser blank = *parser;
	struct attempt best = { 0 };

	parser->format = &format_pages;

	for (const struct format *const *format = formats; *format; format++) {
		struct parser candidate;
		struct attempt attempt;

		if (!(*format)->parse || (*format)->by_name_only || !has_landmark(*format, opening))
			continue;
		candidate = blank;
		candidate.format = *format;
		attempt = try_format(&candidate, opening);
		if (beats(&attempt, &best) ||
		    (*format == &format_pages && !best.score && !best.references)) {
			best = attempt;
			*parser = candidate;
		}
	}
	return best;
}

/* With --columns, only what parts the cells is left to find out. */
static void choose_delimiter(struct parser *parser, const struct opening *opening)
{
	struct parser words = *parser;
	struct attempt by_words, by_delimiter;
	bool even;

	parser->table.delimiter = opening_delimiter(opening, &even);
	by_delimiter = try_format(parser, opening);
	if (parser->table.delimiter == BETWEEN_WORDS)
		return;
	by_words = try_format(&words, opening);
	if (by_words.score > by_delimiter.score ||
	    (by_words.score == by_delimiter.score && !even && parser->table.delimiter == '\t'))
		*parser = words;
}

static int fail_doubt(const struct parser *parser, const char *subject, struct pt_error *error)
{
	uint64_t odd = head_last_odd_line(&parser->head, parser->addresses);

	if (!odd)
		return fail(error, EBADMSG, "%s %s", subject, parser->doubt);
	return fail(error, EBADMSG,
		    "%s starts with numbers that are unlike the rest: give --skip-lines %" PRIu64
		    " if they are no references. With them, it %s",
		    subject, odd, parser->doubt);
}

int detect_format(struct parser *parser, const struct opening *opening, const char *subject,
		  char notice[TABLE_NOTICE_SIZE], struct pt_error *error)
{
	struct attempt best;
	int status = 0;

	parser->by_name = parser->format;
	if (parser->table.given.count) {
		choose_delimiter(parser, opening);
		return true;
	}
	if (parser->by_name) {
		read_opening(parser, opening);
		settle(parser);
		return true;
	}
	best = choose(parser, opening);
	/* A format with its own layout has shown what the file is, unless many lines defy it. */
	if (parser->format->is_list || !best.score ||
	    (best.errors * 4 > opening->count && best.score != UINT64_MAX))
		status = question_table(parser, &best, opening, subject, notice, error);
	if (!status && parser->doubt)
		status = fail_doubt(parser, subject, error);
	if (!status && parser->format->is_list)
		status = list_refuse_letters(parser, subject, error);
	return status ? status : best.score || best.references;
}
