// SPDX-License-Identifier: MIT
/*
 * The University of Pittsburgh's course traces: "s 0x1fffff50 1", a load or a store and its
 * address. The third column, a count of cycles, is optional and of no use here.
 */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

static enum fit settle(struct parser *parser)
{
	enum fit fit = settle_columns(parser);

	/* Without 0x these are Lackey's lines, which mean the same. */
	return parser->notation.prefixed ? fit : FIT_NONE;
}

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	uint64_t cycles;

	*kind = text[0] == 's' ? PT_WRITE : PT_READ;
	if (text[0] != (*kind == PT_WRITE ? 's' : 'l'))
		return NULL;
	text = scan_hexadecimal(scan_literal(text + 1, " 0x"), address);
	return text && *text == ' ' ? scan_decimal(text + 1, &cycles) : text;
}

DEFINE_SCAN(scan, scan_line)

static char *write_line(char *out, const struct outgoing *reference)
{
	out = stpcpy(out, reference->kind == PT_WRITE ? "s 0x" : "l 0x");
	return stpcpy(write_address(out, reference->value), "\n");
}

const struct format format_pitt = {
	.name = "pitt",
	.description = "loads and stores with their addresses",
	.expected = "l or s, an address and perhaps a count, such as 's 0x1fffff50 1'",
	.has_addresses = true,
	.landmarks = "xX",
	.fields = { { FIELD_OPERATION, FIELD_ADDRESS, FIELD_COUNT },
		    .required = 2,
		    .letters = "ls" },
	.parse = parse_fields,
	.settle = settle,
	.scan = scan,
	.write = write_line,
	.kinds_kept = KIND_BIT(PT_WRITE),
};
