/* SPDX-License-Identifier: MIT */
/* A study as one HTML file that needs nothing else. The page's own sources are in page/. */
#ifndef VIEW_REPORT_REPORT_H
#define VIEW_REPORT_REPORT_H

#include <stdio.h>

#include "analysis/study.h"

/* subject is the heading; NULL gives the trace's own. */
void print_report(FILE *out, const struct study *study, const char *subject);
/* The answer with which the report opens, for a terminal. */
void print_answers(FILE *out, const struct study *study);

/* What the page's scripts are given. The caller frees it. */
char *study_as_json(const struct study *study);

#endif
