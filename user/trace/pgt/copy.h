/* SPDX-License-Identifier: MIT */
/* Writing any trace as a .pgt, which loses nothing. */
#ifndef TRACE_PGT_COPY_H
#define TRACE_PGT_COPY_H

#include "trace/convert.h"

/* The name is for messages. */
int copy_to_pgt(struct pt_trace *trace, const struct conversion *conversion, int fd,
		const char *name, struct pt_error *error);

#endif
