/* SPDX-License-Identifier: MIT */
/* The causes of references for which none was stored. */
#ifndef TRACE_CAUSES_PAGE_CAUSES_H
#define TRACE_CAUSES_PAGE_CAUSES_H

#include "trace/source.h"

/*
 * Adds what each page's region and symbols tell to the table of a trace that was just opened, and
 * whose stored causes are loaded.
 */
int make_page_causes(struct pt_trace *trace, struct pt_error *error);

#endif
