/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the tool knows of arm64. amd64.h explains the names. */
#ifndef VALGRIND_TOOL_ARM64_H
#define VALGRIND_TOOL_ARM64_H

#define VGA_arm64 1
#define VGP_arm64_linux 1
#define VGPV_arm64_linux_vanilla 1

#include "libvex_guest_arm64.h"

#define GUEST_STATE VexGuestARM64State
#define ADDRESS_BITS 48
#define ADDRESS_TAG (0xffUL << 56)
#define RETURN_ADDRESS_BYTES 0
#define ARGUMENT_REGISTERS                               \
	{                                                \
		REGISTER(X0), REGISTER(X1), REGISTER(X2) \
	}
#define RESULT_REGISTER REGISTER(X0)

/* arm64 has only the newer forms of these calls, such as openat. No call has these numbers. */
#define SYS_open (~0U)
#define SYS_creat (~1U)
#define SYS_unlink (~2U)
#define SYS_rename (~3U)

static inline long system_call(long number, long a, long b, long c, long d, long e, long f)
{
	register long x8 __asm__("x8") = number;
	register long x0 __asm__("x0") = a;
	register long x1 __asm__("x1") = b;
	register long x2 __asm__("x2") = c;
	register long x3 __asm__("x3") = d;
	register long x4 __asm__("x4") = e;
	register long x5 __asm__("x5") = f;

	__asm__ volatile("svc 0"
			 : "+r"(x0)
			 : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
			 : "memory");
	return x0;
}

#endif
