// SPDX-License-Identifier: MIT
/*
 * The output of Pin's pinatrace tool: "0x7f85d3b852d3: W 0x7fffc7177908", the instruction, R or W,
 * and the address. One version of the tool adds the size and the value.
 */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

static enum verdict parse(struct parser *parser, const struct line *line)
{
	struct word words[4];
	size_t count = split_words(line->text, words, 4);
	uint64_t instruction, address, size;
	enum pt_kind kind;

	if (count < 3 || count > 5 || words[0].text[--words[0].length] != ':' ||
	    !word_hexadecimal(words[0], &instruction) || !word_operation(words[1], &kind) ||
	    (count > 3 && !word_decimal(words[3], &size)) ||
	    !parse_address(parser, words[2], &address))
		return LINE_FOREIGN;
	batch_add(parser->batch, kind, address);
	return LINE_READ;
}

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	text = scan_literal(scan_hexadecimal(scan_literal(text, "0x"), address), ": ");
	return scan_hexadecimal(scan_literal(scan_read_or_write(text, kind), " 0x"), address);
}

static const char *scan(struct parser *parser, const char *at, const char *end)
{
	return scan_lines(parser->batch, at, end, scan_line);
}

const struct format format_pin = {
	.name = "pin",
	.description = "the output of Pin's pinatrace",
	.expected = "an instruction, R or W and an address, such as '0x400a10: W 0x7ffc0010'",
	.parse = parse,
	.settle = settle_columns,
	.scan = scan,
};
