// SPDX-License-Identifier: MIT
#include "record/output/files.h"

#include <string.h>

#include "pagetrace/trace.h"
#include "trace/sampling/hash.h"
#include "util/xalloc.h"

#define DELETED " (deleted)"

static bool begins(const char *path, const char *start)
{
	return !strncmp(path + (*path == '/'), start, strlen(start));
}

/* A System V segment's inode number is its id, which other shared memory may have as well. */
static uint32_t device_key(const struct file_identity *file, const char *path)
{
	uint32_t key = (uint32_t)(file->device ^ (file->device >> 32) * UINT32_C(0x9e3779b1));

	return file->in_memory && path && begins(path, "SYSV") ? ~key : key;
}

uint32_t files_find(const struct file_list *list, const struct file_identity *file,
		    const char *path)
{
	return map_get(&list->by_inode, device_key(file, path), file->inode);
}

uint32_t files_add(struct file_list *list, const struct file_identity *file, const char *path)
{
	uint32_t index = (uint32_t)list->count;
	struct known_file *known = XAPPEND(list->files, list->count, list->capacity);

	xmap_put(&list->by_inode, device_key(file, path), file->inode, index);
	known->in_memory = file->in_memory;
	known->sample_key = sample_file_key(file->inode);
	files_rename(known, path);
	return index;
}

void files_rename(struct known_file *file, const char *path)
{
	size_t length = strlen(path), suffix = strlen(DELETED);

	file->path = path;
	file->named = length && !begins(path, "SYSV") && !begins(path, "memfd:") &&
		      !begins(path, "dev/zero") && !begins(path, "anon_hugepage") &&
		      (length < suffix || strcmp(path + length - suffix, DELETED) != 0);
}

void files_clear(struct file_list *list)
{
	free(list->files);
	map_clear(&list->by_inode);
	*list = (struct file_list){ 0 };
}
