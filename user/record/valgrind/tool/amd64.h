/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the tool knows of x86-64. arm64.h defines the same names. */
#ifndef VALGRIND_TOOL_AMD64_H
#define VALGRIND_TOOL_AMD64_H

/* Valgrind's headers go by these. */
#define VGA_amd64 1
#define VGP_amd64_linux 1
#define VGPV_amd64_linux_vanilla 1

#include "libvex_guest_amd64.h"

#define GUEST_STATE VexGuestAMD64State
/* How many bits a program's addresses have, and the bits that the processor ignores. */
#define ADDRESS_BITS 47
#define ADDRESS_TAG 0UL
/* What a call puts on the stack, and where its first arguments and its result are. */
#define RETURN_ADDRESS_BYTES 8
#define ARGUMENT_REGISTERS                                  \
	{                                                   \
		REGISTER(RDI), REGISTER(RSI), REGISTER(RDX) \
	}
#define RESULT_REGISTER REGISTER(RAX)

/* For sockets and shared memory, which the tool interface lacks. Fails with a negative errno. */
static inline long system_call(long number, long a, long b, long c, long d, long e, long f)
{
	register long r10 __asm__("r10") = d;
	register long r8 __asm__("r8") = e;
	register long r9 __asm__("r9") = f;

	__asm__ volatile("syscall"
			 : "+a"(number)
			 : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
			 : "rcx", "r11", "memory");
	return number;
}

#endif
