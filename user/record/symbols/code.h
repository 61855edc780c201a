/* SPDX-License-Identifier: MIT */
/*
 * What lies at one address of a recorded process. region is the index that symbols_add_region()
 * took, and more regions may still come. Strings last as long as the symbols do, and are not NULL.
 */
#ifndef RECORD_SYMBOLS_CODE_H
#define RECORD_SYMBOLS_CODE_H

#include "record/symbols/symbols.h"

enum code_owner {
	/*
	 * A line of the program's own source, or the place where such a line has had library code
	 * inlined. In an executable without debug information, any code whose name is no library's.
	 */
	CODE_OWN,
	CODE_LIBRARY, /* also the standard libraries' code in the executable */
	CODE_LIBC,
	CODE_LOADER,
};

struct code {
	enum code_owner owner;
	const char *function; /* as its author would write it, without parameters; or empty */
	/* Of CODE_OWN with debug information. Otherwise they are empty and 0. */
	const char *file;
	uint32_t line, text_hash;
};

struct code symbols_code(struct symbols *symbols, uint32_t region, uint64_t address);

/* The name by which the call before this address reached another file, such as "memcpy"; or "". */
const char *symbols_callee(struct symbols *symbols, uint32_t region, uint64_t return_address);

/* A global or static variable, or with an empty name a stretch that has none. */
struct variable {
	const char *name;
	uint64_t start, end; /* in the process */
};

struct variable symbols_variable(struct symbols *symbols, uint32_t region, uint64_t address);

/*
 * The file that has this code, and the linker's address for it; or NULL. The image lasts, but
 * image_bytes() is sure to work only until the next call to one of these functions.
 */
const struct image *symbols_image(struct symbols *symbols, uint32_t region, uint64_t address,
				  uint64_t *place);

#endif
