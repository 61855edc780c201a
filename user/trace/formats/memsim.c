// SPDX-License-Identifier: MIT
/* The traces of the memsim assignment: "0041f7a0 R", a hexadecimal address and R or W. */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

#define TELLING_LINES 20 /* so many addresses without a letter are no accident */

static enum fit settle(struct parser *parser)
{
	const struct notation *seen = &parser->notation;
	enum fit fit = settle_columns(parser);

	if (notation_shows_hexadecimal(seen))
		return fit;
	parser->caveat =
		"the numbers have no letters, but were read as hexadecimal addresses; give "
		"--columns address,op if they are decimal, or --columns page,op if they are pages";
	if (fit == FIT_STRICT && seen->decimals >= TELLING_LINES && seen->narrowest < 4)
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

DEFINE_SCAN(scan, scan_line)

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
	.landmarks = "RWLSrwls",
	.fields = { { FIELD_ADDRESS, FIELD_OPERATION }, .required = 2 },
	.parse = parse_fields,
	.settle = settle,
	.scan = scan,
	.write = write_line,
	.kinds_kept = KIND_BIT(PT_WRITE),
};
