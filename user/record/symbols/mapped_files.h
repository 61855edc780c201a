/* SPDX-License-Identifier: MIT */
/* The files that recorded processes have mapped. Each is read when it is first needed. */
#ifndef RECORD_SYMBOLS_MAPPED_FILES_H
#define RECORD_SYMBOLS_MAPPED_FILES_H

#include <sys/stat.h>

#include "record/symbols/debug_info.h"

/* A build runs thousands of programs, and neither descriptors nor memory would do for all. */
#define MOST_OPEN_FILES 128

struct mapped_file {
	char *path;
	uint32_t pid; /* of the first process that mapped it */
	struct stat identity;
	bool has_image, has_imports, is_lost;
	struct image image;
	struct extents imports;
	enum code_owner owner; /* CODE_OWN if some of it may be; it comes with the image */

	/* These last while it is open, as image.fd does. */
	uint64_t last_use;
	bool has_debug_info; /* it has been looked for */
	struct debug_info *debug_info;
};

/* A zeroed struct has none. */
struct mapped_files {
	struct mapped_file **all;
	size_t count, capacity;
	struct map by_inode;
	struct mapped_file *open[MOST_OPEN_FILES];
	uint64_t uses;
	struct names names;
};

/* Notes which file the path leads to in that process. NULL unless it is a regular one. */
struct mapped_file *files_note(struct mapped_files *files, const char *path, uint32_t pid);
void files_free(struct mapped_files *files);

/* An empty one if the file is missing, has changed, or is no ELF file. It lasts. */
const struct image *files_image(struct mapped_files *files, struct mapped_file *file);
/* Gives the image its descriptor. That and the debug information last until the next call. */
bool files_open(struct mapped_files *files, struct mapped_file *file);
/* NULL if it has none for code of the program's own. */
struct debug_info *files_debug_info(struct mapped_files *files, struct mapped_file *file);
/* The symbol whose address the loader puts into that slot, or "". */
const char *files_import(struct mapped_files *files, struct mapped_file *file, uint64_t slot);

#endif
