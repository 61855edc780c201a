/* SPDX-License-Identifier: MIT */
/* SHIM: callers should call put_breakdown() of results.h, for every format. */
#include "view/text/results.h"

static inline int print_breakdown(FILE *out, const struct breakdown *breakdown,
				  struct pt_error *error)
{
	put_breakdown(&(struct printer){ out }, breakdown);
	return 0;
}

static inline json_t *json_breakdown(const struct breakdown *breakdown)
{
	struct printer *printer = capture_json();

	put_breakdown(printer, breakdown);
	return captured_json(printer);
}
