// SPDX-License-Identifier: MIT
/*
 * All of glibc's allocators get their blocks from one function, _int_malloc(). An installed library
 * has no symbol for it, but it is by far the largest function that calloc() calls.
 */
#include "record/symbols/allocator_code.h"

#include <elfutils/libdw.h>
#include <string.h>

#include "util/xalloc.h"

#define GLIBC_SYMBOL "malloc_info" /* the allocators that imitate glibc's lack it */
#define NEARBY (64 * KIB)	   /* the functions of one source file lie so near each other */

#ifdef __aarch64__
#define CODE_STEP 4
#define CALL_BYTES 4

/* Gives where a call or a jump at that place would lead, or 0. */
static uint64_t branch_target(const uint8_t *code, uint64_t place, bool *is_jump)
{
	uint32_t word;

	memcpy(&word, code, sizeof(word));
	*is_jump = !(word >> 31);
	return (word >> 26 & 31) == 5 ? place + (uint64_t)((int32_t)(word << 6) / 16) : 0;
}

static bool is_return(const uint8_t *code)
{
	return !memcmp(code, "\xc0\x03\x5f\xd6", 4) || !memcmp(code, "\xff\x0b\x5f\xd6", 4);
}
#else
#define CODE_STEP 1
#define CALL_BYTES 5

/* Any byte may begin an instruction, but hardly any other leads to just where a function begins. */
static uint64_t branch_target(const uint8_t *code, uint64_t place, bool *is_jump)
{
	int32_t distance;

	memcpy(&distance, code + 1, sizeof(distance));
	*is_jump = *code == 0xe9;
	return *is_jump || *code == 0xe8 ? place + CALL_BYTES + (uint64_t)distance : 0;
}

static bool is_return(const uint8_t *code)
{
	return *code == 0xc3;
}
#endif

const char *allocator_at(const struct allocator_code *code, uint64_t place)
{
	for (size_t i = 0; i < code->function_count; i++)
		if (place >= code->functions[i].start && place < code->functions[i].end)
			return code->functions[i].name;
	return NULL;
}

const char *allocator_called(const struct allocator_code *code, const struct image *image,
			     uint64_t return_address)
{
	uint8_t call[CALL_BYTES];
	bool is_jump;

	if (!code->function_count ||
	    !image_bytes(image, return_address - CALL_BYTES, call, CALL_BYTES))
		return NULL;
	return allocator_at(code, branch_target(call, return_address - CALL_BYTES, &is_jump));
}

static Elf_Data *frame_tables(const struct image *image, uint64_t address)
{
	GElf_Shdr header;

	for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));)
		if (gelf_getshdr(section, &header) && header.sh_addr == address)
			return elf_getdata(section, NULL);
	return NULL;
}

/* Maps the start of each function near that place to its size, as .eh_frame has them. */
static void read_sizes(struct map *sizes, const struct image *image, uint64_t place)
{
	const unsigned char *kind = (const unsigned char *)elf_getident(image->elf, NULL);
	const struct elf_extent *section = extents_named(&image->sections, ".eh_frame");
	Elf_Data *data = section ? frame_tables(image, section->start) : NULL;
	Dwarf_CFI_Entry entry;

	if (!data || !data->d_buf)
		return;
	for (Dwarf_Off at = 0; !dwarf_next_cfi(kind, data, true, at, &at, &entry);) {
		int32_t fields[2]; /* as assemblers write them: the start is counted from here */
		uint64_t start;

		if (dwarf_cfi_cie_p(&entry) || entry.fde.start + sizeof(fields) > entry.fde.end)
			continue;
		memcpy(fields, entry.fde.start, sizeof(fields));
		start = section->start +
			(uint64_t)(entry.fde.start - (uint8_t *)data->d_buf + fields[0]);
		if (start - place + NEARBY < 2 * NEARBY && fields[1] > 0)
			xmap_put(sizes, 0, start, (uint32_t)fields[1]);
	}
}

/* With a few bytes beyond its end; or NULL. */
static uint8_t *code_of(const struct image *image, struct elf_extent function)
{
	size_t size = function.end - function.start + sizeof(uint32_t);
	uint8_t *code = function.end - function.start < NEARBY ? xmalloc(size) : NULL;

	if (code && image_bytes(image, function.start, code, size))
		return code;
	free(code);
	return NULL;
}

/* A function may hand its work to another with a jump. So many of those are followed. */
static struct elf_extent largest_callee(const struct image *image, const struct map *sizes,
					struct elf_extent function, int jumps)
{
	AUTO_FREE uint8_t *code = code_of(image, function);
	struct elf_extent largest = { 0 };

	for (uint64_t place = function.start; code && place < function.end; place += CODE_STEP) {
		bool is_jump;
		uint64_t target = branch_target(code + (place - function.start), place, &is_jump);
		uint32_t size = map_get(sizes, 0, target);
		struct elf_extent callee = { target, target + size, .name = "" };

		if (size == MAP_MISSING || (is_jump && !jumps))
			continue;
		if (is_jump)
			callee = largest_callee(image, sizes, callee, jumps - 1);
		if (callee.end - callee.start > largest.end - largest.start)
			largest = callee;
	}
	return largest;
}

/* Returns before a function has made its frame are left out: they give no new block. */
static void add_exits(struct allocator_code *code, const struct image *image,
		      struct unwinder *unwinder, struct elf_extent function)
{
	AUTO_FREE uint8_t *bytes = code_of(image, function);

	for (uint64_t place = function.start; bytes && place < function.end; place += CODE_STEP)
		if (code->exit_count < MOST_EXITS && is_return(bytes + (place - function.start)) &&
		    unwinder_has_no_frame(unwinder, place) &&
		    !unwinder_has_no_frame(unwinder, place - 4 * CODE_STEP))
			code->exits[code->exit_count++] = place;
}

struct allocator_code find_allocator_code(const struct image *image, struct unwinder *unwinder)
{
	const struct elf_extent *outer = extents_named(&image->symbols, "calloc");
	const struct elf_extent *resizer = extents_named(&image->symbols, "realloc");
	CLEANUP(map_clear) struct map sizes = { 0 };
	struct allocator_code code = { 0 };
	struct elf_extent inner;

	for (size_t i = 0; i < ALLOCATOR_COUNT; i++) {
		const struct elf_extent *found =
			extents_named(&image->symbols, allocators[i].symbol);

		if (found)
			code.functions[code.function_count++] =
				(struct elf_extent){ found->start, found->end,
						     .name = allocators[i].name };
	}
	if (!outer || !resizer || !extents_named(&image->symbols, GLIBC_SYMBOL))
		return code;
	read_sizes(&sizes, image, outer->start);
	inner = largest_callee(image, &sizes, *outer, 1);
	if (!inner.start)
		return code;
	code.functions[code.function_count++] = inner;
	add_exits(&code, image, unwinder, inner);
	add_exits(&code, image, unwinder, *resizer); /* it can enlarge a block where that lies */
	return code;
}
