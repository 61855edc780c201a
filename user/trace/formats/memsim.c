// SPDX-License-Identifier: MIT
/* The traces of the memsim assignment: "0041f7a0 R", a hexadecimal address and R or W. */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

#define TELLING_SAMPLE 20 /* lines: so many addresses without a letter are no accident */

static enum verdict parse(struct parser *parser, const struct line *line)
{
	struct word words[2];
	enum pt_kind kind;
	uint64_t address;

	if (split_words(line->text, words, 2) != 2 || !word_operation(words[1], &kind) ||
	    !parse_address(parser, words[0], &address))
		return LINE_FOREIGN;
	batch_add(parser->batch, kind, address);
	return LINE_READ;
}

static enum fit settle(struct parser *parser)
{
	const struct notation *seen = &parser->notation;
	enum fit fit = settle_columns(parser);

	if (fit == FIT_STRICT && seen->decimals >= TELLING_SAMPLE && seen->narrowest < 4 &&
	    !seen->lettered && !seen->prefixed && !seen->padded)
		parser->doubt = "has R and W beside numbers that could be of either base: give "
				"--input-format memsim if they are hexadecimal addresses, "
				"addresses if decimal ones, or pages";
	return fit;
}

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	if (text[1] == 'x' && text[0] == '0')
		text += 2;
	return scan_read_or_write(scan_literal(scan_hexadecimal(text, address), " "), kind);
}

static const char *scan(struct parser *parser, const char *at, const char *end)
{
	return scan_lines(parser->batch, at, end, scan_line);
}

static char *write_line(char *out, const struct outgoing *reference)
{
	out = write_address(out, reference->value);
	return stpcpy(out, reference->kind == PT_WRITE ? " W\n" : " R\n");
}

const struct format format_memsim = {
	.name = "memsim",
	.description = "hexadecimal addresses with R or W",
	.expected = "a hexadecimal address and R or W, such as '0041f7a0 R'",
	.has_addresses = true,
	.parse = parse,
	.settle = settle,
	.scan = scan,
	.write = write_line,
	.kinds_kept = KIND_BIT(PT_WRITE),
};
