/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* All that is specific to arm64: page-table entries, faults and system calls. See arch.h. */
#ifndef BPF_ARM64_H
#define BPF_ARM64_H

#include "arm64_access.h"

/* The kernel is built for pages of 4, 16 or 64 KiB. */
#define PAGE_SHIFT (shared.page_shift)
#define DIRECT_MAP_ALIGNMENT (1ULL << 29)
/* The processor ignores the top byte of an address, so a program may keep a tag there. */
#define UNTAGGED(address) ((address) << 8 >> 8)

#define ENTRY_VALID(entry) ((entry)&1)
#define ENTRY_ACCESSED(entry) ((entry) >> 10 & 1)
/* Bit 51 allows writing. The first write then clears "read-only", which the kernel keeps in 55. */
#define ENTRY_WRITABLE(entry) ((entry) >> 51 & 1)
#define ENTRY_DIRTY(entry) lowest_bit((entry) >> 55 | ((entry) >> 51 & ~(entry) >> 7))
#define ENTRY_HUGE(entry) (~(entry) >> 1 & 1)
/*
 * The kernel's mark of a page that is resident but closed has moved from bit 58 to bit 11, and each
 * is part of a swap entry on the other kernels. But such a page keeps bit 1, which those never
 * have.
 */
#define ENTRY_RESIDENT(entry) lowest_bit((entry) | (entry) >> 1)
#define ENTRY_SPECIAL(entry) ((entry) >> 56 & 1)
#define ENTRY_FRAME(entry) ((entry)&0x0003fffffffff000ULL)
#define RESIDENT_FRAME(entry) ENTRY_FRAME(entry)
/* One of an aligned block that the TLB holds as a whole. A use may mark any entry of the block. */
#define ENTRY_CONTIGUOUS(entry) lowest_bit((entry) & (entry) >> 52)
#define CONTIGUOUS_PAGES (PAGE_SHIFT == 12 ? 16 : PAGE_SHIFT == 14 ? 128 : 32)

/*
 * No tracepoint announces a fault, but the perf event that counts them does. It gives only the
 * address and the registers. The page's entry and the instruction tell the rest.
 */
#define USER_FAULT_SECTION "perf_event"
#define KERNEL_FAULT_SECTION "perf_event"
#define FAULT_NEEDS_ENTRY true
#define STATE_32_BIT 0x10

/* The kernel's struct bpf_perf_event_data. */
struct fault_context {
	__u64 registers[31], stack, instruction, state;
	__u64 period, address;
};

/* Global, so that the verifier goes through its many ways only once. */
__noinline int access_at(__u64 address)
{
	__u32 instruction = 0;

	if (address < 1ULL << 63)
		bpf_probe_read_user(&instruction, sizeof(instruction), (void *)address);
	else
		bpf_probe_read_kernel(&instruction, sizeof(instruction), (void *)address);
	return instruction_access(instruction);
}

static __always_inline __u16 fault_flags(const struct fault_context *fault, __u64 entry)
{
	__u16 flags = ENTRY_VALID(entry) ? FAULT_PRESENT : 0;
	enum access access;

	if (fault->address == fault->instruction)
		return flags | FAULT_FETCH;
	access = fault->state & STATE_32_BIT ? ACCESS_UNKNOWN : access_at(fault->instruction);
	/* Only a write faults on a page that is present and marked. Else its dirty bit will tell.
	 */
	if (access == ACCESS_UNKNOWN)
		access = writes_if(flags && ENTRY_ACCESSED(entry));
	return access == ACCESS_WRITE ? flags | FAULT_WRITE : flags;
}

#define O_DIRECT 0200000

enum system_call {
	CALL_IO_SUBMIT = 2,
	CALL_FALLOCATE = 47,
	CALL_READ = 63,
	CALL_WRITE = 64,
	CALL_READV = 65,
	CALL_WRITEV = 66,
	CALL_PREAD = 67,
	CALL_PWRITE = 68,
	CALL_PREADV = 69,
	CALL_PWRITEV = 70,
	CALL_SENDFILE = 71,
	CALL_SPLICE = 76,
	CALL_EXIT = 93,
	CALL_EXIT_GROUP = 94,
	CALL_PRCTL = 167,
	CALL_SHMAT = 196,
	CALL_SHMDT = 197,
	CALL_BRK = 214,
	CALL_MUNMAP = 215,
	CALL_MREMAP = 216,
	CALL_EXECVE = 221,
	CALL_MMAP = 222,
	CALL_MLOCK = 228,
	CALL_MUNLOCK = 229,
	CALL_MUNLOCKALL = 231,
	CALL_MADVISE = 233,
	CALL_EXECVEAT = 281,
	CALL_COPY_FILE_RANGE = 285,
	CALL_PREADV2 = 286,
	CALL_PWRITEV2 = 287,
	CALL_IO_URING_SETUP = 425,
	CALL_IO_URING_ENTER = 426,
};

struct pt_regs {
	__u64 regs[31];
	__u64 orig_x0;
	__s32 syscallno;
} __attribute__((preserve_access_index));

/* The words with which it begins, as ptrace() has them too. */
#define SAVED_REGISTERS 33
#define SAVED_INSTRUCTION 32
#define SAVED_STACK 31

#define CALL_NUMBER(registers) ((registers)->syscallno)
#define SAVED_CALL_NUMBER(registers) BPF_CORE_READ(registers, syscallno) /* or -1 */
#define CALL_RESULT(registers) ((registers)->regs[0])
#define ARGUMENT_1(registers) ((registers)->orig_x0)
#define ARGUMENT_2(registers) ((registers)->regs[1])
#define ARGUMENT_3(registers) ((registers)->regs[2])
#define ARGUMENT_4(registers) ((registers)->regs[3])
#define ARGUMENT_6(registers) ((registers)->regs[5])

#define TIF_32BIT 22

/* 32-bit programs number their calls differently. */
static __always_inline bool in_native_call(void)
{
	struct task_struct *task = current_task();

	return !(BPF_CORE_READ(task, thread_info.flags) >> TIF_32BIT & 1);
}

#endif
