/* SPDX-License-Identifier: MIT */
/* Strings: building, splitting, matching, and making foreign text safe to show. */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include "util/base.h"

/* Appends to the string in a buffer of the given size, cutting off what does not fit. */
void text_append(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);

/* Whether the text starts with one of the words in a list that ends with NULL. */
bool starts_with_any(const char *text, const char *const *words);
#define STARTS_WITH(text, ...) starts_with_any(text, (const char *const[]){ __VA_ARGS__, NULL })

/* The index of word among "a|b|c", whatever its case, or -1. choices may be NULL. */
int text_choice(const char *choices, const char *word);

/*
 * Copies the next item of a list, without the blanks around it, and advances *list, which is NULL
 * after the last. False, and nothing is copied, if the item does not fit.
 */
bool text_next_item(const char **list, char separator, char *item, size_t size);

/*
 * A copy that is valid UTF-8 with no control characters: those, and stray bytes, become \xNN.
 * The caller frees it; NULL when out of memory.
 */
char *text_printable(const char *text);
/* Whether that copy would be the same as the text. */
bool text_is_printable(const char *text);
/* The bytes of the first character if that copy keeps it, and otherwise 0. */
size_t text_printable_length(const char *text);

/* The terminal columns that printable text takes. */
size_t text_width(const char *text);

/* Finds the likeliest meaning of a mistyped word: set .typed, offer each name, read .hint. */
struct suggestion {
	const char *typed;
	size_t distance;
	char hint[96]; /* "; did you mean 'clock'?", or empty */
};

void suggestion_offer(struct suggestion *suggestion, const char *prefix, const char *name);

#endif
