// SPDX-License-Identifier: MIT
/* Files are read, never mapped: one that is cut short meanwhile would raise SIGBUS. */
#include "record/symbols/elf_image.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "util/text.h"
#include "util/xalloc.h"

static void add_extent(struct extents *list, uint64_t start, uint64_t size, const char *name)
{
	if (name && *name && start + size > start)
		*XAPPEND(list->extents, list->count, list->capacity) =
			(struct elf_extent){ start, start + size, .name = name };
}

/* Among aliases the plainest name comes first: malloc before __libc_malloc. */
static int compare_extents(const void *left, const void *right)
{
	const struct elf_extent *one = left, *other = right;

	return ORDER(one->start, other->start) ?: ORDER(strspn(one->name, "_"), strspn(other->name, "_")) ?: ORDER(strlen(one->name), strlen(other->name)) ?: strcmp(one->name, other->name);
}

static void sort_extents(struct extents *list)
{
	uint64_t reach = 0;
	size_t kept = 0;

	if (!list->count)
		return;
	qsort(list->extents, list->count, sizeof(*list->extents), compare_extents);
	for (size_t i = 0; i < list->count; i++) {
		if (kept && list->extents[kept - 1].start == list->extents[i].start)
			continue;
		reach = MAX(reach, list->extents[i].end);
		list->extents[kept] = list->extents[i];
		list->extents[kept++].reach = reach;
	}
	list->count = kept;
}

size_t extents_from(const struct extents *extents, uint64_t address)
{
	size_t low = 0, high = extents->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (extents->extents[middle].reach > address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static void read_segments(struct image *image)
{
	GElf_Phdr segment;

	for (int i = 0; gelf_getphdr(image->elf, i, &segment); i++)
		if (segment.p_type == PT_LOAD)
			*XAPPEND(image->segments, image->segment_count, image->segment_capacity) =
				segment;
}

static void read_sections(struct image *image)
{
	GElf_Shdr header;
	size_t names;

	if (elf_getshdrstrndx(image->elf, &names))
		return;
	/* Thread-local sections are templates, and .tbss overlaps its neighbours. */
	for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));)
		if (gelf_getshdr(section, &header) &&
		    (header.sh_flags & (SHF_ALLOC | SHF_TLS)) == SHF_ALLOC)
			add_extent(&image->sections, header.sh_addr, header.sh_size,
				   elf_strptr(image->elf, names, header.sh_name));
}

/* The contents of the next section of a type after *section, or NULL. */
static Elf_Data *next_data(Elf *elf, Elf_Scn **section, GElf_Word type, GElf_Shdr *header)
{
	while ((*section = elf_nextscn(elf, *section)))
		if (gelf_getshdr(*section, header) && header->sh_type == type)
			return elf_getdata(*section, NULL);
	return NULL;
}

static bool read_symbols(struct extents *symbols, Elf *elf, GElf_Word table)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;
	Elf_Data *data = next_data(elf, &section, table, &header);
	GElf_Sym symbol;

	for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
		int type = GELF_ST_TYPE(symbol.st_info);

		if ((type == STT_FUNC || type == STT_OBJECT || type == STT_GNU_IFUNC) &&
		    symbol.st_shndx != SHN_UNDEF && symbol.st_shndx != SHN_ABS)
			add_extent(symbols, symbol.st_value, symbol.st_size,
				   elf_strptr(elf, header.sh_link, symbol.st_name));
	}
	return symbols->count;
}

/* Appends the build id as "ab/cdef...". */
static bool append_build_id(Elf *elf, char *path, size_t size)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;

	for (Elf_Data *data; (data = next_data(elf, &section, SHT_NOTE, &header));) {
		const unsigned char *bytes = data->d_buf;
		size_t name, id;
		GElf_Nhdr note;

		for (size_t at = 0; (at = gelf_getnote(data, at, &note, &name, &id));) {
			if (note.n_type != NT_GNU_BUILD_ID || note.n_descsz > NAME_MAX / 2 ||
			    note.n_namesz != sizeof(ELF_NOTE_GNU) ||
			    memcmp(bytes + name, ELF_NOTE_GNU, sizeof(ELF_NOTE_GNU)) != 0)
				continue;
			for (size_t i = 0; i < note.n_descsz; i++)
				text_append(path, size, i ? "%02x" : "%02x/", bytes[id + i]);
			return true;
		}
	}
	return false;
}

static bool read_debug_symbols(struct image *image, const char *directory)
{
	char path[PATH_MAX] = "";
	struct stat file;
	bool found;
	int fd;

	text_append(path, sizeof(path), "%s/.build-id/", directory);
	if (!append_build_id(image->elf, path, sizeof(path)))
		return false;
	text_append(path, sizeof(path), ".debug");
	fd = invoker_open(path, 0, O_RDONLY, &file);
	if (fd < 0)
		return false;
	image->debug = elf_begin(fd, ELF_C_READ, NULL);
	found = read_symbols(&image->symbols, image->debug, SHT_SYMTAB);
	elf_cntl(image->debug, ELF_C_FDDONE);
	close(fd);
	return found;
}

void image_read(struct image *image, int fd, const char *debug_directory)
{
	elf_version(EV_CURRENT);
	*image = (struct image){ .elf = elf_begin(fd, ELF_C_READ, NULL) };
	if (elf_kind(image->elf) == ELF_K_ELF)
		read_segments(image);
	if (image->segment_count) {
		read_sections(image);
		if (!read_symbols(&image->symbols, image->elf, SHT_SYMTAB) &&
		    !read_debug_symbols(image, debug_directory))
			read_symbols(&image->symbols, image->elf, SHT_DYNSYM);
		sort_extents(&image->sections);
		sort_extents(&image->symbols);
	}
	elf_cntl(image->elf, ELF_C_FDDONE);
}

void image_free(struct image *image)
{
	elf_end(image->elf);
	elf_end(image->debug);
	free(image->segments);
	free(image->sections.extents);
	free(image->symbols.extents);
	*image = (struct image){ 0 };
}
