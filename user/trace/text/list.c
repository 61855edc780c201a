// SPDX-License-Identifier: MIT
#include "trace/text/list.h"

#include <string.h>

#include "trace/formats/format.h"
#include "util/text.h"

#define EXPECTED_FRAMES "a number of frames, from 1 up"
#define JOINING_WORDS "and|then|&|und|et|\u548c|\u0438"
#define SHORTEST_RUN 5 /* characters in a word that may be several pages */
#define HEX_LETTERS 0x3f

/* A line, as it is being read. */
struct list_row {
	const char *at;
	const struct line *line;
	bool labelled;
	size_t first_length;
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

	list->operations++;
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
			      "one R or W for each page (a table needs --columns, or a header)",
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

static bool is_run_of_pages(struct word word)
{
	for (size_t i = 0; i < word.length; i++)
		if (is_digit(word.text[0]) ? !is_digit(word.text[i])
					   : word.text[i] < 'A' || word.text[i] > 'Z')
			return false;
	return word.length >= SHORTEST_RUN;
}

/* A label in unknown words is safe only as the one label of a file, in front of the first page. */
static bool may_have_unknown_label(const struct parser *parser, const struct list_row *row)
{
	return !parser->progress.data_lines && !parser->progress.list.words &&
	       !row->line->resumed && (!parser->notation.settled || parser->shape.labels == 1);
}

static enum verdict take_other(struct parser *parser, struct list_row *row, struct word word)
{
	struct list_state *list = &parser->progress.list;
	enum label label;

	if (list->words && word_among(word, JOINING_WORDS))
		return LINE_READ;
	if (word_among(word, "-1") && (list->words || parser->progress.data_lines)) {
		list->ended = true;
		return LINE_READ;
	}
	row->at = word.text;
	label = is_letter(word.text[0]) ? take_label(&row->at) : LABEL_NONE;
	if (label == LABEL_NONE && may_have_unknown_label(parser, row) &&
	    take_unknown_label(&row->at)) {
		parser->progress.unknown_label = row->line->number;
		label = LABEL_REFERENCES;
	}
	if (label == LABEL_NONE) {
		parser->shape.labels += !parser->notation.settled &&
					parser->progress.unknown_label &&
					take_unknown_label(&row->at);
		return reject(parser, row->labelled && list->words ? LINE_MALFORMED : LINE_FOREIGN,
			      is_run_of_pages(word) ? EXPECTED_SPACES : NULL, word);
	}
	parser->shape.labels += !parser->notation.settled && label != LABEL_FRAMES;
	parser->shape.says_addresses |= label == LABEL_ADDRESSES;
	list->wants_frames = label == LABEL_FRAMES;
	list->after_frames = false;
	row->labelled = true;
	return LINE_READ;
}

static void survey_word(struct list_shape *shape, struct word word)
{
	bool letter = word.length == 1 && is_letter(word.text[0]);

	shape->turns += shape->words++ && letter != shape->last_was_letter;
	shape->last_was_letter = letter;
	if (letter)
		shape->letters |= 1U << (to_lower(word.text[0]) - 'a');
	shape->short_words += word.length <= 2;
	shape->long_words += is_run_of_pages(word);
}

/* "4(L)" says something about page 4, and is not two pages. */
static bool is_note_on_page(const struct parser *parser, const struct list_row *row,
			    struct word word)
{
	return word.text - row->line->text >= 2 && word.text[-1] == '(' &&
	       is_digit(word.text[-2]) && is_letter(word.text[0]) && !parser->by_name;
}

static enum verdict take_word(struct parser *parser, struct list_row *row, struct word word)
{
	struct list_state *list = &parser->progress.list;
	struct notation *notation = &parser->notation;
	enum pt_kind kind = PT_READ;
	uint64_t page;

	if (word.text[word.length - 1] == '.' && !word_contains(word, "..") &&
	    !split_words(row->at, NULL, 0))
		word.length--; /* the full stop of a sentence */
	if (!word.length)
		return LINE_READ;
	if (row->line->continues && !*row->at)
		return reject(parser, LINE_MALFORMED, "a page, which is never this long", word);
	if (list->wants_frames)
		return set_frames(parser, word);
	if (is_remark(word) && !notation->named) {
		list->in_comment = true;
		return LINE_READ;
	}
	if ((!notation->settled || parser->shape.has_operations) && word_operation(word, &kind)) {
		if (!notation->settled)
			survey_word(&parser->shape, word);
		return take_operation(parser, word, kind);
	}
	kind = PT_READ;
	if (!notation_read(notation, word, &page, &kind))
		return take_other(parser, row, word);
	if (unlikely(list->ended))
		return reject(parser, LINE_MALFORMED,
			      "no more pages after the -1 that ends the list", word);
	if (unlikely(notation->named) && is_note_on_page(parser, row, word))
		return reject(parser, LINE_MALFORMED,
			      "R (read) or W (write) in the brackets after a page", word);
	if (!notation->settled) {
		survey_word(&parser->shape, word);
		if (!list->words)
			row->first_length = word.length;
		row->grouped &= is_digit(word.text[0]) &&
				(list->words ? word.length == 3 : word.length <= 3);
	}
	return take_page(parser, word, page, kind);
}

static void survey_row(struct parser *parser, const struct list_row *row)
{
	const struct list_state *list = &parser->progress.list;
	struct list_shape *shape = &parser->shape;
	size_t width = list->words;

	/* What follows a label is sure to be pages, as a long row is. */
	head_add(&parser->head, row->line, row->labelled ? SIZE_MAX : width + list->operations,
		 row->first_length);
	if (row->labelled || row->line->resumed)
		return;
	shape->pairs += width == 2;
	shape->grouped += row->grouped && width <= 4;
	shape->ragged += shape->rows++ && width != shape->last_width;
	shape->last_width = width;
}

static enum verdict end_line(struct parser *parser, const struct list_row *row)
{
	struct list_state *list = &parser->progress.list;

	if (list->holds_operation)
		return reject(parser, LINE_FOREIGN, "a page after each R or W", (struct word){ 0 });
	if (list->holds_page)
		batch_add(parser->batch, list->kind, list->page);
	if (!parser->notation.settled && list->words)
		survey_row(parser, row);
	*list = (struct list_state){ .wants_frames = list->wants_frames, .ended = list->ended };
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
	struct list_row row = { .at = line->text, .line = line, .grouped = true };
	enum verdict verdict = LINE_READ;
	bool hyphenated;
	struct word word;

	if (!line->resumed && is_frame_count(line->text, &word)) {
		verdict = set_frames(parser, word);
		row.at = "";
	}
	if (!parser->notation.settled && !parser->progress.data_lines)
		parser->shape.hyphenated = has_joining_hyphens(line->text);
	hyphenated = parser->shape.hyphenated &&
		     (parser->progress.data_lines || has_joining_hyphens(line->text));
	while (verdict == LINE_READ && !list->in_comment &&
	       next_list_word(&row.at, &word, hyphenated))
		verdict = take_word(parser, &row, word);
	if (verdict == LINE_READ && line->continues)
		list->in_comment |= *row.at != '\0';
	else if (verdict == LINE_READ)
		verdict = end_line(parser, &row);
	if (verdict != LINE_READ)
		*list = (struct list_state){ 0 };
	return verdict;
}

static const char *doubt_of(const struct list_shape *shape)
{
	if (shape->rows >= 2 && shape->pairs >= 2 && shape->pairs * 4 >= shape->rows * 3)
		return "has two columns without names: say what they hold with --columns, from the "
		       "names " COLUMN_NAMES ". " TWO_COLUMN_FORMATS " If every number is a page, "
		       "give --input-format pages";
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
	if (shape->long_words == 1 && shape->short_words + 1 == shape->words && shape->words <= 3)
		parser->caveat =
			"the long word was read as one reference; if each of its characters "
			"is a page, put spaces between them";
	else if (notation->named && notation->decimals && shape->letters & ~HEX_LETTERS &&
		 !shape->has_operations)
		parser->caveat =
			"both the numbers and the letters were read as pages; if the letters "
			"are operations, write them as R (read) and W (write)";
}

int list_refuse_letters(const struct parser *parser, const char *subject, struct pt_error *error)
{
	const struct list_shape *shape = &parser->shape;
	char letters[3 * NAME_LETTERS + 1] = "";

	if (!parser->notation.named || shape->has_operations || shape->words < 4 ||
	    shape->turns + 1 != shape->words || parser->notation.decimals * 2 != shape->words)
		return 0;
	for (int i = 0; i < NAME_LETTERS; i++)
		if (shape->letters >> i & 1)
			text_append(letters, sizeof(letters), "%s%c", *letters ? ", " : "",
				    'A' + i);
	return fail(
		error, EBADMSG,
		"%s has a letter beside every number (%s): if these are operations, write them as "
		"R (read) and W (write); if they are pages too, give --input-format pages",
		subject, letters);
}

bool list_is_plain(const struct parser *parser)
{
	return !parser->notation.named && !parser->progress.list.wants_frames &&
	       !parser->progress.list.ended;
}

int list_finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error)
{
	const struct progress *progress = &parser->progress;

	if (progress->list.wants_frames)
		return fail(error, EBADMSG, "%s ends after 'Frames:', where it should have %s",
			    trace->subject, EXPECTED_FRAMES);
	if (!progress->unknown_label || progress->data_lines == 1 || parser->shape.rows == 0)
		return 0;
	return catalogue_add_notice(
		trace, error,
		"%s: the numbers after the label on line %" PRIu64 " were read as "
		"references; if they are not, give --skip-lines %" PRIu64,
		trace->subject, progress->unknown_label, progress->unknown_label);
}
