/* SPDX-License-Identifier: MIT */
/* What a trace holds, for people and for programs. */
#ifndef VIEW_TEXT_INFO_H
#define VIEW_TEXT_INFO_H

#include "analysis/summary.h"
#include "view/text/data.h"

/* The whole output. It lists at most so many pages and, in tables, processes and regions. */
void put_info(struct printer *printer, const struct summary *summary, size_t most);

/* SHIM: callers of these two should call put_info(). */
static inline int print_info(FILE *out, const struct summary *summary, size_t most,
			     struct pt_error *error)
{
	put_info(&(struct printer){ out }, summary, most);
	return 0;
}

static inline json_t *json_info(const struct summary *summary, size_t most)
{
	struct printer *printer = capture_json();

	put_info(printer, summary, most);
	return captured_json(printer);
}

#endif
