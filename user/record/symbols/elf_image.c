// SPDX-License-Identifier: MIT
/* Files are read, never mapped: one that is cut short meanwhile would raise SIGBUS. */
#include "record/symbols/elf_image.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <libdeflate.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "record/symbols/names.h"
#include "util/error.h"
#include "util/text.h"
#include "util/xalloc.h"

#define MOST_NAMES 3
#define LONGEST_NAME 48
/* No further name is added to a text that would grow beyond this. */
#define COMFORTABLE_LENGTH 56

static void add_named(struct extents *list, uint64_t start, uint64_t size, const char *name,
		      uint32_t type)
{
	if (name && *name)
		extents_add(list, (struct elf_extent){ start, start + size, .name = name, type });
}

static void read_segments(struct image *image)
{
	struct pt_error ignored;
	GElf_Phdr segment;

	for (int i = 0; gelf_getphdr(image->elf, i, &segment); i++)
		if (segment.p_type == PT_LOAD &&
		    !ARRAY_RESERVE(image->segments, image->segment_capacity,
				   image->segment_count + 1, &ignored))
			image->segments[image->segment_count++] = segment;
}

static void read_sections(struct image *image)
{
	GElf_Shdr header;
	size_t names;

	if (elf_getshdrstrndx(image->elf, &names))
		return;
	for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));) {
		const char *name;

		/* Thread-local sections are templates, and .tbss overlaps its neighbours. */
		if (!gelf_getshdr(section, &header) ||
		    (header.sh_flags & (SHF_ALLOC | SHF_TLS)) != SHF_ALLOC)
			continue;
		name = elf_strptr(image->elf, names, header.sh_name);
		add_named(&image->sections, header.sh_addr, header.sh_size, name, header.sh_type);
		/* libelf keeps these for an unwinder, which comes when the file may be closed. */
		if (name && STARTS_WITH(name, ".eh_frame", ".dynsym", ".dynstr"))
			elf_getdata(section, NULL);
	}
}

Elf_Data *next_section_data(Elf *elf, Elf_Scn **section, GElf_Word type, GElf_Shdr *header)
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
	Elf_Data *data = next_section_data(elf, &section, table, &header);
	GElf_Sym symbol;

	for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
		int type = GELF_ST_TYPE(symbol.st_info);

		if ((type == STT_FUNC || type == STT_OBJECT || type == STT_GNU_IFUNC) &&
		    symbol.st_shndx != SHN_UNDEF && symbol.st_shndx != SHN_ABS)
			add_named(symbols, symbol.st_value, symbol.st_size,
				  elf_strptr(elf, header.sh_link, symbol.st_name), type);
	}
	return symbols->count;
}

static int open_by_build_id(Elf *elf, const char *directory)
{
	const void *id;
	ssize_t length = dwelf_elf_gnu_build_id(elf, &id);
	char path[PATH_MAX] = "";
	struct stat file;

	if (length <= 0 || length > NAME_MAX / 2)
		return -1;
	text_append(path, sizeof(path), "%s/.build-id/", directory);
	for (ssize_t i = 0; i < length; i++)
		text_append(path, sizeof(path), i ? "%02x" : "%02x/", ((const uint8_t *)id)[i]);
	text_append(path, sizeof(path), ".debug");
	return invoker_open(path, 0, O_RDONLY, &file);
}

static bool has_checksum(int fd, uint32_t wanted)
{
	uint8_t block[1 << 16];
	uint32_t sum = 0;

	for (ssize_t length; (length = read(fd, block, sizeof(block))) > 0;)
		sum = libdeflate_crc32(sum, block, (size_t)length);
	return sum == wanted;
}

/* .gnu_debuglink names a file, which is looked for where gdb would. */
static int open_by_link(Elf *elf, int fd, const char *directory)
{
	const char *const places[][2] = { { "", "" }, { "", "/.debug" }, { directory, "" } };
	char self[32], folder[PATH_MAX] = "";
	GElf_Word checksum;
	const char *name = dwelf_elf_gnu_debuglink(elf, &checksum);

	snprintf(self, sizeof(self), "/proc/self/fd/%d", fd);
	if (!name || readlink(self, folder, sizeof(folder) - 1) < 0 || *folder != '/')
		return -1;
	*strrchr(folder, '/') = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		AUTO_FREE char *path =
			xasprintf("%s%s%s/%s", places[i][0], folder, places[i][1], name);
		struct stat file;
		int found = invoker_open(path, 0, O_RDONLY, &file);

		if (found >= 0 && has_checksum(found, checksum))
			return found;
		close_variable(&found);
	}
	return -1;
}

int open_debug_file(Elf *elf, int fd, const char *debug_directory)
{
	int found = open_by_build_id(elf, debug_directory);

	return found >= 0 ? found : open_by_link(elf, fd, debug_directory);
}

static bool read_debug_symbols(struct image *image, int fd, const char *directory)
{
	AUTO_CLOSE int debug_fd = open_debug_file(image->elf, fd, directory);
	bool found;

	if (debug_fd < 0)
		return false;
	image->debug = elf_begin(debug_fd, ELF_C_READ, NULL);
	found = read_symbols(&image->symbols, image->debug, SHT_SYMTAB);
	elf_cntl(image->debug, ELF_C_FDDONE);
	return found;
}

/* A position-independent program has the type of a library, and differs in these entries. */
static bool is_program(Elf *elf)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;
	Elf_Data *data = next_section_data(elf, &section, SHT_DYNAMIC, &header);
	GElf_Dyn entry;

	for (int i = 0; data && gelf_getdyn(data, i, &entry); i++)
		if (entry.d_tag == DT_DEBUG ||
		    (entry.d_tag == DT_FLAGS_1 && entry.d_un.d_val & DF_1_PIE))
			return true;
	return !data;
}

void image_read(struct image *image, int fd, const char *debug_directory)
{
	GElf_Ehdr header;

	elf_version(EV_CURRENT);
	*image = (struct image){ .elf = elf_begin(fd, ELF_C_READ, NULL), .fd = fd };
	if (gelf_getehdr(image->elf, &header))
		read_segments(image);
	if (image->segment_count) {
		image->machine = header.e_machine;
		image->is_program = is_program(image->elf);
		read_sections(image);
		if (!read_symbols(&image->symbols, image->elf, SHT_SYMTAB) &&
		    !read_debug_symbols(image, fd, debug_directory))
			read_symbols(&image->symbols, image->elf, SHT_DYNSYM);
		extents_sort_names(&image->sections);
		extents_sort_names(&image->symbols);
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

bool image_bytes(const struct image *image, uint64_t address, void *bytes, size_t size)
{
	for (size_t i = 0; i < image->segment_count; i++) {
		const GElf_Phdr *segment = &image->segments[i];
		uint64_t within = address - segment->p_vaddr;

		if (within < segment->p_filesz)
			return pread(image->fd, bytes, size, (off_t)(segment->p_offset + within)) ==
			       (ssize_t)size;
	}
	return false;
}

/* The extents that take up most of a range, largest first, and how many there are in all. */
struct largest {
	const char *names[MOST_NAMES + 1];
	uint64_t bytes[MOST_NAMES + 1];
	size_t count;
};

static struct largest find_largest(const struct extents *list, uint64_t start, uint64_t end)
{
	struct largest largest = { 0 };

	for (size_t i = extents_from(list, start); i < list->count && list->extents[i].start < end;
	     i++) {
		const struct elf_extent *extent = &list->extents[i];
		size_t place = MIN(largest.count, MOST_NAMES);
		uint64_t bytes;

		if (extent->end <= start)
			continue;
		bytes = MIN(extent->end, end) - MAX(extent->start, start);
		for (; place && largest.bytes[place - 1] < bytes; place--) {
			largest.names[place] = largest.names[place - 1];
			largest.bytes[place] = largest.bytes[place - 1];
		}
		largest.names[place] = extent->name;
		largest.bytes[place] = bytes;
		largest.count++;
	}
	return largest;
}

void append_symbol_name(char *text, size_t size, const char *symbol)
{
	char name[PLAIN_NAME_SIZE];

	plain_name(symbol, name);
	if (strlen(name) > LONGEST_NAME)
		text_append(text, size, "%.*s...", LONGEST_NAME - 3, name);
	else
		text_append(text, size, "%s", name);
}

/* Appends the first name, and as many more as keep the text within comfortable bytes. */
static void append_names(char *text, size_t size, const struct largest *largest, size_t comfortable)
{
	size_t shown = 0;

	for (; shown < MIN(largest->count, MOST_NAMES); shown++) {
		size_t before = strlen(text);

		text_append(text, size, "%s", shown ? ", " : "");
		append_symbol_name(text, size, largest->names[shown]);
		if (shown && strlen(text) > comfortable) {
			text[before] = '\0';
			break;
		}
	}
	if (shown < largest->count)
		text_append(text, size, " +%zu", largest->count - shown);
}

void append_contents(char *text, size_t size, const struct image *image, uint64_t start,
		     uint64_t end)
{
	struct largest sections = find_largest(&image->sections, start, end);
	struct largest symbols = find_largest(&image->symbols, start, end);

	append_names(text, size, &sections, COMFORTABLE_LENGTH / (symbols.count ? 3 : 1));
	if (sections.count && symbols.count)
		text_append(text, size, ": ");
	append_names(text, size, &symbols, COMFORTABLE_LENGTH);
}
