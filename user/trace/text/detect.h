/* SPDX-License-Identifier: MIT */
#ifndef TRACE_TEXT_DETECT_H
#define TRACE_TEXT_DETECT_H

#include "trace/text/parser.h"

/*
 * Readies a parser from the start of the stream's window, of which it consumes nothing. Set the
 * batch and page_size_given first, and the format if it is known. Returns whether any line of the
 * sample looked like data; a parser is readied either way.
 */
int detect_format(struct parser *parser, const struct stream *stream, struct pt_error *error);

#endif
