/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* All that is specific to x86-64: page-table entries, faults and system calls. See arch.h. */
#ifndef BPF_X86_H
#define BPF_X86_H

#define PAGE_SHIFT 12
#define DIRECT_MAP_ALIGNMENT (1ULL << 30)
#define UNTAGGED(address) (address)

#define ENTRY_VALID(entry) ((entry)&1)
#define ENTRY_ACCESSED(entry) ((entry) >> 5 & 1)
#define ENTRY_WRITABLE(entry) ((entry) >> 1 & 1)
/* Since Linux 6.6 the dirty bit of a write-protected page moves to bit 58. */
#define ENTRY_DIRTY(entry) lowest_bit((entry) >> 6 | (entry) >> 58)
#define ENTRY_HUGE(entry) ((entry) >> 7 & 1)
/* Bit 8 marks a page that is resident but closed, by PROT_NONE or NUMA balancing. */
#define ENTRY_RESIDENT(entry) lowest_bit((entry) | (entry) >> 8)
/* No memory of the process's own is behind it: the page of zeros, or a device. */
#define ENTRY_SPECIAL(entry) ((entry) >> 9 & 1)
#define ENTRY_FRAME(entry) ((entry)&0x000ffffffffff000ULL)
/* The frame of an entry that is resident but closed is stored inverted. */
#define RESIDENT_FRAME(entry) ENTRY_FRAME((entry) ^ (ENTRY_VALID(entry) - 1))
#define ENTRY_CONTIGUOUS(entry) 0ULL
#define CONTIGUOUS_PAGES 1

#define USER_FAULT_SECTION "tp_btf/page_fault_user"
#define KERNEL_FAULT_SECTION "tp_btf/page_fault_kernel"
#define FAULT_NEEDS_ENTRY false

/* The arguments of those tracepoints. */
struct fault_context {
	__u64 address, registers, code;
};

static __always_inline __u16 fault_flags(const struct fault_context *fault, __u64 entry)
{
	__u64 code = fault->code;

	return (code & 1 ? FAULT_PRESENT : 0) | (code & 2 ? FAULT_WRITE : 0) |
	       (code & 16 ? FAULT_FETCH : 0);
}

#define O_DIRECT 040000

enum system_call {
	CALL_READ = 0,
	CALL_WRITE = 1,
	CALL_MMAP = 9,
	CALL_MUNMAP = 11,
	CALL_BRK = 12,
	CALL_PREAD = 17,
	CALL_PWRITE = 18,
	CALL_READV = 19,
	CALL_WRITEV = 20,
	CALL_MREMAP = 25,
	CALL_MADVISE = 28,
	CALL_SHMAT = 30,
	CALL_SENDFILE = 40,
	CALL_EXECVE = 59,
	CALL_EXIT = 60,
	CALL_SHMDT = 67,
	CALL_MLOCK = 149,
	CALL_MUNLOCK = 150,
	CALL_MUNLOCKALL = 152,
	CALL_PRCTL = 157,
	CALL_IO_SUBMIT = 209,
	CALL_EXIT_GROUP = 231,
	CALL_SPLICE = 275,
	CALL_FALLOCATE = 285,
	CALL_PREADV = 295,
	CALL_PWRITEV = 296,
	CALL_EXECVEAT = 322,
	CALL_COPY_FILE_RANGE = 326,
	CALL_PREADV2 = 327,
	CALL_PWRITEV2 = 328,
	CALL_IO_URING_SETUP = 425,
	CALL_IO_URING_ENTER = 426,
};

struct pt_regs {
	unsigned long di, si, dx, r10, r9, ax, orig_ax;
} __attribute__((preserve_access_index));

/* The words with which it begins, as ptrace() has them too. */
#define SAVED_REGISTERS 20
#define SAVED_INSTRUCTION 16
#define SAVED_STACK 19

#define CALL_NUMBER(registers) ((registers)->orig_ax)
#define SAVED_CALL_NUMBER(registers) ((long)BPF_CORE_READ(registers, orig_ax)) /* or -1 */
#define CALL_RESULT(registers) ((registers)->ax)
#define ARGUMENT_1(registers) ((registers)->di)
#define ARGUMENT_2(registers) ((registers)->si)
#define ARGUMENT_3(registers) ((registers)->dx)
#define ARGUMENT_4(registers) ((registers)->r10)
#define ARGUMENT_6(registers) ((registers)->r9)

/* 32-bit programs number their calls differently. */
static __always_inline bool in_native_call(void)
{
	struct task_struct *task = current_task();

	return !(BPF_CORE_READ(task, thread_info.status) & 2);
}

#endif
