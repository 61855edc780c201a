/* SPDX-License-Identifier: MIT */
/* Choosing at run time between vector instructions and the portable code beside them. */
#ifndef TRACE_VECTORS_H
#define TRACE_VECTORS_H

#include "util/base.h"

/* Tests set this, to hold the two paths to the same results. */
extern bool vectors_forbidden;

#if defined(__x86_64__) && defined(__SSE2__)
#include <immintrin.h>

#define HAVE_VECTORS
#define VECTOR_CODE __attribute__((target("avx2,bmi,bmi2,popcnt")))

static inline bool vectors_usable(void)
{
	return !vectors_forbidden && __builtin_cpu_supports("avx2") &&
	       __builtin_cpu_supports("bmi2");
}
#endif

#endif
