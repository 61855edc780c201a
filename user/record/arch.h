/* SPDX-License-Identifier: MIT */
/*
 * What the recorder knows of the processor that it was built for. The engines keep the rest in a
 * file for each architecture. On any other architecture neither engine is built.
 */
#ifndef RECORD_ARCH_H
#define RECORD_ARCH_H

#ifdef __aarch64__
#define ARCH_NAME "arm64"
#define ARCH_VALGRIND_NAME "arm64"
#define ARCH_ELF_MACHINE EM_AARCH64
#define ARCH_TRACE_FLAGS PT_TRACE_ARM64
#define ARCH_BREAKPOINT_BYTES 4 /* the length that perf wants for one on an instruction */
#else
#define ARCH_NAME "x86-64"
#define ARCH_VALGRIND_NAME "amd64"
#define ARCH_ELF_MACHINE EM_X86_64
#define ARCH_TRACE_FLAGS 0
#define ARCH_BREAKPOINT_BYTES 8
#endif

#endif
