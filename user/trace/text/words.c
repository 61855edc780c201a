// SPDX-License-Identifier: MIT
#include "trace/text/words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <unistr.h>

#include "util/text.h"

#define DATA_RUN 3 /* this many pages in a row are no part of a title */

bool is_separator(char c)
{
	static const bool separators[256] = {
		[' '] = true, ['\t'] = true, [','] = true,  [';'] = true,
		['|'] = true, ['"'] = true,  ['\''] = true, ['`'] = true,
		['('] = true, [')'] = true,  ['['] = true,  [']'] = true,
		['{'] = true, ['}'] = true,  ['<'] = true,  ['>'] = true,
	};

	return separators[(unsigned char)c];
}

static bool is_spreadsheet_error(const char *text)
{
	size_t capitals = text[0] == '#' ? strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") : 0;

	if (capitals && STARTS_WITH(text, "#N/A", "#NV", "#NAME?", "#DIV/0!"))
		return true;
	return capitals >= 3 && text[1 + capitals] == '!'; /* #REF!, #VALUE! and their kin */
}

bool starts_comment(const char *text)
{
	if (text[0] != '#')
		return text[0] == '/' && text[1] == '/';
	if (is_digit(text[1]) || (is_letter(text[1]) && !is_letter(text[2])))
		return false;
	/* A table's first column may be headed '#'. */
	return text[1] != ',' && text[1] != ';' && text[1] != '"' && !is_spreadsheet_error(text);
}

bool next_word(const char **at, struct word *word)
{
	const char *start = *at, *end;

	while (is_separator(*start) || (start[0] == '-' && start[1] == '>'))
		start++;
	for (end = start; *end && !is_separator(*end) && !starts_comment(end); end++)
		if (end[0] == '-' && end[1] == '>')
			break;
	*word = (struct word){ start, (size_t)(end - start) };
	*at = end;
	return end > start;
}

bool is_remark(struct word word)
{
	return word.text[0] == '#' && is_letter(word.text[1]) && !is_spreadsheet_error(word.text);
}

size_t split_words(const char *text, struct word *words, size_t capacity)
{
	struct word word;
	size_t count = 0;

	for (; next_word(&text, &word) && !is_remark(word); count++)
		if (count < capacity)
			words[count] = word;
	return count;
}

bool word_among(struct word word, const char *choices)
{
	for (;; choices++) {
		size_t same = 0;

		while (same < word.length && choices[same] != '|' &&
		       to_lower(word.text[same]) == choices[same])
			same++;
		if (same == word.length && (!choices[same] || choices[same] == '|'))
			return true;
		choices = strchr(choices + same, '|');
		if (!choices)
			return false;
	}
}

bool word_contains(struct word word, const char *part)
{
	size_t length = strlen(part);

	for (size_t i = 0; i + length <= word.length; i++)
		if (word_among((struct word){ word.text + i, length }, part))
			return true;
	return false;
}

bool word_decimal(struct word word, uint64_t *value)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < word.length; i++)
		if (!is_digit(word.text[i]) || __builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, (uint64_t)(word.text[i] - '0'), &sum))
			return false;
	*value = sum;
	return word.length > 0;
}

bool word_hexadecimal(struct word word, uint64_t *value)
{
	uint64_t sum = 0;

	for (size_t i = has_hex_prefix(word) ? 2 : 0; i < word.length; i++) {
		char c = word.text[i];

		if (!is_hex_digit(c) || sum >> 60)
			return false;
		sum = sum << 4 | (uint64_t)(is_digit(c) ? c - '0' : to_lower(c) - 'a' + 10);
	}
	*value = sum;
	return word.length > 0;
}

bool word_operation(struct word word, enum pt_kind *kind)
{
	if (!word.length || !is_letter(word.text[0]))
		return false;
	if (word.length == 1) {
		*kind = to_lower(word.text[0]) == 'w' ? PT_WRITE : PT_READ;
		return *kind == PT_WRITE || to_lower(word.text[0]) == 'r';
	}
	*kind = word_among(word, "write|store") ? PT_WRITE : PT_READ;
	return *kind == PT_WRITE || word_among(word, "read|load");
}

/* It has two letters in a row that are no hexadecimal number, or is in another script. */
static bool is_prose(struct word word)
{
	if (is_digit(word.text[0]))
		return false;
	for (size_t i = 0; i + 1 < word.length; i++) {
		char first = word.text[i], second = word.text[i + 1];

		if ((!isascii(first) && !isascii(second)) ||
		    (is_letter(first) && is_letter(second) &&
		     !(is_hex_digit(first) && is_hex_digit(second))))
			return true;
	}
	return false;
}

bool looks_like_title(const char *text)
{
	size_t prose = 0, data = 0, run = 0, operations = 0;
	bool prose_first = false;
	struct word word;

	while (next_word(&text, &word)) {
		uint64_t value;

		operations += word_among(word, "r|w|l|s");
		if (is_prose(word)) {
			prose_first |= !data;
			prose++;
			run = 0;
		} else if (word_hexadecimal(word, &value) ||
			   (word.length == 1 && is_letter(word.text[0]))) {
			data++;
			if (++run == DATA_RUN)
				return false;
		} else {
			data += is_digit(word.text[0]);
		}
	}
	if (prose == 1 && operations == 1)
		return false; /* an operation on a mangled address */
	return prose_first || prose > data;
}

bool is_divider(const char *text)
{
	while (is_separator(*text))
		text++;
	return *text && !is_hex_digit(*text) && !text[strspn(text, "-=*_~+:| \t,;\"")];
}

void word_excerpt(char out[EXCERPT_SIZE], struct word word)
{
	size_t length = 0;

	while (length < word.length) {
		ucs4_t code;
		int next =
			u8_mbtouc(&code, (const uint8_t *)word.text + length, word.length - length);

		if (length + (size_t)next > QUOTED_LENGTH)
			break;
		length += (size_t)next;
	}
	snprintf(out, EXCERPT_SIZE, "%.*s%s", (int)length, word.text,
		 length < word.length ? "..." : "");
}
