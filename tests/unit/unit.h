/* SPDX-License-Identifier: MIT */
/* Each test_*.c is a program of its own: it defines add_tests(), and main.c runs them. */
#ifndef TESTS_UNIT_H
#define TESTS_UNIT_H

#include <check.h>

#undef fail /* Check has a deprecated macro of that name */
#include "util/error.h"

void add_tests(TCase *tests);

/* Asserts that a call, which takes &error, succeeded. */
#define assert_ok(call)                                      \
	do {                                                 \
		if ((call) < 0)                              \
			ck_abort_msg("%s", (error).message); \
	} while (0)

#endif
