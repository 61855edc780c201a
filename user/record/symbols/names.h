/* SPDX-License-Identifier: MIT */
/* From a linker's symbol to the name that its author would write. */
#ifndef RECORD_SYMBOLS_NAMES_H
#define RECORD_SYMBOLS_NAMES_H

#include "util/string_set.h"

#define PLAIN_NAME_SIZE 256

/*
 * Demangles C++ and Rust. Leaves out parameters, template arguments, the symbol's version, and the
 * marks of the copies that compilers make.
 */
void plain_name(const char *symbol, char name[PLAIN_NAME_SIZE]);

/* One lasting copy of each string. A zeroed struct is empty. */
struct names {
	struct string_set kept;
	struct map plain; /* from a symbol's index in that to the index of its plain name */
};

const char *names_keep(struct names *names, const char *text);
/* The symbol's plain name, which is worked out only once. */
const char *names_plain(struct names *names, const char *symbol);
void names_free(struct names *names);

#endif
