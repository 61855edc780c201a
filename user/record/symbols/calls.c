// SPDX-License-Identifier: MIT
#include "record/symbols/calls.h"

#include <endian.h>
#include <string.h>

#include "util/text.h"

#define SLOT_SIZE 8
/* How far before a call its function's address may be loaded: in bytes, and in instructions. */
#define X86_WINDOW 1024
#define ARM_WINDOW 12

void read_imports(struct extents *imports, int fd, struct names *names)
{
	Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
	Elf_Scn *section = NULL;
	GElf_Shdr header, table_header;

	for (Elf_Data *data; (data = next_section_data(elf, &section, SHT_RELA, &header));) {
		Elf_Scn *table = elf_getscn(elf, header.sh_link);
		Elf_Data *symbols = elf_getdata(table, NULL);
		GElf_Rela entry;
		GElf_Sym symbol;

		if (!gelf_getshdr(table, &table_header) || table_header.sh_type != SHT_DYNSYM)
			continue;
		for (int i = 0; gelf_getrela(data, i, &entry); i++) {
			const char *name;

			if (!GELF_R_SYM(entry.r_info) ||
			    !gelf_getsym(symbols, (int)GELF_R_SYM(entry.r_info), &symbol))
				continue;
			name = elf_strptr(elf, table_header.sh_link, symbol.st_name);
			extents_add(imports,
				    (struct elf_extent){ entry.r_offset, entry.r_offset + SLOT_SIZE,
							 .name = names_keep(names, name ?: "") });
		}
	}
	elf_end(elf);
	extents_sort(imports);
}

/* An x86 operand counts from the end of its instruction. */
static uint64_t x86_operand(const uint8_t *bytes, uint64_t end)
{
	uint32_t distance;

	memcpy(&distance, bytes, sizeof(distance));
	return end + (uint64_t)(int32_t)le32toh(distance);
}

/* Linkers put different things before the jump, such as endbr64. */
static uint64_t x86_stub(const struct image *image, uint64_t address)
{
	uint8_t bytes[16];
	const uint8_t *jump;

	if (!image_bytes(image, address, bytes, sizeof(bytes)))
		return 0;
	jump = memmem(bytes, sizeof(bytes) - 4, "\xff\x25", 2); /* jmp *slot(%rip) */
	return jump ? x86_operand(jump + 2, address + (uint64_t)(jump + 6 - bytes)) : 0;
}

/* rustc loads a function's address into a register before a loop, and calls through that. */
static uint64_t x86_register(const struct image *image, uint64_t call, unsigned int number)
{
	const uint8_t load[] = { number < 8 ? 0x48 : 0x4c, 0x8b, (uint8_t)(number % 8 << 3 | 5) };
	const struct elf_extent *function = extents_at(&image->symbols, call);
	uint8_t bytes[X86_WINDOW];
	size_t size = function ? MIN(call - function->start, sizeof(bytes)) : 0;

	if (!image_bytes(image, call - size, bytes, size))
		return 0;
	for (size_t end = size; end >= 7; end--)
		if (!memcmp(bytes + end - 7, load, sizeof(load))) /* mov slot(%rip), register */
			return x86_operand(bytes + end - 4, call - size + end);
	return 0;
}

static uint64_t x86_call(const struct image *image, uint64_t return_address)
{
	uint8_t bytes[6];
	uint64_t operand;

	if (!image_bytes(image, return_address - sizeof(bytes), bytes, sizeof(bytes)))
		return 0;
	operand = x86_operand(bytes + 2, return_address);
	if (bytes[0] == 0xff && bytes[1] == 0x15) /* call *slot(%rip) */
		return operand;
	if (bytes[1] == 0xe8 && extents_at(&image->sections, operand))
		return slot_of_stub(image, operand);
	if (bytes[4] == 0xff && (bytes[5] & 0xf8) == 0xd0) /* call *register */
		return x86_register(image, return_address - 2,
				    (bytes[3] == 0x41 ? 8 : 0) + bytes[5] % 8U);
	return 0;
}

static uint64_t bits(uint32_t word, int first, int count)
{
	return word >> first & ((UINT32_C(1) << count) - 1);
}

static uint64_t sign_extended(uint64_t number, int width)
{
	uint64_t sign = UINT64_C(1) << (width - 1);

	return (number ^ sign) - sign;
}

static uint32_t arm_instruction(const struct image *image, uint64_t address)
{
	uint32_t word;

	return image_bytes(image, address, &word, sizeof(word)) ? le32toh(word) : 0;
}

/* Follows the register of the branch at address back through "ldr" to "adrp". */
static uint64_t arm_branch(const struct image *image, uint64_t address)
{
	uint64_t wanted = bits(arm_instruction(image, address), 5, 5), offset = 0;
	bool loaded = false;

	for (int i = 0; i < ARM_WINDOW; i++) {
		uint32_t word = arm_instruction(image, address -= 4);

		if (bits(word, 0, 5) != wanted)
			continue;
		if (loaded && (word & 0x9f000000) == 0x90000000) {
			uint64_t pages = bits(word, 5, 19) << 2 | bits(word, 29, 2);

			return ((address >> 12) + sign_extended(pages, 21)) << 12 | offset % 4096;
		}
		if (loaded || (word & 0xffc00000) != 0xf9400000)
			break;
		wanted = bits(word, 5, 5);
		offset = bits(word, 10, 12) * SLOT_SIZE;
		loaded = true;
	}
	return 0;
}

static uint64_t arm_stub(const struct image *image, uint64_t address)
{
	for (int i = 0; i < ARM_WINDOW; i++, address += 4)
		if ((arm_instruction(image, address) & 0xfffffc1f) == 0xd61f0000) /* br */
			return arm_branch(image, address);
	return 0;
}

static uint64_t arm_call(const struct image *image, uint64_t address)
{
	uint32_t word = arm_instruction(image, address);

	if ((word & 0xfc000000) == 0x94000000) /* bl */
		return slot_of_stub(image, address + sign_extended(bits(word, 0, 26), 26) * 4);
	return (word & 0xfffffc1f) == 0xd63f0000 ? arm_branch(image, address) : 0; /* blr */
}

bool is_in_stub(const struct image *image, uint64_t address)
{
	const struct elf_extent *section = extents_at(&image->sections, address);

	return section && STARTS_WITH(section->name, ".plt", ".iplt");
}

uint64_t slot_of_stub(const struct image *image, uint64_t address)
{
	if (!is_in_stub(image, address))
		return 0;
	if (image->machine == EM_AARCH64)
		return arm_stub(image, address);
	return image->machine == EM_X86_64 ? x86_stub(image, address) : 0;
}

uint64_t slot_of_call(const struct image *image, uint64_t return_address)
{
	if (image->machine == EM_AARCH64)
		return arm_call(image, return_address - 4);
	return image->machine == EM_X86_64 ? x86_call(image, return_address) : 0;
}
