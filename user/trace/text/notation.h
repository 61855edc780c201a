/* SPDX-License-Identifier: MIT */
/*
 * How a file writes its pages or addresses. One word cannot say: "10" may be decimal or
 * hexadecimal, and "x" a page or a slip of the finger. So the file's opening is read first, in
 * which all notations are allowed and counted. The counts settle one, and from then on only that is
 * allowed.
 */
#ifndef TRACE_TEXT_NOTATION_H
#define TRACE_TEXT_NOTATION_H

#include "trace/text/words.h"

struct notation {
	bool settled;
	/* Words of the opening, by what they look like. A word such as "A0" is counted twice. */
	size_t decimals, prefixed, lettered, names;
	size_t numbered_names, lower_names; /* among the names */
	size_t padded;			    /* long, and with zeros in front */
	size_t widest, narrowest;	    /* in digits */

	bool hexadecimal; /* bare numbers are */
	bool prefix_allowed;
	bool named;
};

/* Spreadsheets and data frames turn 7 into 7.0. Three zeros could be a thousand, and stay. */
struct word without_zero_fraction(struct word word);

/* Counts a word that is known to be a number of some base. */
void notation_count(struct notation *notation, struct word number);
/* Reads a page or an address. *kind changes only if the word has one: "3w", "W3", "3*", "#3". */
bool notation_read(struct notation *notation, struct word word, uint64_t *value,
		   enum pt_kind *kind);

/* Whether the opening's bare numbers are hexadecimal, rather than decimal with a typing error. */
bool notation_looks_hexadecimal(const struct notation *notation);
/* Whether any number of the opening has a sign of that base: a letter, 0x, or zeros in front. */
static inline bool notation_shows_hexadecimal(const struct notation *notation)
{
	return notation->lettered || notation->prefixed || notation->padded;
}

bool notation_looks_named(const struct notation *notation);
enum pt_labels notation_labels(const struct notation *notation);

#endif
