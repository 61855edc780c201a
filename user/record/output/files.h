/* SPDX-License-Identifier: MIT */
/* Numbers the files of a recording, and knows which shared memory is still mapped. */
#ifndef RECORD_OUTPUT_FILES_H
#define RECORD_OUTPUT_FILES_H

#include "util/map.h"

/* A file, or a piece of shared memory. Device and inode only tell it from others. */
struct file_identity {
	uint64_t device, inode;
	bool in_memory; /* anonymous shared or System V memory, a memfd, or a file on tmpfs */
};

struct known_file {
	const char *path;      /* the latest; it must outlast the list */
	uint64_t mapped_bytes; /* in all spaces together */
	uint64_t dropped_at;   /* the references to the page cache before it last lost pages */
	uint32_t sample_key;
	bool in_memory;
	bool named; /* it can be opened again, so its pages outlast its mappings */
};

/* A zeroed struct is empty. */
struct file_list {
	struct known_file *files;
	size_t count, capacity;
	struct map by_inode;
};

/* A file's index, or PT_NONE. path may be NULL. */
uint32_t files_find(const struct file_list *list, const struct file_identity *file,
		    const char *path);
/* Adds a file that the list lacks, and returns its index. */
uint32_t files_add(struct file_list *list, const struct file_identity *file, const char *path);
void files_rename(struct known_file *file, const char *path);
void files_clear(struct file_list *list);

#endif
