// SPDX-License-Identifier: MIT
#include "util/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "util/text.h"

void error_set(struct pt_error *error, bool usage, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error->message, sizeof(error->message), format, arguments);
	va_end(arguments);
	error->usage = usage;
}

int error_set_errno(struct pt_error *error, const char *format, ...)
{
	int number = errno;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error->message, sizeof(error->message), format, arguments);
	va_end(arguments);
	text_append(error->message, sizeof(error->message), ": %s", strerror(number));
	error->usage = false;
	return number;
}

void error_prefix(struct pt_error *error, const char *format, ...)
{
	const struct pt_error cause = *error;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error->message, sizeof(error->message), format, arguments);
	va_end(arguments);
	text_append(error->message, sizeof(error->message), ": %s", cause.message);
}
