/* SPDX-License-Identifier: MIT */
/* What a trace holds, for people and for programs. */
#ifndef VIEW_TEXT_INFO_H
#define VIEW_TEXT_INFO_H

#include "analysis/summary.h"
#include "view/text/fields.h"

/* The whole output. It lists at most so many pages and, in tables, processes and regions. */
void put_info(struct printer *printer, const struct summary *summary, size_t most);

#endif
