// SPDX-License-Identifier: MIT
/* The Dinero cache simulator's "din": "2 408ed4", an operation and a hexadecimal address. */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

_Static_assert(PT_READ == 0 && PT_WRITE == 1 && PT_FETCH == 2, "these are Dinero's numbers too");

static enum verdict parse(struct parser *parser, const struct line *line)
{
	struct word words[3];
	size_t count = split_words(line->text, words, 3);
	uint64_t address, size;

	if (count < 2 || count > 3 || !word_among(words[0], "0|1|2") ||
	    (count == 3 && !word_hexadecimal(words[2], &size)) ||
	    !parse_address(parser, words[1], &address))
		return LINE_FOREIGN;
	batch_add(parser->batch, (enum pt_kind)(words[0].text[0] - '0'), address);
	return LINE_READ;
}

static enum fit settle(struct parser *parser)
{
	const struct notation *seen = &parser->notation;
	enum fit fit = settle_columns(parser);

	/* Two columns of decimal digits could be anything. */
	return notation_looks_hexadecimal(seen) || seen->prefixed || seen->padded ? fit : FIT_NONE;
}

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	if (text[0] < '0' || text[0] > '2')
		return NULL;
	*kind = (enum pt_kind)(text[0] - '0');
	return scan_hexadecimal(scan_literal(text + 1, " "), address);
}

static const char *scan(struct parser *parser, const char *at, const char *end)
{
	return scan_lines(parser->batch, at, end, scan_line);
}

static char *write_line(char *out, const struct outgoing *reference)
{
	*out++ = (char)('0' + reference->kind);
	*out++ = ' ';
	return stpcpy(write_address(out, reference->value), "\n");
}

const struct format format_dinero = {
	.name = "dinero",
	.description = "Dinero operations with their addresses",
	.endings = "din",
	.expected =
		"0 (read), 1 (write) or 2 (fetch) and a hexadecimal address, such as '2 408ed4'",
	.has_addresses = true,
	.parse = parse,
	.settle = settle,
	.scan = scan,
	.write = write_line,
	.kinds_kept = KIND_BIT(PT_WRITE) | KIND_BIT(PT_FETCH),
};
