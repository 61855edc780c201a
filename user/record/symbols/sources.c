// SPDX-License-Identifier: MIT
#include "record/symbols/sources.h"

#include <string.h>

#include "record/process/invoker.h"
#include "record/symbols/ownership.h"
#include "util/text.h"
#include "util/xalloc.h"

/* Takes out "." and "folder/..", so that a header has one path however it was included. */
static void shorten_path(char *path)
{
	char *floor = path + (*path == '/'), *out = floor;

	for (const char *in = floor; *in;) {
		size_t length = strcspn(in, "/");
		bool up = STARTS_WITH(in, "../");

		length += in[length] == '/';
		if (up && out > floor) {
			for (out--; out > floor && out[-1] != '/';)
				out--;
		} else if (!STARTS_WITH(in, "/", "./")) {
			out = (char *)memmove(out, in, length) + length;
			floor = up ? out : floor;
		}
		in += length;
	}
	*out = '\0';
}

static uint32_t add_source(struct sources *sources, const char *folder, const char *name)
{
	AUTO_FREE char *whole =
		*name == '/' || !*folder ? xstrdup(name) : xasprintf("%s/%s", folder, name);
	struct source *source;
	const char *path;
	uint32_t index;

	shorten_path(whole);
	path = names_keep(sources->names, whole);
	index = map_get(&sources->by_address, 0, (uintptr_t)path);
	if (index != MAP_MISSING)
		return index;
	source = xcalloc(1, sizeof(*source));
	source->path = path;
	/* Compilers make up names such as "<built-in>" for code of their own. */
	source->is_own = !is_system_source(path) &&
			 (*basename(path) != '<' || !strcmp(basename(path), "<stdin>"));
	index = (uint32_t)sources->count;
	*XAPPEND(sources->all, sources->count, sources->capacity) = source;
	xmap_put(&sources->by_address, 0, (uintptr_t)path, index);
	return index;
}

struct source *sources_get(struct sources *sources, const char *folder, const char *name)
{
	/* Units may share the string of a relative name, and differ in their folders. */
	uint32_t key = (uint32_t)(uintptr_t)folder | 1;
	uint32_t index = map_get(&sources->by_address, key, (uintptr_t)name);

	if (index == MAP_MISSING) {
		index = add_source(sources, folder, name);
		xmap_put(&sources->by_address, key, (uintptr_t)name, index);
	}
	return sources->all[index];
}

static bool is_later(struct timespec one, struct timespec other)
{
	return one.tv_sec != other.tv_sec ? one.tv_sec > other.tv_sec : one.tv_nsec > other.tv_nsec;
}

uint32_t sources_hash(const struct sources *sources, struct source *source, uint32_t line)
{
	if (!source->is_read && invoker_borrow()) {
		source_text_read(&source->text, source->path);
		invoker_return();
		if (is_later(source->text.modified, sources->built))
			source_text_free(&source->text);
	}
	source->is_read = true;
	return source_text_hash(&source->text, line);
}

void sources_free(struct sources *sources)
{
	for (size_t i = 0; i < sources->count; i++) {
		source_text_free(&sources->all[i]->text);
		free(sources->all[i]);
	}
	free(sources->all);
	map_clear(&sources->by_address);
}
