/* SPDX-License-Identifier: MIT */
/* An ELF file as it lies in memory. Every address here is the linker's, before relocation. */
#ifndef RECORD_SYMBOLS_ELF_IMAGE_H
#define RECORD_SYMBOLS_ELF_IMAGE_H

#include <gelf.h>

#include "util/base.h"

#define DEBUG_DIRECTORY "/usr/lib/debug"

/* A section, a function or an object. */
struct elf_extent {
	uint64_t start, end;
	uint64_t reach; /* the highest end among this extent and those before it */
	const char *name;
};

/* Sorted by start, with one name for each. */
struct extents {
	struct elf_extent *extents;
	size_t count, capacity;
};

struct image {
	Elf *elf, *debug; /* they own the names */
	GElf_Phdr *segments;
	size_t segment_count, segment_capacity;
	struct extents sections, symbols;
};

/*
 * Reads the file, and leaves fd to the caller. Symbols come from .symtab, else from the file that
 * has the same build id under debug_directory, else from .dynsym. What is missing, damaged or too
 * large for memory is left out, so any file gives an image, if only an empty one.
 */
void image_read(struct image *image, int fd, const char *debug_directory);
void image_free(struct image *image);

/* Appends the sections and symbols that take up most of the range, and counts the rest. */
void append_contents(char *text, size_t size, const struct image *image, uint64_t start,
		     uint64_t end);
/* Appends a symbol's name without its version, and without C++'s parameters and templates. */
void append_symbol_name(char *text, size_t size, const char *name);

#endif
