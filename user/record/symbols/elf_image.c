// SPDX-License-Identifier: MIT
/* Files are read, never mapped: one that is cut short meanwhile would raise SIGBUS. */
#include "record/symbols/elf_image.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "util/error.h"
#include "util/text.h"
#include "util/xalloc.h"

#define MOST_NAMES 3
#define LONGEST_NAME 48
#define LONGEST_MANGLED 1024
/* No further name is added to a text that would grow beyond this. */
#define COMFORTABLE_LENGTH 56

/* Names are not worth the trace, so they are left out when memory is short. */
static void add_extent(struct extents *list, uint64_t start, uint64_t size, const char *name)
{
	struct pt_error ignored;

	if (name && *name && start + size > start &&
	    !ARRAY_RESERVE(list->extents, list->capacity, list->count + 1, &ignored))
		list->extents[list->count++] =
			(struct elf_extent){ start, start + size, .name = name };
}

/* Among aliases the plainest name comes first: malloc before __libc_malloc. */
static int compare_extents(const void *left, const void *right)
{
	const struct elf_extent *one = left, *other = right;
	int order = ORDER(one->start, other->start);

	if (!order)
		order = ORDER(strspn(one->name, "_"), strspn(other->name, "_"));
	if (!order)
		order = ORDER(strlen(one->name), strlen(other->name));
	return order ?: strcmp(one->name, other->name);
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

/* The index of the first extent that may hold address or a higher one. */
static size_t extents_from(const struct extents *extents, uint64_t address)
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

/* The C++ library is looked for only now, so that pagetrace does not depend on it. */
static char *demangle(const char *name)
{
	static char *(*cxa_demangle)(const char *, char *, size_t *, int *);
	static void *library;
	static bool tried;

	if (strncmp(name, "_Z", 2) != 0)
		return NULL;
	if (!tried && (library = dlopen("libstdc++.so.6", RTLD_LAZY)))
		cxa_demangle = dlsym(library, "__cxa_demangle");
	tried = true;
	return cxa_demangle ? cxa_demangle(name, NULL, NULL, NULL) : NULL;
}

/* "void std::sort<int*>(int*, int*)" becomes "std::sort". */
static void drop_signature(char *name)
{
	static const char anonymous[] = "(anonymous namespace)::";
	const char *in = name;
	char *out = name;
	int depth = 0;

	while (*in) {
		if (!strncmp(in, anonymous, strlen(anonymous))) {
			in += strlen(anonymous);
		} else if (!depth && !strncmp(in, "operator", 8)) {
			size_t length = 8 + (in[8] == '(' ? 2 : strcspn(in + 8, "("));

			memmove(out, in, length);
			out += length;
			break;
		} else if (!depth && *in == '(') {
			break;
		} else {
			depth += *in == '<';
			if (!depth)
				*out++ = *in;
			/* What came before was a return type, unless this is a "vtable for". */
			if (!depth && *in == ' ' && strchr(in, '('))
				out = name;
			depth -= *in++ == '>';
		}
	}
	*out = '\0';
}

void append_symbol_name(char *text, size_t size, const char *name)
{
	char bare[LONGEST_MANGLED] = "";
	AUTO_FREE char *demangled = NULL;

	text_append(bare, sizeof(bare), "%.*s", (int)MIN(strcspn(name, "@"), sizeof(bare)), name);
	demangled = demangle(bare);
	if (demangled)
		drop_signature(demangled);
	name = demangled && *demangled ? demangled : bare;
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
