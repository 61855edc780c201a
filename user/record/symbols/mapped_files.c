// SPDX-License-Identifier: MIT
/*
 * A file may be read long after it was mapped, so it is identified when it is first seen. If its
 * path leads to another file by then, it gives no names rather than wrong ones.
 */
#include "record/symbols/mapped_files.h"

#include <fcntl.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "record/symbols/calls.h"
#include "record/symbols/ownership.h"
#include "util/xalloc.h"

static bool same_file(const struct stat *one, const struct stat *other)
{
	return one->st_dev == other->st_dev && one->st_ino == other->st_ino &&
	       one->st_size == other->st_size && one->st_mtim.tv_sec == other->st_mtim.tv_sec &&
	       one->st_mtim.tv_nsec == other->st_mtim.tv_nsec;
}

struct mapped_file *files_note(struct mapped_files *files, const char *path, uint32_t pid)
{
	struct mapped_file *file;
	struct stat identity;
	/* In a container, the process sees other files than pagetrace does. */
	int fd = invoker_open(path, (pid_t)pid, O_PATH, &identity);
	uint32_t index;

	if (fd < 0)
		fd = invoker_open(path, 0, O_PATH, &identity);
	if (fd < 0)
		return NULL;
	close(fd);
	index = map_get(&files->by_inode, (uint32_t)identity.st_dev, identity.st_ino);
	if (index != MAP_MISSING && same_file(&files->all[index]->identity, &identity))
		return files->all[index];
	file = xmalloc(sizeof(*file));
	*file = (struct mapped_file){ xstrdup(path), pid, identity, .image.fd = -1 };
	xmap_put(&files->by_inode, (uint32_t)identity.st_dev, identity.st_ino,
		 (uint32_t)files->count);
	*XAPPEND(files->all, files->count, files->capacity) = file;
	return file;
}

static void close_file(struct mapped_file *file)
{
	close_variable(&file->image.fd);
	debug_info_free(file->debug_info);
	file->image.fd = -1;
	file->debug_info = NULL;
	file->has_debug_info = false;
}

void files_free(struct mapped_files *files)
{
	for (size_t i = 0; i < files->count; i++) {
		struct mapped_file *file = files->all[i];

		close_file(file);
		image_free(&file->image);
		free(file->imports.extents);
		free(file->path);
		free(file);
	}
	free(files->all);
	map_clear(&files->by_inode);
	names_free(&files->names);
}

static int open_in(const struct mapped_file *file, uint32_t pid)
{
	struct stat found;
	int fd = invoker_open(file->path, (pid_t)pid, O_RDONLY, &found);

	if (fd < 0 || same_file(&found, &file->identity))
		return fd;
	close(fd);
	return -1;
}

/* Takes a free place among the open files, or that of the least recently used. */
static void keep_open(struct mapped_files *files, struct mapped_file *file)
{
	struct mapped_file **place = files->open;

	for (size_t i = 1; *place && i < MOST_OPEN_FILES; i++)
		if (!files->open[i] || files->open[i]->last_use < (*place)->last_use)
			place = &files->open[i];
	if (*place)
		close_file(*place);
	*place = file;
}

static void read_image(struct mapped_file *file)
{
	image_read(&file->image, file->image.fd, DEBUG_DIRECTORY);
	file->has_image = true;
	file->owner = file->image.is_program ? CODE_OWN : library_owner(file->path);
}

bool files_open(struct mapped_files *files, struct mapped_file *file)
{
	file->last_use = ++files->uses;
	if (file->image.fd >= 0 || file->is_lost)
		return !file->is_lost;
	file->image.fd = open_in(file, 0);
	if (file->image.fd < 0)
		file->image.fd = open_in(file, file->pid);
	if (file->image.fd >= 0 && !file->has_image)
		read_image(file);
	/* A file of data is not held, since that would keep its space once it is deleted. */
	file->is_lost = file->image.fd < 0 || !file->image.segment_count;
	if (file->is_lost)
		close_file(file);
	else
		keep_open(files, file);
	return !file->is_lost;
}

const struct image *files_image(struct mapped_files *files, struct mapped_file *file)
{
	if (!file->has_image)
		files_open(files, file);
	return &file->image;
}

struct debug_info *files_debug_info(struct mapped_files *files, struct mapped_file *file)
{
	if (files_open(files, file) && !file->has_debug_info) {
		file->debug_info = debug_info_read(&file->image, &files->names);
		file->has_debug_info = true;
	}
	return file->debug_info;
}

const char *files_import(struct mapped_files *files, struct mapped_file *file, uint64_t slot)
{
	const struct elf_extent *import;

	if (slot && !file->has_imports && files_open(files, file)) {
		read_imports(&file->imports, file->image.fd, &files->names);
		file->has_imports = true;
	}
	import = extents_at(&file->imports, slot);
	return import ? import->name : "";
}
