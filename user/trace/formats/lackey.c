// SPDX-License-Identifier: MIT
/*
 * The output of valgrind --tool=lackey --trace-mem=yes: "I  04001000,3" and " S bec14ce0,4", for an
 * instruction, a load, a store or a modification, which is one write. Valgrind's own lines and
 * those of the program are mixed in.
 */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

#define PRINTED_DIGITS 8 /* at least, in an address that Lackey wrote */

/* The kind plus one, so that any other character has 0. */
static const uint8_t kinds[256] = {
	['I'] = PT_FETCH + 1, ['L'] = PT_READ + 1, ['S'] = PT_WRITE + 1, ['M'] = PT_WRITE + 1,
	['i'] = PT_FETCH + 1, ['l'] = PT_READ + 1, ['s'] = PT_WRITE + 1, ['m'] = PT_WRITE + 1,
};

static bool parse_access(struct parser *parser, const struct word *words, size_t count)
{
	uint64_t address, size;

	if (count < 2 || count > 3 || words[0].length != 1 || !kinds[(uint8_t)words[0].text[0]] ||
	    (count == 3 && !word_decimal(words[2], &size)))
		return false;
	/* A program may well print "I add" or "m 12". */
	if (count == 2 && parser->signed_by_tool && words[1].length < PRINTED_DIGITS)
		return false;
	if (!parse_address(parser, words[1], &address))
		return false;
	parser->fixed.as_printed +=
		count == 3 && is_blank(words[0].text[1]) && words[1].text[words[1].length] == ',';
	batch_add(parser->batch, kinds[(uint8_t)words[0].text[0]] - 1, address);
	return true;
}

/* Output of the program that ends without a new line has Lackey's next line joined to it. */
static void parse_tail(struct parser *parser, const char *text)
{
	const char *comma = strrchr(text, ','), *address = comma;
	struct word words[3];

	while (address && address > text && is_hex_digit(address[-1]))
		address--;
	if (!address || comma - address < PRINTED_DIGITS || address - text < 3 ||
	    address[-1] != ' ')
		return;
	if (address[-3] == 'I' ? address[-2] == ' ' : address[-3] == ' ')
		parse_access(parser, words, split_words(address - 3, words, 3));
}

/* It starts as an access does, and goes on more like a number than like a sentence. */
static bool is_broken_access(const struct parser *parser, const char *text,
			     const struct word *words, size_t count)
{
	uint64_t address;

	if (!count || words[0].length != 1 || !is_letter(words[0].text[0]))
		return false;
	/* Without Valgrind's own lines, "r 7ffc1008 4" is an access of another format. */
	if (!kinds[(uint8_t)words[0].text[0]])
		return !parser->signed_by_tool && count > 1 && count <= 3 &&
		       word_hexadecimal(words[1], &address);
	if (count == 1)
		return !parser->signed_by_tool;
	if (parser->signed_by_tool && words[1].text != text + 3)
		return false;
	return count == 2 || is_digit(words[1].text[0]) || words[1].text[words[1].length] == ',';
}

static struct word wrong_word(const struct word *words, size_t count)
{
	uint64_t number;

	if (!kinds[(uint8_t)words[0].text[0]])
		return words[0];
	if (count > 1 && !word_hexadecimal(words[1], &number))
		return words[1];
	return count == 3 ? words[2] : (struct word){ 0 };
}

static enum verdict parse(struct parser *parser, const struct line *line)
{
	struct word words[3];
	size_t count = split_words(line->text, words, 3);

	if (parse_access(parser, words, count))
		return LINE_READ;
	if (is_broken_access(parser, line->text, words, count))
		return reject(parser, LINE_MALFORMED, NULL, wrong_word(words, count));
	if (!parser->notation.settled && !strncmp(line->text, "==", 2) &&
	    strstr(line->text, "== Lackey"))
		parser->signed_by_tool = true;
	parse_tail(parser, line->text);
	parser->fixed.others += strncmp(line->text, "==", 2) != 0;
	return LINE_SKIPPED;
}

static enum fit settle(struct parser *parser)
{
	enum fit fit = settle_columns(parser);

	if (parser->signed_by_tool)
		return fit;
	if (parser->fixed.as_printed)
		return FIT_STRICT;
	if (!notation_shows_hexadecimal(&parser->notation))
		parser->caveat =
			"the numbers have no letters, but were read as hexadecimal addresses; "
			"give --columns op,address if they are decimal, or --columns op,page if "
			"they are pages";
	/* This format skips what it does not know, so a few lines that fit prove nothing. */
	return parser->fixed.others > parser->progress.data_lines ? FIT_NONE : fit;
}

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	/* One of the first two characters is a space, and so this leaves the other. */
	unsigned int letter = (uint8_t)(text[0] ^ text[1] ^ ' ');
	uint64_t size;

	if (!kinds[letter] || text[text[0] != ' '] != ' ' || text[2] != ' ')
		return NULL;
	*kind = kinds[letter] - 1;
	text = scan_literal(scan_hexadecimal(text + 3, address), ",");
	if (text && is_digit(text[0]) && text[1] == '\n')
		return text + 1;
	return scan_decimal(text, &size);
}

DEFINE_SCAN(scan, scan_line)

static int finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error)
{
	if (trace->info.references || !parser->signed_by_tool)
		return 0;
	return fail(error, ENODATA, "%s holds no references: run Lackey with --trace-mem=yes",
		    trace->subject);
}

const struct format format_lackey = {
	.name = "lackey",
	.description = "the output of Valgrind's Lackey",
	.expected = "I, L, S or M, an address and a size, such as ' S bec14ce0,4'",
	.skipped_lines = "that Valgrind or the program printed",
	.landmarks = "ILSMilsm",
	.parse = parse,
	.settle = settle,
	.scan = scan,
	.finish = finish,
};
