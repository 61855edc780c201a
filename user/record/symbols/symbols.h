/* SPDX-License-Identifier: MIT */
/* What lies on a recorded page: its sections, and the functions or objects in them. */
#ifndef RECORD_SYMBOLS_SYMBOLS_H
#define RECORD_SYMBOLS_SYMBOLS_H

#include "pagetrace/trace.h"

#define SYMBOLS_TEXT_SIZE 160

struct symbols;

struct symbols *symbols_new(uint64_t page_size);
/* NULL is allowed. */
void symbols_free(struct symbols *symbols);

/*
 * Takes every region of the trace, in the order of their indices, as soon as process pid is seen
 * to have it. This only notes which file is mapped, so that one replaced later is not misread.
 */
void symbols_add_region(struct symbols *symbols, const struct pt_region *region, uint32_t pid);

/*
 * Writes text such as ".text: merge, compare +7"; each file is read when first needed.
 * False if nothing is known: the file is missing, has changed, or is no ELF file.
 */
bool symbols_describe(struct symbols *symbols, const struct pt_page *page,
		      char text[SYMBOLS_TEXT_SIZE]);

#endif
