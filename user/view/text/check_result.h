/* SPDX-License-Identifier: MIT */
/* The outcome of checking a policy, for a student or for an autograder. */
#ifndef VIEW_TEXT_CHECK_RESULT_H
#define VIEW_TEXT_CHECK_RESULT_H

#include "lab/check.h"
#include "view/text/data.h"

/* The whole output, for people or as JSON. */
void put_check(struct printer *printer, const struct check *check);

/* SHIM: callers of these two should call put_check(). */
static inline int print_check(FILE *out, const struct check *check, struct pt_error *error)
{
	put_check(&(struct printer){ out }, check);
	return 0;
}

static inline json_t *json_check(const struct check *check)
{
	struct printer *printer = capture_json();

	put_check(printer, check);
	return captured_json(printer);
}

#endif
