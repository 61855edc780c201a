// SPDX-License-Identifier: GPL-2.0-or-later
/* Where the allocators' functions begin, by the symbol tables of each file whose code runs. */
#include "tool.h"

#include <elf.h>
#include <fcntl.h>
#include <sys/mman.h>

#include "pub_tool_mallocfree.h"
#include "record/allocators.h"

struct code_file {
	struct code_file *next;
	ULong device, inode;
	ULong offsets[ALLOCATOR_COUNT]; /* in the file, or 0 */
};

struct image {
	const HChar *bytes;
	SizeT size;
};

/* NULL unless all of it lies in the file. */
static const void *part(struct image image, ULong offset, ULong size)
{
	return offset <= image.size && size <= image.size - offset ? image.bytes + offset : NULL;
}

static void search_table(struct code_file *file, struct image image, const Elf64_Shdr *sections,
			 UInt count, const Elf64_Shdr *table)
{
	const Elf64_Shdr *strings = &sections[table->sh_link < count ? table->sh_link : 0];
	const Elf64_Sym *symbols = part(image, table->sh_offset, table->sh_size);
	const HChar *names = part(image, strings->sh_offset, strings->sh_size);

	if (!symbols || !names || !strings->sh_size || names[strings->sh_size - 1])
		return;
	for (const Elf64_Sym *at = symbols; at < symbols + table->sh_size / sizeof(*at); at++) {
		if (ELF64_ST_TYPE(at->st_info) != STT_FUNC || at->st_shndx == SHN_UNDEF ||
		    at->st_shndx >= count || at->st_name >= strings->sh_size)
			continue;
		for (UInt i = 0; i < ALLOCATOR_COUNT; i++)
			if (VG_STREQ(names + at->st_name, allocators[i].symbol))
				file->offsets[i] = at->st_value - sections[at->st_shndx].sh_addr +
						   sections[at->st_shndx].sh_offset;
	}
}

static void search_image(struct code_file *file, struct image image)
{
	const Elf64_Ehdr *header = part(image, 0, sizeof(*header));
	const Elf64_Shdr *sections;

	if (!header || VG_(memcmp)(header->e_ident, ELFMAG, SELFMAG))
		return;
	sections = part(image, header->e_shoff, header->e_shnum * sizeof(*sections));
	for (UInt i = 0; sections && i < header->e_shnum; i++)
		if (sections[i].sh_type == SHT_SYMTAB || sections[i].sh_type == SHT_DYNSYM)
			search_table(file, image, sections, header->e_shnum, &sections[i]);
}

/* Valgrind need not know of the mapping, since no thread runs before it is gone. */
static void search_file(struct code_file *file, const HChar *path)
{
	Int fd = path ? VG_(fd_open)(path, O_RDONLY | O_NONBLOCK, 0) : -1;
	struct vg_stat status;
	long bytes = -1;

	if (fd < 0)
		return;
	if (!VG_(fstat)(fd, &status) && status.ino == file->inode)
		bytes = system_call(SYS_mmap, 0, status.size, PROT_READ, MAP_PRIVATE, fd, 0);
	VG_(close)(fd);
	if (bytes < 0)
		return;
	search_image(file, (struct image){ (const HChar *)bytes, (SizeT)status.size });
	system_call(SYS_munmap, bytes, status.size, 0, 0, 0, 0);
}

static const struct code_file *file_of(const NSegment *segment)
{
	static struct code_file *files;
	struct code_file *file;

	for (file = files; file; file = file->next)
		if (file->inode == segment->ino && file->device == segment->dev)
			return file;
	file = VG_(calloc)("pagetrace.code", 1, sizeof(*file));
	*file = (struct code_file){ files, segment->dev, segment->ino };
	search_file(file, VG_(am_get_filename)(segment));
	files = file;
	return file;
}

Int allocator_at(Addr address)
{
	const NSegment *segment = VG_(am_find_nsegment)(address);
	const struct code_file *file;

	if (!segment || segment->kind != SkFileC)
		return -1;
	file = file_of(segment);
	for (UInt i = 0; i < ALLOCATOR_COUNT; i++)
		if (file->offsets[i] &&
		    file->offsets[i] == address - segment->start + (ULong)segment->offset)
			return (Int)i;
	return -1;
}
