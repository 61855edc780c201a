/* SPDX-License-Identifier: MIT */
#ifndef TRACE_TEXT_DETECT_H
#define TRACE_TEXT_DETECT_H

#include "trace/text/grid.h"

#define TABLE_NOTICE_SIZE 320

/* How a format did on an opening. */
struct attempt {
	uint64_t score;
	uint64_t misses; /* titles and errors, which break a tie */
	uint64_t errors;
	uint64_t references; /* even in lines that went on to fail: these break a tie at no score */
};

/*
 * Readies a parser from an opening. Set the batch, the page size and the table first, and the
 * format if it is known. Fails if the opening is evidently not what the best format takes it for.
 * If it might be a table, the notice says so. Returns whether any line looked like data; a parser
 * is readied either way.
 */
int detect_format(struct parser *parser, const struct opening *opening, const char *subject,
		  char notice[TABLE_NOTICE_SIZE], struct pt_error *error);

/* The part of that which tells a table from what the parser took the opening for. */
int question_table(const struct parser *parser, const struct attempt *attempt,
		   const struct opening *opening, const char *subject,
		   char notice[TABLE_NOTICE_SIZE], struct pt_error *error);

#endif
