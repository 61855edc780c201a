/* SPDX-License-Identifier: MIT */
/* Which programs Valgrind cannot run. The engine asks about the first, the tool at each exec. */
#ifndef VALGRIND_PROGRAM_H
#define VALGRIND_PROGRAM_H

#include <elf.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>

#include "record/arch.h"

#define CAPABILITY_ATTRIBUTE "security.capability"

/* What a program was built with. Each keeps shadow memory, and Valgrind is where ASan's belongs. */
enum sanitizer {
	SANITIZER_NONE,
	SANITIZER_ADDRESS,
	SANITIZER_OTHER
};

static inline bool program_holds(const Elf64_Shdr *section, size_t size)
{
	return section->sh_offset <= size && section->sh_size <= size - section->sh_offset;
}

/* The tool has no strcmp(). */
static inline bool program_text_is(const char *text, const char *wanted)
{
	size_t at = 0;

	while (wanted[at] && text[at] == wanted[at])
		at++;
	return text[at] == wanted[at];
}

static inline enum sanitizer program_search_symbols(const char *image, const Elf64_Shdr *table,
						    const Elf64_Shdr *names)
{
	const Elf64_Sym *symbols = (const Elf64_Sym *)(image + table->sh_offset);

	for (size_t i = 0; i < table->sh_size / sizeof(*symbols); i++) {
		const char *name;

		/* With a weak symbol, a program only asks whether a sanitizer is there. */
		if (symbols[i].st_name + sizeof("__asan_init") > names->sh_size ||
		    ELF64_ST_BIND(symbols[i].st_info) == STB_WEAK)
			continue;
		name = image + names->sh_offset + symbols[i].st_name;
		if (program_text_is(name, "__asan_init"))
			return SANITIZER_ADDRESS;
		if (program_text_is(name, "__tsan_init") || program_text_is(name, "__msan_init"))
			return SANITIZER_OTHER;
	}
	return SANITIZER_NONE;
}

/* image is the whole of a file, which may hold anything. */
static inline enum sanitizer program_sanitizer(const char *image, size_t size)
{
	const Elf64_Ehdr *header = (const Elf64_Ehdr *)image;
	enum sanitizer found = SANITIZER_NONE;
	const Elf64_Shdr *sections;

	if (size < sizeof(*header) || header->e_ident[EI_MAG0] != ELFMAG0 ||
	    header->e_ident[EI_CLASS] != ELFCLASS64 || header->e_shoff % sizeof(Elf64_Off) ||
	    header->e_shoff > size ||
	    header->e_shnum > (size - header->e_shoff) / sizeof(*sections))
		return found;
	sections = (const Elf64_Shdr *)(image + header->e_shoff);
	for (const Elf64_Shdr *at = sections; at < sections + header->e_shnum && !found; at++)
		if ((at->sh_type == SHT_DYNSYM || at->sh_type == SHT_SYMTAB) &&
		    !(at->sh_offset % sizeof(Elf64_Off)) && program_holds(at, size) &&
		    at->sh_link < header->e_shnum && program_holds(&sections[at->sh_link], size))
			found = program_search_symbols(image, at, &sections[at->sh_link]);
	return found;
}

/* Gives the reason, or NULL. header is the file's start, and NULL if it may not be read. */
static inline const char *program_obstacle(unsigned int mode, bool has_capabilities,
					   const Elf64_Ehdr *header)
{
	if (mode & (S_ISUID | S_ISGID) || has_capabilities)
		return "it runs with raised privileges";
	if (!header)
		return "it cannot be read";
	if (header->e_ident[EI_MAG0] == ELFMAG0 && header->e_ident[EI_MAG1] == ELFMAG1 &&
	    (header->e_ident[EI_CLASS] != ELFCLASS64 || header->e_machine != ARCH_ELF_MACHINE))
		return "it is not an " ARCH_NAME " program";
	return NULL;
}

#endif
