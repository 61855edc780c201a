// SPDX-License-Identifier: MIT
/*
 * Dinero IV's extended format: "r 7ffc1008 4", a letter, an address and a size, both hexadecimal.
 * The letters are read, write, instruction fetch and miscellaneous, which is a read. Copy-back (c)
 * and invalidate (v) are orders to a cache, and no references.
 */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

#define LARGEST_ACCESS 0x200

static enum verdict parse(struct parser *parser, const struct line *line)
{
	enum verdict verdict = parse_fields(parser, line);
	struct word letter;

	if (verdict != LINE_READ && split_words(line->text, &letter, 1) == 3 &&
	    word_among(letter, "c|v"))
		return LINE_SKIPPED;
	return verdict;
}

static enum fit settle(struct parser *parser)
{
	const struct fixed_shape *shape = &parser->fixed;
	enum fit fit = settle_columns(parser);

	/* Other tables have a letter and two numbers too. */
	if (!shape->smallest_size || shape->largest_size > LARGEST_ACCESS)
		return FIT_NONE;
	return notation_shows_hexadecimal(&parser->notation) ? fit : FIT_NONE;
}

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	uint64_t size;

	*kind = text[0] == 'w' ? PT_WRITE : text[0] == 'i' ? PT_FETCH : PT_READ;
	if (*kind == PT_READ && text[0] != 'r')
		return NULL;
	text = scan_hexadecimal(scan_literal(text + 1, " "), address);
	return scan_hexadecimal(scan_literal(text, " "), &size);
}

DEFINE_SCAN(scan, scan_line)

const struct format format_dinero_extended = {
	.name = "dinero-extended",
	.description = "operations with hexadecimal addresses and sizes",
	.expected = "r, w, i or m, a hexadecimal address and a size, such as 'r 7ffc1008 4'",
	.skipped_lines = "with the operation c or v, which is no reference",
	.landmarks = "RWIMrwim",
	.fields = { { FIELD_OPERATION, FIELD_ADDRESS, FIELD_SIZE },
		    .required = 3,
		    .letters = "rwim" },
	.parse = parse,
	.settle = settle,
	.scan = scan,
};
