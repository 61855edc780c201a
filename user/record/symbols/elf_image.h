/* SPDX-License-Identifier: MIT */
/* An ELF file as it lies in memory. Every address here is the linker's, before relocation. */
#ifndef RECORD_SYMBOLS_ELF_IMAGE_H
#define RECORD_SYMBOLS_ELF_IMAGE_H

#include <gelf.h>

#include "record/symbols/extents.h"

#define DEBUG_DIRECTORY "/usr/lib/debug"

struct image {
	Elf *elf,
		*debug; /* they own the names; of the sections, elf has .eh_frame and the symbols */
	GElf_Phdr *segments;
	size_t segment_count, segment_capacity;
	struct extents sections, symbols; /* their values are SHT_ and STT_ types */
	int fd; /* its opener's, who sets it to -1 while the file is closed */
	GElf_Half machine;
	bool is_program; /* rather than a library */
};

/*
 * Reads the file, and leaves fd to the caller. Symbols come from .symtab, else from its debug
 * file, else from .dynsym. What is missing, damaged or too
 * large for memory is left out, so any file gives an image, if only an empty one.
 */
void image_read(struct image *image, int fd, const char *debug_directory);
void image_free(struct image *image);

/* Reads what a segment has at that address. */
bool image_bytes(const struct image *image, uint64_t address, void *bytes, size_t size);

/* Opens the file that has the debug information of the ELF file at fd, or returns -1. */
int open_debug_file(Elf *elf, int fd, const char *debug_directory);
/* The contents of the next section of a type after *section, or NULL. */
Elf_Data *next_section_data(Elf *elf, Elf_Scn **section, GElf_Word type, GElf_Shdr *header);

/* Appends the sections and symbols that take up most of the range, and counts the rest. */
void append_contents(char *text, size_t size, const struct image *image, uint64_t start,
		     uint64_t end);
/* Appends a symbol's plain name, cut short if it is long. */
void append_symbol_name(char *text, size_t size, const char *symbol);

#endif
