// SPDX-License-Identifier: MIT
/*
 * From a page of a process to an address in an ELF file.
 *
 * A page of a file's mapping has a file offset, and the segment that holds that offset gives the
 * address. Two cases need more: the page where one segment ends and the next begins is mapped
 * twice, and .bss has no file behind it at all. For both, the nearest text mapping below tells
 * where the file was loaded.
 *
 * Files are read when the recording is over, so each is identified when it is first seen mapped.
 * If its path leads to another file by then, its pages get no names rather than wrong ones.
 */
#include "record/symbols/symbols.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "record/symbols/elf_image.h"
#include "util/xalloc.h"

struct mapped_file {
	char *path;
	uint32_t pid; /* of the first process that mapped it */
	struct stat identity;
	bool read;
	struct image image;
};

struct placed_region {
	uint64_t start, offset;
	uint32_t space;
	uint32_t file;	   /* or PT_NONE */
	uint32_t previous; /* the text mapping added to its space before it, or MAP_MISSING */
	uint32_t anchor;   /* the nearest text mapping at or below it, or PT_NONE */
	bool anchored;	   /* the anchor has been looked for */
	enum pt_region_kind kind;
};

struct symbols {
	uint64_t page_size;
	struct mapped_file *files;
	size_t file_count, file_capacity;
	struct map by_inode;
	struct placed_region *mappings;
	size_t mapping_count, mapping_capacity;
	struct map last_text; /* by space */
};

struct symbols *symbols_new(uint64_t page_size)
{
	struct symbols *symbols = xcalloc(1, sizeof(*symbols));

	symbols->page_size = page_size;
	return symbols;
}

void symbols_free(struct symbols *symbols)
{
	if (!symbols)
		return;
	for (size_t i = 0; i < symbols->file_count; i++) {
		image_free(&symbols->files[i].image);
		free(symbols->files[i].path);
	}
	free(symbols->files);
	free(symbols->mappings);
	map_clear(&symbols->by_inode);
	map_clear(&symbols->last_text);
	free(symbols);
}

static bool same_file(const struct stat *one, const struct stat *other)
{
	return one->st_dev == other->st_dev && one->st_ino == other->st_ino &&
	       one->st_size == other->st_size && one->st_mtim.tv_sec == other->st_mtim.tv_sec &&
	       one->st_mtim.tv_nsec == other->st_mtim.tv_nsec;
}

/* Gives the file's index, or PT_NONE unless the path leads to a regular file. */
static uint32_t note_file(struct symbols *symbols, const char *path, uint32_t pid)
{
	struct stat identity;
	/* In a container, the process sees other files than pagetrace does. */
	int fd = invoker_open(path, (pid_t)pid, O_PATH, &identity);
	uint32_t index;

	if (fd < 0)
		fd = invoker_open(path, 0, O_PATH, &identity);
	if (fd < 0)
		return PT_NONE;
	close(fd);
	index = map_get(&symbols->by_inode, (uint32_t)identity.st_dev, identity.st_ino);
	if (index != MAP_MISSING && same_file(&symbols->files[index].identity, &identity))
		return index;
	index = (uint32_t)symbols->file_count;
	*XAPPEND(symbols->files, symbols->file_count, symbols->file_capacity) =
		(struct mapped_file){ xstrdup(path), pid, identity };
	xmap_put(&symbols->by_inode, (uint32_t)identity.st_dev, identity.st_ino, index);
	return index;
}

void symbols_add_region(struct symbols *symbols, const struct pt_region *region, uint32_t pid)
{
	struct placed_region mapping = {
		.start = region->start,
		.offset = region->offset,
		.space = region->space,
		.file = PT_NONE,
		.previous = map_get(&symbols->last_text, region->space, 0),
		.kind = region->kind,
	};

	if (region->path && region->kind != PT_REGION_CACHE)
		mapping.file = note_file(symbols, region->path, pid);
	if (region->kind == PT_REGION_TEXT)
		xmap_put(&symbols->last_text, region->space, 0, (uint32_t)symbols->mapping_count);
	*XAPPEND(symbols->mappings, symbols->mapping_count, symbols->mapping_capacity) = mapping;
}

static bool read_file_in(struct mapped_file *file, uint32_t pid)
{
	struct stat found;
	AUTO_CLOSE int fd = invoker_open(file->path, (pid_t)pid, O_RDONLY, &found);

	if (fd < 0 || !same_file(&found, &file->identity))
		return false;
	image_read(&file->image, fd, DEBUG_DIRECTORY);
	return true;
}

static const struct image *image_of(struct symbols *symbols, const struct placed_region *mapping)
{
	struct mapped_file *file = &symbols->files[mapping->file];

	if (!file->read && !read_file_in(file, 0))
		read_file_in(file, file->pid);
	file->read = true;
	return &file->image;
}

/* NULL if there is none, or its file is unknown. */
static const struct placed_region *anchor_of(struct symbols *symbols, struct placed_region *mapping)
{
	const struct placed_region *all = symbols->mappings;

	if (!mapping->anchored) {
		uint32_t at = map_get(&symbols->last_text, mapping->space, 0), best = PT_NONE;

		for (; at != MAP_MISSING; at = all[at].previous)
			if (all[at].start <= mapping->start &&
			    (best == PT_NONE || all[at].start > all[best].start))
				best = at;
		mapping->anchor = best;
		mapping->anchored = true;
	}
	if (mapping->anchor == PT_NONE || all[mapping->anchor].file == PT_NONE)
		return NULL;
	return &all[mapping->anchor];
}

/* Where in the image a page of a file's mapping lies, if the segment has a part of it. */
static bool place_in_segment(const struct symbols *symbols, const struct placed_region *mapping,
			     const GElf_Phdr *segment, uint64_t address, uint64_t *place)
{
	uint64_t offset = mapping->offset + (address - mapping->start);

	*place = segment->p_vaddr + (offset - segment->p_offset);
	return offset + symbols->page_size > segment->p_offset &&
	       offset < segment->p_offset + segment->p_filesz &&
	       (mapping->kind != PT_REGION_TEXT || segment->p_flags & PF_X);
}

/* The first segment that has a part of the page gives its place. */
static bool place_by_offset(struct symbols *symbols, const struct placed_region *mapping,
			    uint64_t address, uint64_t *place)
{
	const struct image *image = image_of(symbols, mapping);

	for (size_t i = 0; i < image->segment_count; i++)
		if (place_in_segment(symbols, mapping, &image->segments[i], address, place))
			return true;
	return false;
}

/* Takes the page to belong to the anchor's file, and checks that against its segments. */
static bool place_by_anchor(struct symbols *symbols, const struct placed_region *mapping,
			    const struct placed_region *anchor, uint64_t address, uint64_t *place)
{
	const struct image *image = image_of(symbols, anchor);
	uint64_t by_offset;

	if (!place_by_offset(symbols, anchor, anchor->start, place))
		return false;
	*place += address - anchor->start;
	for (size_t i = 0; i < image->segment_count; i++) {
		const GElf_Phdr *segment = &image->segments[i];

		if (mapping->file == anchor->file &&
		    place_in_segment(symbols, mapping, segment, address, &by_offset) &&
		    by_offset == *place)
			return true;
		if ((mapping->kind == PT_REGION_ANONYMOUS || mapping->kind == PT_REGION_HEAP) &&
		    *place + symbols->page_size > segment->p_vaddr + segment->p_filesz &&
		    *place < segment->p_vaddr + segment->p_memsz)
			return true;
	}
	return false;
}

bool symbols_describe(struct symbols *symbols, const struct pt_page *page,
		      char text[SYMBOLS_TEXT_SIZE])
{
	uint64_t address = page->number * symbols->page_size, place;
	const struct placed_region *anchor, *source = NULL;
	struct placed_region *mapping;

	*text = '\0';
	if (page->region >= symbols->mapping_count)
		return false;
	mapping = &symbols->mappings[page->region];
	anchor = anchor_of(symbols, mapping);
	if (anchor && place_by_anchor(symbols, mapping, anchor, address, &place))
		source = anchor;
	else if (mapping->file != PT_NONE && place_by_offset(symbols, mapping, address, &place))
		source = mapping;
	if (source)
		append_contents(text, SYMBOLS_TEXT_SIZE, image_of(symbols, source), place,
				place + symbols->page_size);
	return *text;
}
