// SPDX-License-Identifier: MIT
#include "record/symbols/dwarf_file.h"

#include <string.h>

#include "record/process/invoker.h"
#include "record/symbols/elf_image.h"
#include "util/text.h"
#include "util/xalloc.h"

/* Moves to the next section and gives its name, or NULL after the last. */
static const char *next_section(Elf *elf, Elf_Scn **section, GElf_Shdr *header)
{
	size_t names;

	if (elf_getshdrstrndx(elf, &names) || !(*section = elf_nextscn(elf, *section)) ||
	    !gelf_getshdr(*section, header))
		return NULL;
	return elf_strptr(elf, names, header->sh_name) ?: "";
}

/* libdw reads every section that it knows. It is kept from those that say nothing about lines. */
static void hide_needless_sections(Elf *elf)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;

	for (const char *name; (name = next_section(elf, &section, &header));) {
		if (STARTS_WITH(name, ".debug_loc", ".debug_mac", ".debug_pub", ".debug_frame",
				".debug_aranges")) {
			header.sh_type = SHT_NOBITS;
			gelf_update_shdr(section, &header);
		}
	}
}

/* libdw trusts the last string of a section to have an end. */
static void end_strings(Elf *elf)
{
	Elf_Scn *section = NULL;
	GElf_Shdr header;
	Elf_Data *data;

	for (const char *name; (name = next_section(elf, &section, &header));)
		if ((!strcmp(name, ".debug_str") || !strcmp(name, ".debug_line_str")) &&
		    (data = elf_getdata(section, NULL)) && data->d_buf && data->d_size)
			((char *)data->d_buf)[data->d_size - 1] = '\0';
}

static bool begin_dwarf(struct dwarf_file *file, int fd)
{
	elf_end(file->elf);
	file->elf = elf_begin(fd, ELF_C_READ, NULL);
	hide_needless_sections(file->elf);
	file->dwarf = dwarf_begin_elf(file->elf, DWARF_C_READ, NULL);
	return file->dwarf;
}

bool dwarf_file_read(struct dwarf_file *file, int fd)
{
	AUTO_CLOSE int debug_fd = -1;

	if (!begin_dwarf(file, fd)) {
		debug_fd = file->elf ? open_debug_file(file->elf, fd, DEBUG_DIRECTORY) : -1;
		if (debug_fd < 0 || !begin_dwarf(file, debug_fd))
			return false;
	}
	end_strings(file->elf);
	elf_cntl(file->elf, ELF_C_FDDONE);
	if (!invoker_borrow())
		return false;
	/* libdw would open the file that dwz shares among programs later, with our own rights. */
	dwarf_getalt(file->dwarf);
	invoker_return();
	return true;
}

void dwarf_file_free(struct dwarf_file *file)
{
	dwarf_end(file->dwarf);
	elf_end(file->elf);
}
