/* SPDX-License-Identifier: MIT */
/* The source files that the debug information of one program or library names. */
#ifndef RECORD_SYMBOLS_SOURCES_H
#define RECORD_SYMBOLS_SOURCES_H

#include "record/symbols/names.h"
#include "util/source_text.h"

struct source {
	const char *path; /* kept among the names */
	bool is_own, is_read;
	struct source_text text;
};

/* Set the first two, and zero the rest. */
struct sources {
	struct names *names;
	struct timespec built;
	struct source **all;
	size_t count, capacity;
	struct map by_address; /* of a name that was asked for, or of a path */
};

/* name must last as long as the sources. If it is relative, folder is the compiler's. */
struct source *sources_get(struct sources *sources, const char *folder, const char *name);
/* 0 if the file is not at hand, or has changed since the build. */
uint32_t sources_hash(const struct sources *sources, struct source *source, uint32_t line);
void sources_free(struct sources *sources);

#endif
