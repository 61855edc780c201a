/* SPDX-License-Identifier: MIT */
/* What a trace holds, for people and for programs. */
#ifndef VIEW_TEXT_INFO_H
#define VIEW_TEXT_INFO_H

#include "analysis/summary.h"
#include "view/text/fields.h"

/* The whole output. It lists at most so many pages and, in tables, processes and regions. */
void put_info(struct printer *printer, const struct summary *summary, size_t most);

/* The "trace" object that the commands' JSON shares, and its fields alone. */
void put_trace(struct printer *printer, const struct pt_trace_info *info);
void put_trace_fields(struct printer *printer, const struct pt_trace_info *info);
/* "sample": the sample that a trace is, or null. */
void put_trace_sample(struct printer *printer, const struct pt_trace_info *info);
/* Of a recording, by the name that --table has for it. */
const char *origin_architecture(const struct pt_origin *origin);

#endif
