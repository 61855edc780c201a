/* SPDX-License-Identifier: MIT */
/* Filling in a struct pt_error. Each macro is an expression whose value is a negative errno. */
#ifndef UTIL_ERROR_H
#define UTIL_ERROR_H

#include <errno.h>

#include "pagetrace/error.h"
#include "util/base.h"

void error_set(struct pt_error *error, bool usage, const char *format, ...) PRINTF_LIKE(3);
/* Appends ": " and errno's text to the message, and returns errno. */
int error_set_errno(struct pt_error *error, const char *format, ...) PRINTF_LIKE(2);
/* Puts the place, and ": ", before a message that is already there. */
void error_prefix(struct pt_error *error, const char *format, ...) PRINTF_LIKE(2);

static inline int error_code(int number)
{
	return number > 0 ? -number : -EIO;
}

/* Macros, so that the compiler and the analysers see that the value is negative. */
#define fail(error, code, ...) (error_set(error, false, __VA_ARGS__), -(code))
#define fail_usage(error, ...) (error_set(error, true, __VA_ARGS__), -EINVAL)
#define fail_errno(error, ...) error_code(error_set_errno(error, __VA_ARGS__))
#define fail_memory(error) fail(error, ENOMEM, "out of memory")

#endif
