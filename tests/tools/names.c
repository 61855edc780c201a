// SPDX-License-Identifier: MIT
/*
 * names FILE: lays out a program or library as a loader would, and prints all that a recording
 * could say of it: the code at each byte of its functions, their calls, and its variables.
 */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "record/symbols/code.h"
#include "record/symbols/elf_image.h"
#include "util/xalloc.h"

#define PAGE UINT64_C(4096)
#define BIAS (UINT64_C(1) << 40)
#define PAGE_START(address) ((address) / PAGE * PAGE)
#define PAGE_END(address) PAGE_START((address) + PAGE - 1)

static const char *const owners[] = { "own", "library", "libc", "loader" };

/* Segment i gets regions 2i and 2i + 1: its part of the file, and its zeros. */
static void add_regions(struct symbols *symbols, const struct image *image, const char *path)
{
	for (size_t i = 0; i < image->segment_count; i++) {
		const GElf_Phdr *segment = &image->segments[i];
		uint64_t start = BIAS + segment->p_vaddr;
		struct pt_region file = { segment->p_flags & PF_X ? PT_REGION_TEXT : PT_REGION_DATA,
					  0,
					  PAGE_START(start),
					  PAGE_END(start + segment->p_filesz),
					  PAGE_START(segment->p_offset),
					  path };
		struct pt_region zeros = {
			PT_REGION_ANONYMOUS, 0, file.end, PAGE_END(start + segment->p_memsz), 0, ""
		};

		symbols_add_region(symbols, &file, (uint32_t)getpid());
		symbols_add_region(symbols, &zeros, (uint32_t)getpid());
	}
}

static uint32_t region_at(const struct image *image, uint64_t place)
{
	for (uint32_t i = 0; i < image->segment_count; i++) {
		const GElf_Phdr *segment = &image->segments[i];

		if (place - segment->p_vaddr < segment->p_memsz)
			return 2 * i + (place >= PAGE_END(segment->p_vaddr + segment->p_filesz));
	}
	return PT_NONE;
}

static void print_code(struct symbols *symbols, uint32_t region, uint64_t start, uint64_t end)
{
	struct code last = { 0 };

	for (uint64_t address = start; address < end; address++) {
		struct code code = symbols_code(symbols, region, address);
		const char *callee =
			code.owner == CODE_OWN ? symbols_callee(symbols, region, address + 1) : "";

		if (*callee)
			printf("%s calls %s\n", code.function, callee);
		if (code.function == last.function && code.line == last.line &&
		    code.owner == last.owner)
			continue;
		printf("%s %s", owners[code.owner], code.function);
		if (code.line)
			printf(" %s:%u%s", code.file, code.line, code.text_hash ? "" : " unseen");
		printf("\n");
		last = code;
	}
}

int main(int argc, char **argv)
{
	AUTO_FREE char *path = argc == 2 ? realpath(argv[1], NULL) : NULL;
	AUTO_CLOSE int fd = path ? open(path, O_RDONLY) : -1;
	struct symbols *symbols;
	struct image image;

	if (fd < 0) {
		fprintf(stderr, "usage: names FILE\n");
		return 2;
	}
	image_read(&image, fd, DEBUG_DIRECTORY);
	symbols = symbols_new(PAGE);
	add_regions(symbols, &image, path);
	for (size_t i = 0; i < image.symbols.count; i++) {
		const struct elf_extent *symbol = &image.symbols.extents[i];
		uint32_t region = region_at(&image, symbol->end - 1);
		struct variable variable =
			symbols_variable(symbols, region, BIAS + symbol->end - 1);

		if (*variable.name)
			printf("variable %s %" PRIu64 "\n", variable.name,
			       variable.end - variable.start);
		else if (region != PT_NONE)
			print_code(symbols, region, BIAS + symbol->start, BIAS + symbol->end);
	}
	symbols_free(symbols);
	image_free(&image);
	return 0;
}
