/* SPDX-License-Identifier: MIT */
#ifndef TRACE_EXPORT_H
#define TRACE_EXPORT_H

#include "trace/convert.h"
#include "trace/formats/format.h"

/* Writes a foreign format to fd, and adds a notice of what it cannot hold. name is for messages. */
int export_trace(struct pt_trace *trace, const struct conversion *conversion,
		 const struct format *format, int fd, const char *name, struct pt_error *error);

#endif
