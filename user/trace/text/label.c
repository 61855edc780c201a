// SPDX-License-Identifier: MIT
/*
 * The labels in front of a list. The danger is a title such as "Trace 2" or "Pages: 20", whose
 * number is no reference, so the vaguer a label is, the more pages must follow it.
 */
#include <ctype.h>
#include <string.h>
#include <unistr.h>

#include "trace/text/list.h"

#define FRAME_WORDS "frame|frames|nframes|numframes"
#define REFERENCE_WORDS "reference|references|ref|refs|referencestring|refstring"
#define ADDRESS_WORDS "address|addresses|addr"
#define LIST_WORDS \
	"page|pages|string|sequence|seq|trace|input|stream|list|accesses|requests|pattern"
#define FILLER_WORDS "the|of|is|memory|virtual|logical|access|request|numbers|order"
#define QUANTITY_WORDS "size|number|num|no|count|total|length|fault|faults|hits|distinct|unique"

#define PAGES_AFTER_LABEL 3
#define SHORTEST_FOREIGN_LABEL 6 /* bytes: one Greek letter is more likely a page */

struct phrase {
	size_t words, known;
	bool frames, references, addresses, list, quantity, size;
	bool colon;
};

static void classify(struct phrase *phrase, struct word word)
{
	bool references = word_among(word, REFERENCE_WORDS), list = word_among(word, LIST_WORDS);
	bool addresses = word_among(word, ADDRESS_WORDS);

	phrase->words++;
	phrase->known += references || list || addresses || word_among(word, FILLER_WORDS);
	phrase->frames |= word_among(word, FRAME_WORDS);
	phrase->references |= references;
	phrase->addresses |= addresses;
	phrase->list |= list;
	phrase->quantity |= word_among(word, QUANTITY_WORDS);
	phrase->size |= word_among(word, "size");
}

/* Takes words of two letters or more, up to a colon or an equals sign. */
static const char *take_phrase(const char *text, struct phrase *phrase)
{
	for (;;) {
		const char *start = text;
		struct word word = { 0 };
		uint64_t value;

		while (is_separator(*start) ||
		       (*start && strchr("_-.", *start) && !is_digit(start[1])))
			start++;
		if (*start == ':' || *start == '=') {
			phrase->colon = true;
			return start + 1;
		}
		for (word.text = start; is_letter(start[word.length]);)
			word.length++;
		if (word.length < 2 || is_digit(start[word.length]) ||
		    word_hexadecimal(word, &value))
			return text;
		classify(phrase, word);
		text = start + word.length;
	}
}

static bool could_be_page(struct word word)
{
	return is_digit(word.text[0]) || word.length == 1 || is_digit(word.text[1]);
}

/* Up to a colon or an equals sign. Scripts without spaces often do without either. */
static const char *end_of_unknown_label(const char *text)
{
	const char *end = strpbrk(text, ":=");

	if (end)
		return end + 1;
	for (end = text; !isascii(*end) || is_blank(*end);)
		end++;
	/* A character of four bytes, such as an emoji, is no page's name. */
	if (u8_strmblen((const uint8_t *)text) == 4)
		return end;
	return end - text >= SHORTEST_FOREIGN_LABEL ? end : NULL;
}

bool take_unknown_label(const char **at)
{
	const char *end = end_of_unknown_label(*at), *text = *at;
	struct phrase phrase = { 0 };
	size_t numbers = 0;
	struct word word;

	if (!end || is_digit(**at) || **at == '-')
		return false;
	while (next_word(&text, &word) && word.text < end)
		numbers += is_digit(word.text[0]);
	take_phrase(*at, &phrase);
	if (numbers > 1 || phrase.quantity)
		return false;
	text = end;
	for (size_t i = 0; i < PAGES_AFTER_LABEL; i++)
		if (!next_list_word(&text, &word, has_joining_hyphens(end)) || !could_be_page(word))
			return false;
	*at = end;
	return true;
}

enum label take_label(const char **at)
{
	struct phrase phrase = { 0 };
	const char *rest = take_phrase(*at, &phrase), *counted = rest;
	bool familiar = phrase.known == phrase.words, likely;
	size_t following = 0;
	struct word word;

	while (following < PAGES_AFTER_LABEL &&
	       next_list_word(&counted, &word, has_joining_hyphens(rest)))
		following++;
	if (phrase.frames && !phrase.size && (phrase.colon || following == 1)) {
		*at = rest;
		return LABEL_FRAMES;
	}
	if (phrase.quantity || !(phrase.references || phrase.addresses || phrase.list))
		return LABEL_NONE;
	if (phrase.colon)
		likely = following == PAGES_AFTER_LABEL ||
			 (familiar && (following != 1 || phrase.references));
	else
		likely = familiar && (following == PAGES_AFTER_LABEL || !following);
	if (!likely)
		return LABEL_NONE;
	*at = rest;
	return phrase.addresses ? LABEL_ADDRESSES : LABEL_REFERENCES;
}
