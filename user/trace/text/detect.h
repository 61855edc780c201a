/* SPDX-License-Identifier: MIT */
#ifndef TRACE_TEXT_DETECT_H
#define TRACE_TEXT_DETECT_H

#include "trace/text/parser.h"

#define TABLE_NOTICE_SIZE 320

/*
 * Readies a parser from an opening. Set the batch, the page size and the table first, and the
 * format if it is known. Fails if the opening is evidently not what the best format takes it for.
 * If it might be a table, the notice says so. Returns whether any line looked like data; a parser
 * is readied either way.
 */
int detect_format(struct parser *parser, const struct opening *opening, const char *subject,
		  char notice[TABLE_NOTICE_SIZE], struct pt_error *error);

#endif
