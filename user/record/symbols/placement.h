/* SPDX-License-Identifier: MIT */
/* What symbols.c tells the rest of this folder: where in which file an address lies. */
#ifndef RECORD_SYMBOLS_PLACEMENT_H
#define RECORD_SYMBOLS_PLACEMENT_H

#include "record/symbols/mapped_files.h"

struct placement {
	struct mapped_file *file; /* NULL if the address is in no ELF file; else it has its image */
	uint64_t place;		  /* the linker's address */
	bool is_certain;	  /* no region that is still to come can change the place */
	uint64_t start, end;	  /* the addresses around it for which this holds */
};

struct placement symbols_place(struct symbols *symbols, uint32_t region, uint64_t address);
struct mapped_files *symbols_files(struct symbols *symbols);

#endif
