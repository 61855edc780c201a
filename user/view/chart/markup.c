// SPDX-License-Identifier: MIT
#include "view/chart/markup.h"

#include <string.h>

#include "util/text.h"
#include "util/xalloc.h"

void markup_text(FILE *out, const char *text, size_t characters)
{
	AUTO_FREE char *printable = xcheck(text_printable(text));
	const char *at = printable;

	for (size_t length; *at && characters; at += length, characters--) {
		length = text_printable_length(at);
		if (strchr("<>&\"'", *at))
			fprintf(out, "&#%d;", *at);
		else
			fwrite(at, 1, length, out);
	}
	fputs(*at ? "…" : "", out);
}
