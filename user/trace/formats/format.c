// SPDX-License-Identifier: MIT
#include "trace/formats/format.h"

#include <string.h>

const struct format *const formats[] = {
	&format_csv,	   &format_pin,	   &format_perf,     &format_pitt,
	&format_lackey,	   &format_memsim, &format_dinero,   &format_dinero_extended,
	&format_addresses, &format_pages,  &format_pid_page, &format_byu,
	&format_oracle,	   NULL,
};

const struct format *format_named(const char *name)
{
	for (const struct format *const *format = formats; *format; format++)
		if (word_among((struct word){ name, strlen(name) }, (*format)->name))
			return *format;
	return NULL;
}

/* Takes the last ending off the path. It is empty if there is none. */
static struct word take_ending(struct word *path)
{
	const char *dot = memrchr(path->text, '.', path->length);
	struct word ending = { path->text, 0 };

	if (dot) {
		ending = word_after(*path, (size_t)(dot + 1 - path->text));
		path->length = (size_t)(dot - path->text);
	}
	return ending;
}

bool path_ends_in(const char *path, const char *endings)
{
	return word_among(take_ending(&(struct word){ path, strlen(path) }), endings);
}

const struct format *format_of_path(const char *path)
{
	struct word rest = { path, strlen(path) }, ending = take_ending(&rest);

	while (word_among(ending, "bin|gz|tgz|zst|zstd|xz|bz2|lz4|z|zip|tar"))
		ending = take_ending(&rest);
	for (const struct format *const *format = formats; *format; format++)
		if ((*format)->endings && word_among(ending, (*format)->endings))
			return *format;
	return NULL;
}
