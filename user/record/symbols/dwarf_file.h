/* SPDX-License-Identifier: MIT */
/* Opening the debug information of a program or library, which may be damaged. */
#ifndef RECORD_SYMBOLS_DWARF_FILE_H
#define RECORD_SYMBOLS_DWARF_FILE_H

#include <elfutils/libdw.h>
#include <stdbool.h>

struct dwarf_file {
	Elf *elf;
	Dwarf *dwarf;
};

/* From the file itself, or else from its separate debug file. Give a zeroed one, and always free
 * it. */
bool dwarf_file_read(struct dwarf_file *file, int fd);
void dwarf_file_free(struct dwarf_file *file);

#endif
