// SPDX-License-Identifier: MIT
/* Formats whose lines are a fixed row of fields. */
#include <string.h>

#include "trace/formats/format.h"

#define NARROWEST_ADDRESS 4 /* digits: with fewer, all would fall in one page */

_Static_assert(PT_READ == 0 && PT_WRITE == 1 && PT_FETCH == 2, "the order of a format's letters");

static bool read_operation(struct word word, const char *letters, enum pt_kind *kind)
{
	const char *letter;

	if (!letters)
		return word_operation(word, kind);
	letter = word.length == 1 ? strchr(letters, to_lower(word.text[0])) : NULL;
	*kind = letter && letter - letters <= PT_FETCH ? (enum pt_kind)(letter - letters) : PT_READ;
	return letter;
}

static bool read_number(struct word word, enum field_kind field, uint64_t *number)
{
	if (field == FIELD_INSTRUCTION && word.text[--word.length] != ':')
		return false;
	if (field == FIELD_COUNT)
		return word_decimal(word, number);
	return field == FIELD_ANY || word_hexadecimal(word, number);
}

static void survey_size(struct fixed_shape *shape, uint64_t size)
{
	shape->smallest_size = shape->sizes++ ? MIN(shape->smallest_size, size) : size;
	shape->largest_size = MAX(shape->largest_size, size);
}

enum verdict parse_fields(struct parser *parser, const struct line *line)
{
	const struct field_list *fields = &parser->format->fields;
	struct word words[MAX_FIELDS + 1], address = { 0 };
	size_t count = split_words(line->text, words, MAX_FIELDS + 1);
	uint64_t numbers[FIELD_ANY + 1] = { 0 };
	enum pt_kind kind = PT_READ;
	bool sized = false;

	for (size_t i = 0; i < count; i++) {
		enum field_kind field = i < MAX_FIELDS ? fields->kinds[i] : FIELD_NONE;

		if (field == FIELD_NONE)
			return reject(
				parser, LINE_FOREIGN,
				"the end of the line (--columns reads a table with more columns)",
				words[i]);
		if (field == FIELD_OPERATION ? !read_operation(words[i], fields->letters, &kind)
					     : !read_number(words[i], field, &numbers[field]))
			return reject(parser, LINE_FOREIGN, NULL, words[i]);
		if (field == FIELD_ADDRESS)
			address = words[i];
		sized |= field == FIELD_SIZE;
	}
	if (count < fields->required)
		return LINE_FOREIGN;
	if (!parser->notation.settled) {
		notation_count(&parser->notation, address);
		parser->fixed.reads += kind == PT_READ;
		if (sized)
			survey_size(&parser->fixed, numbers[FIELD_SIZE]);
	}
	batch_add(parser->batch, kind, numbers[FIELD_ADDRESS]);
	return LINE_READ;
}

enum fit settle_columns(struct parser *parser)
{
	parser->addresses = parser->notation.hexadecimal = true;
	if (parser->signed_by_tool)
		return FIT_CERTAIN;
	return parser->notation.widest >= NARROWEST_ADDRESS ? FIT_STRICT : FIT_WEAK;
}
