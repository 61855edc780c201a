// SPDX-License-Identifier: MIT
#include "trace/text/lines.h"

#include <ctype.h>
#include <string.h>
#include <unistr.h>

#include "trace/text/words.h"

#define END_OF_FILE_MARK 0x1a /* DOS editors leave one */
#define FULL_WIDTH 0xfee0     /* East Asian text has a copy of ASCII, this far above it */

/* What word processors, PDFs and web pages put in place of plain characters. */
static const struct {
	const ucs4_t *characters;
	const char *plain;
} typography[] = {
	{ U"\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\u2028\u2192", " " },
	{ U"\u2018\u2019", "'" },
	{ U"\u201c\u201d\u201e\u00ab\u00bb\u300c\u300d", "\"" },
	{ U"\u2010\u2011\u2013\u2014\u2212", "-" },
	{ U"\u060c\u3001", "," },
	{ U"\u3002", "." },
	{ U"\u2217", "*" },
	{ U"\u27e8", "<" },
	{ U"\u27e9", ">" },
	{ U"\u3010", "[" },
	{ U"\u3011", "]" },
	{ U"\u200b\u200e\u200f\u2060\ufeff", "" },
};

/* A byte on its own is from a Windows code page, all of which agree on these. */
static char plain_byte(uint8_t byte)
{
	if (byte == 0xa0)
		return ' ';
	if (byte >= 0x91 && byte <= 0x94)
		return byte < 0x93 ? '\'' : '"';
	return (char)byte;
}

/* Copies or replaces the character beyond ASCII at text, and returns its length. */
static int copy_foreign(const uint8_t *text, size_t left, char **out)
{
	ucs4_t code;
	int length = u8_mbtouc(&code, text, left);

	if (length == 1) {
		*(*out)++ = plain_byte(*text);
		return 1;
	}
	if (code > FULL_WIDTH + ' ' && code <= FULL_WIDTH + '~') {
		*(*out)++ = (char)(code - FULL_WIDTH);
		return length;
	}
	for (size_t i = 0; i < ARRAY_SIZE(typography); i++) {
		if (u32_strchr(typography[i].characters, code)) {
			*out = stpcpy(*out, typography[i].plain);
			return length;
		}
	}
	*out = mempcpy(*out, text, (size_t)length);
	return length;
}

/* The length of the colour code at text, as a terminal's log has them, or 0. */
static size_t colour_code(const char *text, size_t left)
{
	size_t length = 2;

	if (left < 3 || text[0] != '\033' || text[1] != '[')
		return 0;
	while (length < left - 1 && (is_digit(text[length]) || text[length] == ';'))
		length++;
	return text[length] == 'm' || text[length] == 'K' ? length + 1 : 0;
}

static void copy_plainly(const char *at, const char *end, char *out, struct line *line)
{
	line->text = out;
	line->binary = false;
	while (at < end) {
		char c = *at;

		if (unlikely(!isascii(c))) {
			at += copy_foreign((const uint8_t *)at, (size_t)(end - at), &out);
			continue;
		}
		if (unlikely(c < ' ')) {
			size_t colour = colour_code(at, (size_t)(end - at));

			at += colour;
			if (colour)
				continue;
			line->binary |= !c;
			if (c == '\f' || c == '\v' || c == END_OF_FILE_MARK)
				c = ' ';
		}
		*out++ = c;
		at++;
	}
	*out = '\0';
}

/* Where the line at the start of [at, end) ends, or NULL if it does not within the range. */
static const char *find_line_end(const char *at, const char *end)
{
	for (; at < end; at++)
		if (*at == '\n' || *at == '\r')
			return at;
	return NULL;
}

const char *end_of_whole_lines(const struct stream *stream)
{
	const char *end = stream->end;

	if (end > stream->at && end[-1] == '\r')
		end--; /* whether LF follows is not known */
	while (end > stream->at && end[-1] != '\n' && end[-1] != '\r')
		end--;
	return end;
}

/* In a list, a character beyond ASCII is either a separator or a mistake. */
static bool may_cut_before(const char *text)
{
	return is_separator(text[-1]) || (text[-1] == '-' && is_digit(text[0])) ||
	       (!isascii(text[-1]) && isascii(text[0]));
}

void take_line(const char **at, const char *end, size_t limit, char *copy, struct line *line)
{
	const char *start = *at;
	size_t left = (size_t)(end - start);
	const char *stop = find_line_end(start, start + MIN(left, limit + 1));

	line->resumed = line->continues;
	line->number += !line->resumed;
	line->continues = !stop && left > limit;
	if (line->continues) {
		for (stop = start + limit; stop > start && !may_cut_before(stop);)
			stop--;
		*at = stop = stop > start ? stop : start + limit;
	} else if (stop) {
		*at = stop + 1 < end ? skip_line_end(stop) : end;
	} else {
		*at = stop = end;
	}
	copy_plainly(start, stop, copy, line);
}
