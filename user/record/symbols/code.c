// SPDX-License-Identifier: MIT
#include "record/symbols/code.h"

#include <stdio.h>
#include <string.h>

#include "record/symbols/calls.h"
#include "record/symbols/ownership.h"
#include "record/symbols/placement.h"
#include "util/text.h"

#define LARGE_VARIABLE 4096 /* bytes */

/*
 * The C library has versions of a function for each processor and standard, and checked ones. So
 * "__memcpy_chk" and "__memcpy_avx_unaligned" both stand for memcpy.
 */
static const char *library_name(struct names *names, const char *symbol)
{
	const char *name = names_plain(names, symbol);
	char stem[PLAIN_NAME_SIZE];

	if (!STARTS_WITH(name, "__"))
		return name;
	if (STARTS_WITH(name, "__isoc99_", "__isoc23_"))
		return name + strlen("__isoc99_");
	for (const char *end = name + 2; (end = strchr(end, '_')); end++) {
		if (STARTS_WITH(end + 1, "sse2", "sse4", "ssse3", "avx", "evex", "erms", "fma",
				"simd", "asimd", "sve", "mops", "generic", "chk") &&
		    !STARTS_WITH(end, "_chk_fail")) {
			snprintf(stem, sizeof(stem), "%.*s", (int)(end - name - 2), name + 2);
			return names_keep(names, stem);
		}
	}
	return name;
}

struct code symbols_code(struct symbols *symbols, uint32_t region, uint64_t address)
{
	struct placement found = symbols_place(symbols, region, address);
	struct mapped_files *files = symbols_files(symbols);
	struct code code = { CODE_LIBRARY, "", "" };
	struct mapped_file *file = found.file;
	const struct elf_extent *symbol;
	struct debug_info *info;

	if (!file)
		return code;
	if (file->owner != CODE_OWN)
		code.owner = file->owner;
	if (is_in_stub(&file->image, found.place)) {
		uint64_t slot =
			files_open(files, file) ? slot_of_stub(&file->image, found.place) : 0;

		code.function = library_name(&files->names, files_import(files, file, slot));
		return code;
	}
	symbol = extents_at(&file->image.symbols, found.place);
	if (symbol)
		code.function = library_name(&files->names, symbol->name);
	if (file->owner != CODE_OWN)
		return code;
	info = files_debug_info(files, file);
	if (info)
		debug_info_find(info, found.place, &code);
	else if (file->image.is_program &&
		 !(symbol &&
		   is_system_function(symbol->name, names_plain(&files->names, symbol->name))))
		code.owner = CODE_OWN;
	return code;
}

const char *symbols_callee(struct symbols *symbols, uint32_t region, uint64_t return_address)
{
	struct placement found = symbols_place(symbols, region, return_address - 1);
	struct mapped_files *files = symbols_files(symbols);
	uint64_t slot;

	if (!found.file || !files_open(files, found.file))
		return "";
	slot = slot_of_call(&found.file->image, found.place + 1);
	return library_name(&files->names, files_import(files, found.file, slot));
}

/* clang calls a function's static variable "function.variable". In Go, the dot follows a package.
 */
static const char *variable_name(struct names *names, const struct image *image, const char *symbol)
{
	const char *name = names_plain(names, symbol), *dot = strrchr(name, '.');

	return dot && dot[1] && !extents_named(&image->sections, ".noptrdata") ? dot + 1 : name;
}

static bool is_large_variable(const struct elf_extent *symbol)
{
	return symbol->value == STT_OBJECT && symbol->end - symbol->start >= LARGE_VARIABLE;
}

/* Static variables may share a name. Large ones are few, and are then numbered by address. */
static const char *distinct_name(struct names *names, const struct image *image,
				 const struct elf_extent *symbol)
{
	const char *name = variable_name(names, image, symbol->name);
	char numbered[PLAIN_NAME_SIZE + 16];
	unsigned int number = 1;

	if (!is_large_variable(symbol))
		return name;
	for (const struct elf_extent *other = image->symbols.extents; other < symbol; other++)
		if (is_large_variable(other) &&
		    !strcmp(variable_name(names, image, other->name), name))
			number++;
	snprintf(numbered, sizeof(numbered), "%s (%u)", name, number);
	return number > 1 ? names_keep(names, numbered) : name;
}

struct variable symbols_variable(struct symbols *symbols, uint32_t region, uint64_t address)
{
	struct placement found = symbols_place(symbols, region, address);
	struct variable none = { "", found.start, found.end };
	uint64_t bias = address - found.place;
	const struct elf_extent *symbol;
	const struct extents *all;
	size_t next;

	if (!found.file)
		return none;
	if (!found.is_certain)
		return (struct variable){ "", address, address + 1 };
	all = &found.file->image.symbols;
	symbol = extents_at(all, found.place);
	if (symbol) {
		const char *name = symbol->value != STT_OBJECT
					   ? ""
					   : distinct_name(&symbols_files(symbols)->names,
							   &found.file->image, symbol);

		return (struct variable){ name, symbol->start + bias, symbol->end + bias };
	}
	next = extents_from(all, found.place);
	if (next)
		none.start = MAX(none.start, all->extents[next - 1].reach + bias);
	if (next < all->count)
		none.end = MIN(none.end, all->extents[next].start + bias);
	return none;
}

const struct image *symbols_image(struct symbols *symbols, uint32_t region, uint64_t address,
				  uint64_t *place)
{
	struct placement found = symbols_place(symbols, region, address);

	*place = found.place;
	if (!found.file)
		return NULL;
	files_open(symbols_files(symbols), found.file);
	return &found.file->image;
}
