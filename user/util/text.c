// SPDX-License-Identifier: MIT
#include "util/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistr.h>
#include <wchar.h>

#define LONGEST_NAME 40

void text_append(char *buffer, size_t size, const char *format, ...)
{
	size_t length = strlen(buffer);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(buffer + length, size - length, format, arguments);
	va_end(arguments);
}

bool starts_with_any(const char *text, const char *const *words)
{
	for (; *words; words++)
		if (!strncmp(text, *words, strlen(*words)))
			return true;
	return false;
}

int text_choice(const char *choices, const char *word)
{
	char choice[LONGEST_NAME];

	for (int index = 0; choices; index++)
		if (text_next_item(&choices, '|', choice, sizeof(choice)) &&
		    !strcasecmp(choice, word))
			return index;
	return -1;
}

bool text_next_item(const char **list, char separator, char *item, size_t size)
{
	const char *start = *list;
	const char *end = strchrnul(start, separator);

	*list = *end ? end + 1 : NULL;
	while (start < end && isspace((unsigned char)*start))
		start++;
	while (end > start && isspace((unsigned char)end[-1]))
		end--;
	if ((size_t)(end - start) >= size)
		return false;
	memcpy(item, start, (size_t)(end - start));
	item[end - start] = '\0';
	return true;
}

/* Controls, the marks that reorder text, and the two code points that XML forbids. */
static bool is_unsafe(uint32_t code)
{
	return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
	       (code >= 0x2066 && code <= 0x2069) || code == 0xfffe || code == 0xffff;
}

size_t text_printable_length(const char *text)
{
	ucs4_t code;
	int length = u8_strmbtouc(&code, (const uint8_t *)text);

	return length <= 0 || is_unsafe(code) ? 0 : (size_t)length;
}

bool text_is_printable(const char *text)
{
	for (size_t length; (length = text_printable_length(text));)
		text += length;
	return !*text;
}

char *text_printable(const char *text)
{
	char *copy = malloc(strlen(text) * 4 + 1);
	char *out = copy;

	if (!copy)
		return NULL;
	while (*text) {
		size_t length = text_printable_length(text);

		if (length) {
			out = mempcpy(out, text, length);
			text += length;
		} else {
			out += sprintf(out, "\\x%02x", (unsigned char)*text++);
		}
	}
	*out = '\0';
	return copy;
}

size_t text_width(const char *text)
{
	size_t width = 0;

	while (*text) {
		ucs4_t code;
		int length = u8_strmbtouc(&code, (const uint8_t *)text);
		int columns = length > 1 ? wcwidth((wchar_t)code) : 1;

		width += columns < 0 ? 1 : (size_t)columns;
		text += MAX(length, 1);
	}
	return width;
}

/* Edits from one word to the other, where swapping two neighbours is one edit. */
static size_t edit_distance(const char *from, size_t from_length, const char *to, size_t to_length)
{
	size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = { 0 };

	for (size_t i = 0; i <= from_length; i++) {
		for (size_t j = 0; j <= to_length; j++) {
			size_t best = i + j;

			if (i && j) {
				best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
				best = MIN(best, cost[i - 1][j - 1] + !!strncasecmp(from + i - 1,
										    to + j - 1, 1));
			}
			if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[from_length][to_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *prefix, const char *name)
{
	size_t typed_length = strlen(suggestion->typed), name_length = strlen(name);
	size_t distance;

	if (typed_length > LONGEST_NAME || name_length > LONGEST_NAME)
		return;
	distance = edit_distance(suggestion->typed, typed_length, name, name_length);
	if (typed_length >= 3 && strstr(name, suggestion->typed))
		distance = MIN(distance, 2);
	if (distance > (name_length > 3 ? 2U : 1U))
		return;
	if (suggestion->hint[0] && distance >= suggestion->distance)
		return;
	suggestion->distance = distance;
	snprintf(suggestion->hint, sizeof(suggestion->hint), "; did you mean '%s%s'?", prefix,
		 name);
}
