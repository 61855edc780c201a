// SPDX-License-Identifier: MIT
/*
 * The labels in front of a list. The danger is a title such as "Trace 2" or "Pages: 20", whose
 * number is no reference, so the vaguer a label is, the more pages must follow it.
 */
#include <string.h>

#include "trace/text/list.h"

#define FRAME_WORDS "frame|frames|nframes|numframes"
#define REFERENCE_WORDS "reference|references|ref|refs|referencestring|refstring"
#define ADDRESS_WORDS "address|addresses|addr"
#define LIST_WORDS \
	"page|pages|string|sequence|seq|trace|input|stream|list|accesses|requests|pattern"
#define FILLER_WORDS "the|of|is|memory|virtual|logical|access|request|numbers|order"
#define QUANTITY_WORDS "size|number|num|no|count|total|length|fault|faults|hits|distinct|unique"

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

enum label take_label(const char **at)
{
	struct phrase phrase = { 0 };
	const char *rest = take_phrase(*at, &phrase), *counted = rest;
	bool familiar = phrase.known == phrase.words, likely;
	size_t following = 0;
	struct word word;

	while (following < 3 && next_word(&counted, &word))
		following++;
	if (phrase.frames && !phrase.size && (phrase.colon || following == 1)) {
		*at = rest;
		return LABEL_FRAMES;
	}
	if (phrase.quantity || !(phrase.references || phrase.addresses || phrase.list))
		return LABEL_NONE;
	if (phrase.colon)
		likely = following == 3 || (familiar && (following != 1 || phrase.references));
	else
		likely = familiar && (following == 3 || !following);
	if (!likely)
		return LABEL_NONE;
	*at = rest;
	return phrase.addresses ? LABEL_ADDRESSES : LABEL_REFERENCES;
}
