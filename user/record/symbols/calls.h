/* SPDX-License-Identifier: MIT */
/* Which function of another file a call leads to. Addresses are the linker's. */
#ifndef RECORD_SYMBOLS_CALLS_H
#define RECORD_SYMBOLS_CALLS_H

#include "record/symbols/elf_image.h"
#include "record/symbols/names.h"

/* Finds the slots that the loader fills with a symbol's address. The caller frees the extents. */
void read_imports(struct extents *imports, int fd, struct names *names);

/* The slot that the call before this address goes through, or 0. */
uint64_t slot_of_call(const struct image *image, uint64_t return_address);

/* Whether the address is in the procedure linkage table, whose stubs jump through the slots. */
bool is_in_stub(const struct image *image, uint64_t address);
/* The slot of the stub at this address, or 0. */
uint64_t slot_of_stub(const struct image *image, uint64_t address);

#endif
