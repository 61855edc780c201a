// SPDX-License-Identifier: MIT
#include "view/text/data.h"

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
