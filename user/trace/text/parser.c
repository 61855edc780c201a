// SPDX-License-Identifier: MIT
#include "trace/text/parser.h"

#include "trace/formats/format.h"
#include "trace/text/list.h"

#define MOST_ODD_ROWS 4
#define FEW_WORDS 5
#define MOST_ODD_WORDS 8
#define TELLING_ROWS 3
#define LONGEST_COUNT 5
#define SHORTER_BY 3 /* digits, for a count above addresses */

/* A list reads its own labels. In other formats "Frames: 3" has a line to itself. */
static bool take_frames(struct parser *parser, const char *text)
{
	struct word word;
	uint64_t frames;

	if (parser->format->is_list || parser->progress.frames || !next_word(&text, &word))
		return false;
	text = word.text;
	if (take_label(&text) != LABEL_FRAMES || split_words(text, &word, 1) != 1 ||
	    !word_decimal(word, &frames) || frames > UINT32_MAX)
		return false;
	parser->progress.frames = (uint32_t)frames;
	return frames > 0;
}

static enum verdict parse_strictly(struct parser *parser, const struct line *line)
{
	enum verdict verdict;

	if (line->binary && parser->format != &format_lackey)
		return reject(parser, LINE_MALFORMED, "text", (struct word){ "\\x00", 4 });
	verdict = parser->format->parse(parser, line);
	return verdict == LINE_FOREIGN && take_frames(parser, line->text) ? LINE_READ : verdict;
}

/* Above the data, a line that the format does not know may be a title: then it has no effect. */
static enum verdict parse_or_skip_title(struct parser *parser, const struct line *line, bool *title)
{
	struct parser before = *parser;
	size_t count = parser->batch->count;
	enum verdict verdict = parse_strictly(parser, line);

	*title = verdict == LINE_FOREIGN && !line->continues && !line->resumed &&
		 parser->progress.titles < MAX_TITLES && looks_like_title(line->text);
	if (*title) {
		before.found = parser->found;
		*parser = before;
		parser->batch->count = count;
		parser->progress.titles++;
	}
	return verdict;
}

enum line_class parse_line(struct parser *parser, const struct line *line)
{
	size_t count = parser->batch->count;
	bool title = false;
	enum verdict verdict;

	parser->expected = NULL;
	parser->found = (struct word){ 0 };
	if (!line->resumed && !line->continues && !line->binary) {
		const char *text = line->text;
		struct word word;

		if (!next_word(&text, &word) || (is_remark(word) && !parser->format->is_list))
			return CLASS_NOTHING;
		if (is_divider(line->text))
			return CLASS_DIVIDER;
	}
	if (parser->progress.data_lines)
		verdict = parse_strictly(parser, line);
	else
		verdict = parse_or_skip_title(parser, line, &title);
	if (title)
		return CLASS_TITLE;
	if (verdict != LINE_READ)
		return verdict == LINE_SKIPPED ? CLASS_SKIPPED : CLASS_ERROR;
	if (parser->batch->count == count)
		return CLASS_NOTHING;
	parser->progress.data_lines++;
	return CLASS_DATA;
}

void head_add(struct head *head, const struct line *line, size_t words, size_t first_length)
{
	if (head->count < HEAD_ROWS)
		head->rows[head->count++] = (struct head_row){ line->number, MIN(words, UINT16_MAX),
							       MIN(first_length, UINT16_MAX) };
	else
		head->like_first += words == head->rows->words;
}

/* Wrapping a list never leaves its first row much shorter than the rest, nor the only long one. */
static bool differs_from_rest(const struct head *head, size_t odd, bool addresses)
{
	const struct head_row *rest = &head->rows[odd];
	const size_t left = head->count - odd;
	size_t words = 0, length = 0, shortest = SIZE_MAX;
	bool even = true;

	for (size_t i = 0; i < odd; i++) {
		words = MAX(words, head->rows[i].words);
		length = MAX(length, head->rows[i].first_length);
	}
	for (size_t i = 0; i < left; i++) {
		even &= rest[i].words == rest->words ||
			(i + 1 == left && rest[i].words < rest->words);
		shortest = MIN(shortest, rest[i].first_length);
	}
	if (words > MOST_ODD_WORDS)
		return false;
	if (rest->words > words)
		return rest->words >= 2 * words || (even && words <= FEW_WORDS);
	if (even && left >= TELLING_ROWS && rest->words == 1 && head->rows[odd - 1].words > 1)
		return true;
	return addresses && left >= 2 && length <= LONGEST_COUNT && shortest >= length + SHORTER_BY;
}

uint64_t head_last_odd_line(const struct head *head, bool addresses)
{
	for (size_t odd = MOST_ODD_ROWS; odd; odd--)
		if (odd < head->count && differs_from_rest(head, odd, addresses))
			return head->rows[odd - 1].line;
	return 0;
}
