// SPDX-License-Identifier: MIT
#include "view/text/data.h"

#include "util/error.h"
#include "util/xalloc.h"

#define REAL_DIGITS 10

int json_print(FILE *out, json_t *value, struct pt_error *error)
{
	int failed;

	if (!value)
		return fail_memory(error);
	failed = json_dumpf(value, out, JSON_INDENT(2) | JSON_REAL_PRECISION(REAL_DIGITS));
	json_decref(value);
	if (failed)
		return fail_errno(error, "cannot write JSON");
	fputc('\n', out);
	return 0;
}

static char *captured;
static size_t captured_size;

struct printer *capture_json(void)
{
	static struct printer printer;

	printer =
		(struct printer){ xcheck(open_memstream(&captured, &captured_size)), FORMAT_JSON };
	return &printer;
}

json_t *captured_json(struct printer *printer)
{
	json_t *value;

	fclose(printer->out);
	value = json_loads(captured, 0, NULL);
	free(captured);
	return value;
}
