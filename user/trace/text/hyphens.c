// SPDX-License-Identifier: MIT
/* Lists such as "4-5-6-4". A hyphen can also be a minus sign, a range or part of a date. */
#include <string.h>

#include "trace/text/list.h"

static size_t digits_at(const char *text)
{
	return strspn(text, "0123456789");
}

static bool is_date(const char *text)
{
	size_t lengths[3];

	for (size_t i = 0; i < 3; i++) {
		lengths[i] = digits_at(text);
		if (!lengths[i] || (text[lengths[i]] == '-') != (i < 2))
			return false;
		text += lengths[i] + 1;
	}
	return lengths[1] <= 2 && MAX(lengths[0], lengths[2]) == 4 &&
	       MIN(lengths[0], lengths[2]) <= 2;
}

/* The length of a page such as "12", "3w", "A" or "P1", or 0. */
static size_t page_at(const char *text)
{
	size_t length = is_letter(text[0]);

	length += digits_at(text + length);
	length += length && text[length] && strchr("rwRW*", text[length]);
	return is_letter(text[length]) ? 0 : length;
}

/* The length of "-" or " - ", or 0. */
static size_t hyphen_at(const char *text)
{
	return text[0] == '-' ? 1 : !strncmp(text, " - ", 3) ? 3 : 0;
}

bool has_joining_hyphens(const char *text)
{
	if (!strchr(text, '-'))
		return false;
	for (const char *at = text; *at && !starts_comment(at); at++) {
		size_t pages = 0, length;

		if (at > text && (is_letter(at[-1]) || is_digit(at[-1])))
			continue;
		if (is_date(at))
			return false;
		for (const char *next = at; (length = page_at(next));
		     next += length + hyphen_at(next + length)) {
			if (++pages == 3)
				return true;
			if (!hyphen_at(next + length))
				break;
		}
	}
	return false;
}

bool next_list_word(const char **at, struct word *word, bool hyphenated)
{
	const char *hyphen;

	if (!hyphenated)
		return next_word(at, word);
	*at += hyphen_at(*at);
	if (!next_word(at, word))
		return false;
	hyphen = memchr(word->text + 1, '-', word->length - 1);
	if (hyphen) {
		word->length = (size_t)(hyphen - word->text);
		*at = hyphen;
	}
	return true;
}
