/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/*
 * Picks the file that describes the processor. Each such file gives the same names: the size of a
 * page, the bits of a page-table entry, how a fault is announced, and the system calls.
 */
#ifndef BPF_ARCH_H
#define BPF_ARCH_H

#include "output.bpf.h"

/*
 * The lowest bit. The compiler must not see the question that an entry is asked, or it answers with
 * a branch, and the verifier then follows both ways for every entry of a table.
 */
static __always_inline __u64 lowest_bit(__u64 bits)
{
	barrier_var(bits);
	return bits & 1;
}

#ifdef __TARGET_ARCH_arm64
#include "arm64.h"
#else
#include "x86.h"
#endif

static __always_inline struct pt_regs *call_registers(void)
{
	return (struct pt_regs *)bpf_task_pt_regs(bpf_get_current_task_btf());
}

#define PAGE_SIZE (1ULL << PAGE_SHIFT)
#define USER_END (1ULL << 56) /* no processor gives a program more */

#endif
