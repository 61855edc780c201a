// SPDX-License-Identifier: MIT
#include "trace/text/list.h"

#include <string.h>

#include "trace/formats/format.h"

#define EXPECTED_FRAMES "a number of frames, from 1 up"

/* A line, as it is being read. */
struct row {
	const char *at;
	bool labelled, continues;
	uint64_t first;
	bool grouped; /* it could be one number with its thousands set apart */
};

static enum verdict set_frames(struct parser *parser, struct word word)
{
	struct progress *progress = &parser->progress;
	uint64_t frames;

	if (!word_decimal(word, &frames) || !frames || frames > UINT32_MAX)
		return reject(parser, LINE_MALFORMED, EXPECTED_FRAMES, word);
	if (progress->frames && progress->frames != frames)
		return reject(parser, LINE_MALFORMED,
			      "the same number of frames as before: a file holds one exercise",
			      word);
	progress->frames = (uint32_t)frames;
	progress->list.wants_frames = false;
	progress->list.after_frames = true;
	return LINE_READ;
}

/* An operation that is a word of its own, always before its page or always after it. */
static enum verdict take_operation(struct parser *parser, struct word word, enum pt_kind kind)
{
	struct list_state *list = &parser->progress.list;

	if (!parser->notation.settled) {
		if (!parser->shape.operations++)
			parser->shape.operation_follows = list->words > 0;
	} else if (list->holds_page) {
		list->holds_page = false;
		batch_add(parser->batch, kind, list->page);
	} else if (parser->shape.operation_follows || list->holds_operation) {
		return reject(parser, LINE_FOREIGN, "one R or W for each page", word);
	} else {
		list->holds_operation = true;
		list->kind = kind;
	}
	return LINE_READ;
}

static enum verdict take_page(struct parser *parser, struct word word, uint64_t page,
			      enum pt_kind kind)
{
	struct list_state *list = &parser->progress.list;
	const struct list_shape *shape = &parser->shape;

	if (list->after_frames)
		return reject(parser, LINE_MALFORMED,
			      "one number of frames, and then a new line or 'References:'", word);
	if (shape->has_operations && list->words &&
	    (shape->operation_follows ? list->holds_page : !list->holds_operation))
		return reject(parser, LINE_FOREIGN,
			      "one R or W for each page (a table needs a header that names its "
			      "'page' or 'address' column)",
			      word);
	list->words++;
	if (shape->has_operations && shape->operation_follows) {
		list->holds_page = true;
		list->page = page;
		list->kind = kind;
		return LINE_READ;
	}
	batch_add(parser->batch, list->holds_operation ? list->kind : kind, page);
	list->holds_operation = false;
	return LINE_READ;
}

static enum verdict take_other(struct parser *parser, struct row *row, struct word word)
{
	struct list_state *list = &parser->progress.list;
	enum label label;

	row->at = word.text;
	label = is_letter(word.text[0]) ? take_label(&row->at) : LABEL_NONE;
	if (label == LABEL_NONE)
		return reject(parser, row->labelled && list->words ? LINE_MALFORMED : LINE_FOREIGN,
			      NULL, word);
	parser->shape.says_addresses |= label == LABEL_ADDRESSES;
	list->wants_frames = label == LABEL_FRAMES;
	list->after_frames = false;
	row->labelled = true;
	return LINE_READ;
}

static enum verdict take_word(struct parser *parser, struct row *row, struct word word)
{
	struct list_state *list = &parser->progress.list;
	struct notation *notation = &parser->notation;
	enum pt_kind kind = PT_READ;
	uint64_t page;

	if (word.text[word.length - 1] == '.' && !split_words(row->at, NULL, 0))
		word.length--; /* the full stop of a sentence */
	if (!word.length)
		return LINE_READ;
	if (row->continues && !*row->at)
		return reject(parser, LINE_MALFORMED, "a page, which is never this long", word);
	if (list->wants_frames)
		return set_frames(parser, word);
	if (is_remark(word) && !notation->named) {
		list->in_comment = true;
		return LINE_READ;
	}
	if ((!notation->settled || parser->shape.has_operations) && word_operation(word, &kind))
		return take_operation(parser, word, kind);
	kind = PT_READ;
	if (!notation_read(notation, word, &page, &kind))
		return take_other(parser, row, word);
	if (!list->words)
		row->first = page;
	row->grouped &=
		is_digit(word.text[0]) && (list->words ? word.length == 3 : word.length <= 3);
	return take_page(parser, word, page, kind);
}

static void survey_row(struct list_shape *shape, const struct row *row, size_t width)
{
	shape->pairs += width == 2;
	shape->grouped += row->grouped && width <= 4;
	if (shape->rows++) {
		shape->ragged += width != shape->last_width;
		shape->counting += row->first == shape->last_first + 1;
	}
	shape->last_width = width;
	shape->last_first = row->first;
}

static enum verdict end_line(struct parser *parser, const struct row *row, const struct line *line)
{
	struct list_state *list = &parser->progress.list;

	if (list->holds_operation)
		return reject(parser, LINE_FOREIGN, "a page after each R or W", (struct word){ 0 });
	if (list->holds_page)
		batch_add(parser->batch, list->kind, list->page);
	if (!parser->notation.settled && list->words && !row->labelled && !line->resumed)
		survey_row(&parser->shape, row, list->words);
	*list = (struct list_state){ .wants_frames = list->wants_frames };
	return LINE_READ;
}

/* "3 frames", as a line of its own. */
static bool is_frame_count(const char *text, struct word *count)
{
	struct word words[2];

	if (!strpbrk(text, "mM") || split_words(text, words, 2) != 2)
		return false;
	*count = words[0];
	return is_digit(words[0].text[0]) && word_among(words[1], "frame|frames");
}

enum verdict list_parse(struct parser *parser, const struct line *line)
{
	struct list_state *list = &parser->progress.list;
	struct row row = { .at = line->text, .continues = line->continues, .grouped = true };
	enum verdict verdict = LINE_READ;
	struct word word;

	if (!line->resumed && is_frame_count(line->text, &word)) {
		verdict = set_frames(parser, word);
		row.at = "";
	}
	while (verdict == LINE_READ && !list->in_comment && next_word(&row.at, &word))
		verdict = take_word(parser, &row, word);
	if (verdict == LINE_READ && line->continues)
		list->in_comment |= *row.at != '\0';
	else if (verdict == LINE_READ)
		verdict = end_line(parser, &row, line);
	if (verdict != LINE_READ)
		*list = (struct list_state){ 0 };
	return verdict;
}

static const char *doubt_of(const struct list_shape *shape)
{
	bool even = !shape->ragged && shape->last_width > 1;

	if (shape->rows >= 2 && shape->pairs >= 2 && shape->pairs * 4 >= shape->rows * 3)
		return "has two columns without names: give --input-format pid-page if they are "
		       "a process and a page, dinero if an operation and an address, or pages (or "
		       "addresses) if every number is a reference; or add a header such as "
		       "'time,page'";
	if (even && ((shape->rows >= 4 && shape->counting == shape->rows - 1) ||
		     (shape->rows >= 2 && shape->heading_width == shape->last_width)))
		return "looks like a table, but no column is named 'page' or 'address': name one "
		       "in a header, or give --input-format pages if every number is a reference";
	if (shape->grouped == shape->rows && shape->ragged >= 2)
		return "has lines that could each be one number with its thousands set apart: "
		       "remove the separators, or give --input-format pages if every group of "
		       "digits is a page";
	return NULL;
}

void list_settle(struct parser *parser)
{
	struct notation *notation = &parser->notation;
	struct list_shape *shape = &parser->shape;
	bool numbers = parser->addresses || (notation->decimals && !notation_looks_named(notation));

	/* Among letters, R and W are pages too, unless there is one to go with every other. */
	shape->has_operations =
		shape->operations &&
		(numbers || (shape->operations >= 2 && shape->operations == notation->names));
	if (!shape->has_operations)
		notation->names += shape->operations;
	notation->named = !parser->addresses && notation_looks_named(notation);
	/* Names can be a table's only where each has a number beside it. */
	if (notation->named ? notation->decimals == notation->names && shape->pairs >= 2
			    : !shape->has_operations)
		parser->doubt = doubt_of(shape);
}

bool list_is_plain(const struct parser *parser)
{
	return !parser->notation.named && !parser->progress.list.wants_frames;
}

int list_finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error)
{
	if (!parser->progress.list.wants_frames)
		return 0;
	return fail(error, EBADMSG, "%s ends after 'Frames:', where it should have %s",
		    trace->subject, EXPECTED_FRAMES);
}
