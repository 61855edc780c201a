/* SPDX-License-Identifier: MIT */
/*
 * From a thread's registers and a copy of its stack to its callers. Most code keeps no frame
 * pointer, so this goes by the tables that exceptions use, in each file's .eh_frame.
 */
#ifndef RECORD_SYMBOLS_UNWIND_H
#define RECORD_SYMBOLS_UNWIND_H

#include "record/symbols/elf_image.h"

struct frame {
	uint64_t instruction; /* in a caller, the address to which the call returns */
	uint64_t registers[32];
	bool is_caller;
	const uint8_t *stack;
	uint64_t stack_start, stack_bytes;
};

/* Takes the kernel's struct pt_regs, and the bytes from the stack pointer up. */
struct frame frame_of(const void *saved_registers, const uint8_t *stack, uint64_t stack_bytes);

/* How many bytes of the stack belong to the frames that have been unwound. */
uint64_t frame_depth(const struct frame *frame);

/* The rules of one file, each worked out when it is first needed. */
struct unwinder;

/* The image must outlast it. */
struct unwinder *unwinder_new(const struct image *image);
void unwinder_free(struct unwinder *unwinder);

/*
 * Turns a frame into its caller's. place is the linker's address for the instruction, or in a
 * caller for a byte of the call. unwinder is NULL for code without a file. False if no more is
 * known.
 */
bool unwind(struct unwinder *unwinder, uint64_t place, struct frame *frame);
/* Whether the stack there is as it was when the function was called. */
bool unwinder_has_no_frame(struct unwinder *unwinder, uint64_t place);

#endif
