/* SPDX-License-Identifier: MIT */
/* The program's own lines in a file's DWARF. Addresses are the linker's. */
#ifndef RECORD_SYMBOLS_DEBUG_INFO_H
#define RECORD_SYMBOLS_DEBUG_INFO_H

#include "record/symbols/code.h"
#include "record/symbols/elf_image.h"
#include "record/symbols/names.h"

struct debug_info;

/*
 * NULL unless the image's file, which is open, has debug information for the program's own code.
 * The image and the names must outlast it.
 */
struct debug_info *debug_info_read(const struct image *image, struct names *names);
/* NULL is allowed. */
void debug_info_free(struct debug_info *info);

/* Fills in the innermost line of the program's own at this address, if there is one. */
bool debug_info_find(struct debug_info *info, uint64_t address, struct code *code);

#endif
