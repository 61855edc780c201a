// SPDX-License-Identifier: MIT
/* A list of addresses: "0x7f00a010", "55c6986035c0", or decimals where there is a page size. */
#include "trace/formats/format.h"
#include "trace/text/list.h"
#include "trace/text/scan.h"

static enum fit settle(struct parser *parser)
{
	struct notation *notation = &parser->notation;
	bool announced = parser->page_size_given || parser->shape.says_addresses;
	bool lettered = notation_looks_hexadecimal(notation);

	parser->addresses = notation->prefix_allowed = true;
	list_settle(parser);
	notation->hexadecimal = lettered || (notation->padded && !parser->page_size_given);
	/* Short words such as A, B1 and 3a are names or mistakes. */
	if (lettered && notation->names == notation->lettered && notation->widest < 4)
		return FIT_NONE;
	if (announced)
		return FIT_LIST;
	/* So is one long word among short numbers. */
	if (lettered)
		return notation->narrowest >= 4 || (notation->widest >= 4 &&
						    notation->lettered > notation->decimals)
			       ? FIT_LIST
			       : FIT_NONE;
	if (notation->prefixed < notation->decimals || !notation->prefixed)
		return FIT_NONE;
	if (notation->decimals && !notation->hexadecimal)
		parser->doubt = "has numbers both with and without 0x: give --page-size if those "
				"without it are decimal addresses";
	return FIT_LIST;
}

ALWAYS_INLINE const char *scan_prefixed(const char *text, uint64_t *value, enum pt_kind *kind)
{
	return scan_hexadecimal(scan_literal(text, "0x"), value);
}

ALWAYS_INLINE const char *scan_bare(const char *text, uint64_t *value, enum pt_kind *kind)
{
	return scan_hexadecimal(text, value);
}

static const char *scan(struct parser *parser, const char *at, const char *end)
{
	if (!list_is_plain(parser))
		return at;
	if (scan_literal(at, "0x"))
		return scan_lines(parser->batch, at, end, scan_prefixed);
	if (parser->notation.hexadecimal)
		return scan_lines(parser->batch, at, end, scan_bare);
	return scan_decimal_lines(parser->batch, at, end);
}

static int finish(struct parser *parser, struct pt_trace *trace, struct pt_error *error)
{
	if (parser->notation.padded && !parser->notation.hexadecimal &&
	    catalogue_add_notice(trace, error,
				 "%s: the addresses have zeros in front but no letters, and were "
				 "read as decimal; write 0x before hexadecimal ones",
				 trace->subject))
		return -ENOMEM;
	return list_finish(parser, trace, error);
}

const struct format format_addresses = {
	.name = "addresses",
	.expected = "an address in the same base as the others, or one that starts with 0x",
	.is_list = true,
	.parse = list_parse,
	.settle = settle,
	.scan = scan,
	.finish = finish,
};
