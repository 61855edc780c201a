// SPDX-License-Identifier: MIT
/*
 * A frame's base is the stack pointer before its call. A rule says how to find the base from one
 * register, and where the caller's registers are kept. Registers have DWARF's numbers.
 */
#include "record/symbols/unwind.h"

#include <dwarf.h>
#include <elfutils/libdw.h>
#include <string.h>

#include "util/xalloc.h"

#define WORD 8

struct rule {
	bool is_last;	  /* the thread began here */
	bool is_indirect; /* the register and the offset lead to a word that has the base */
	uint8_t base_register, saved_count;
	int32_t base_offset;
	struct saved {
		uint8_t number;
		bool from_frame_pointer; /* and not from the base */
		int32_t offset;
	} saved[12];
};

#ifdef __aarch64__
#define FRAME_POINTER 29
#define RETURN_ADDRESS 30
#define STACK_POINTER 31
#define SAVED_INSTRUCTION 32
#define ADDRESS_BITS 48 /* those above may hold a signature */
static const uint8_t saved_as[] = {
	0,  1,	2,  3,	4,  5,	6,  7,	8,  9,	10, 11, 12, 13, 14, 15,
	16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
};
static const struct rule just_called = { .base_register = STACK_POINTER };
#else
#define FRAME_POINTER 6
#define STACK_POINTER 7
#define RETURN_ADDRESS 16
#define SAVED_INSTRUCTION 16
#define ADDRESS_BITS 56
static const uint8_t saved_as[] = { 10, 12, 11, 5, 13, 14, 4, 19, 9, 8, 7, 6, 3, 2, 1, 0, 16 };
static const struct rule just_called = { .base_register = STACK_POINTER,
					 .base_offset = WORD,
					 .saved_count = 1,
					 .saved = { { RETURN_ADDRESS, false, -WORD } } };
#endif

/* The best guess for code without tables, such as the vDSO's and that of a JIT compiler. */
static const struct rule by_frame_pointer = { .base_register = FRAME_POINTER,
					      .base_offset = 2 * WORD,
					      .saved_count = 2,
					      .saved = { { RETURN_ADDRESS, false, -WORD },
							 { FRAME_POINTER, false, -2 * WORD } } };

struct unwinder {
	Dwarf_CFI *tables; /* may be NULL */
	struct map by_place;
	struct rule *rules;
	size_t count, capacity;
};

struct frame frame_of(const void *saved_registers, const uint8_t *stack, uint64_t stack_bytes)
{
	const uint8_t *saved = saved_registers;
	struct frame frame = { .stack = stack, .stack_bytes = stack_bytes };

	for (size_t i = 0; i < ARRAY_SIZE(saved_as); i++)
		memcpy(&frame.registers[i], saved + (size_t)saved_as[i] * WORD, WORD);
	memcpy(&frame.instruction, saved + (size_t)SAVED_INSTRUCTION * WORD, WORD);
	frame.stack_start = frame.registers[STACK_POINTER];
	return frame;
}

uint64_t frame_depth(const struct frame *frame)
{
	return frame->registers[STACK_POINTER] - frame->stack_start;
}

struct unwinder *unwinder_new(const struct image *image)
{
	struct unwinder *unwinder = xcalloc(1, sizeof(*unwinder));

	unwinder->tables = dwarf_getcfi_elf(image->elf);
	return unwinder;
}

void unwinder_free(struct unwinder *unwinder)
{
	if (unwinder->tables)
		dwarf_cfi_end(unwinder->tables);
	map_clear(&unwinder->by_place);
	free(unwinder->rules);
	free(unwinder);
}

static bool read_base(struct rule *rule, Dwarf_Frame *row)
{
	Dwarf_Word number, offset;
	Dwarf_Op *steps;
	size_t count;

	if (dwarf_frame_cfa(row, &steps, &count) || !count || count > 2)
		return false;
	number = steps->atom == DW_OP_bregx ? steps->number : (Dwarf_Word)steps->atom - DW_OP_breg0;
	offset = steps->atom == DW_OP_bregx ? steps->number2 : steps->number;
	*rule = (struct rule){ .is_indirect = count == 2,
			       .base_register = (uint8_t)number,
			       .base_offset = (int32_t)offset };
	return number < ARRAY_SIZE(saved_as) && (count == 1 || steps[1].atom == DW_OP_deref);
}

static void read_saved(struct rule *rule, Dwarf_Frame *row, uint8_t number)
{
	Dwarf_Op room[3], *steps;
	size_t count;

	if (dwarf_frame_register(row, number, room, &steps, &count))
		return;
	rule->is_last |= number == RETURN_ADDRESS && !count && steps;
	if (count == 2 && rule->saved_count < ARRAY_SIZE(rule->saved) &&
	    steps->atom == DW_OP_call_frame_cfa &&
	    (steps[1].atom == DW_OP_plus_uconst || steps[1].atom == DW_OP_breg0 + FRAME_POINTER))
		rule->saved[rule->saved_count++] =
			(struct saved){ number, steps[1].atom != DW_OP_plus_uconst,
					(int32_t)steps[1].number };
}

static struct rule read_rule(Dwarf_CFI *tables, uint64_t place, bool is_caller)
{
	AUTO_FREE Dwarf_Frame *row = NULL;
	struct rule rule;

	/* A linker's stubs have no tables, or a rule that is a small program. */
	if (!tables || dwarf_cfi_addrframe(tables, place, &row) || !read_base(&rule, row))
		return is_caller ? by_frame_pointer : just_called;
	for (int number = RETURN_ADDRESS; number >= 0; number--)
		read_saved(&rule, row, (uint8_t)number);
	return rule;
}

static const struct rule *rule_at(struct unwinder *unwinder, uint64_t place, bool is_caller)
{
	uint32_t index = map_get(&unwinder->by_place, is_caller, place);

	if (index == MAP_MISSING) {
		index = (uint32_t)unwinder->count;
		*XAPPEND(unwinder->rules, unwinder->count, unwinder->capacity) =
			read_rule(unwinder->tables, place, is_caller);
		xmap_put(&unwinder->by_place, is_caller, place, index);
	}
	return &unwinder->rules[index];
}

/* Leaves the word as it is if the copy lacks that address. */
static bool read_stack(const struct frame *frame, uint64_t address, uint64_t *word)
{
	uint64_t at = address - frame->stack_start;

	if (at >= frame->stack_bytes || frame->stack_bytes - at < WORD)
		return false;
	memcpy(word, frame->stack + at, WORD);
	return true;
}

bool unwind(struct unwinder *unwinder, uint64_t place, struct frame *frame)
{
	const struct rule *rule =
		unwinder ? rule_at(unwinder, place, frame->is_caller) : &by_frame_pointer;
	uint64_t *registers = frame->registers, frame_pointer = registers[FRAME_POINTER];
	uint64_t base = registers[rule->base_register] + (uint64_t)rule->base_offset;

	if (rule->is_last || (rule->is_indirect && !read_stack(frame, base, &base)) ||
	    base < registers[STACK_POINTER] + frame->is_caller)
		return false;
	/* A function that is returning has restored some, which then lie below the copy. */
	for (const struct saved *saved = rule->saved; saved < rule->saved + rule->saved_count;
	     saved++)
		if (!read_stack(frame,
				(saved->from_frame_pointer ? frame_pointer : base) +
					(uint64_t)saved->offset,
				&registers[saved->number]) &&
		    saved->number == RETURN_ADDRESS)
			return false;
	registers[STACK_POINTER] = base;
	frame->instruction = registers[RETURN_ADDRESS] & ((UINT64_C(1) << ADDRESS_BITS) - 1);
	frame->is_caller = true;
	return frame->instruction;
}

bool unwinder_has_no_frame(struct unwinder *unwinder, uint64_t place)
{
	const struct rule *rule = rule_at(unwinder, place, true);

	return rule->base_register == STACK_POINTER && rule->base_offset == just_called.base_offset;
}
