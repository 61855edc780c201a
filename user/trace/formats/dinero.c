// SPDX-License-Identifier: MIT
/* The Dinero cache simulator's "din": "2 408ed4", an operation and a hexadecimal address. */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

#define LARGEST_SIZE 0xffff
#define TELLING_LINES 3

_Static_assert(PT_READ == 0 && PT_WRITE == 1 && PT_FETCH == 2, "these are Dinero's numbers too");

static enum fit settle(struct parser *parser)
{
	const struct notation *seen = &parser->notation;
	const struct fixed_shape *shape = &parser->fixed;
	enum fit fit = settle_columns(parser);

	/* A last column of 0 and 1 is more likely the operation, with a process in the first. */
	if (shape->sizes && !shape->smallest_size && shape->largest_size == 1)
		return FIT_NONE;
	if (!shape->reads && parser->progress.data_lines >= TELLING_LINES)
		parser->caveat =
			"the first column was read as Dinero's operations, though none of the "
			"first is 0, a read; give --columns pid,address if it holds processes";
	if (shape->largest_size > LARGEST_SIZE)
		parser->caveat =
			"the second column was read as Dinero's addresses, and the third was ignored; give --columns op,skip,address if the third holds the addresses";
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

DEFINE_SCAN(scan, scan_line)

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
	.landmarks = "012",
	.fields = { { FIELD_OPERATION, FIELD_ADDRESS, FIELD_SIZE },
		    .required = 2,
		    .letters = "012" },
	.parse = parse_fields,
	.settle = settle,
	.scan = scan,
	.write = write_line,
	.kinds_kept = KIND_BIT(PT_WRITE) | KIND_BIT(PT_FETCH),
};
