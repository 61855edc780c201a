// SPDX-License-Identifier: MIT
/*
 * The output of Pin's pinatrace tool: "0x7f85d3b852d3: W 0x7fffc7177908", the instruction, R or W,
 * and the address. One version of the tool adds the size and the value.
 */
#include "trace/formats/format.h"
#include "trace/text/scan.h"

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *address, enum pt_kind *kind)
{
	text = scan_literal(scan_hexadecimal(scan_literal(text, "0x"), address), ": ");
	return scan_hexadecimal(scan_literal(scan_read_or_write(text, kind), " 0x"), address);
}

DEFINE_SCAN(scan, scan_line)

const struct format format_pin = {
	.name = "pin",
	.description = "the output of Pin's pinatrace",
	.expected = "an instruction, R or W and an address, such as '0x400a10: W 0x7ffc0010'",
	.landmarks = ":",
	.fields = { { FIELD_INSTRUCTION, FIELD_OPERATION, FIELD_ADDRESS, FIELD_COUNT, FIELD_ANY },
		    .required = 3 },
	.parse = parse_fields,
	.settle = settle_columns,
	.scan = scan,
};
