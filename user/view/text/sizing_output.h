/* SPDX-License-Identifier: MIT */
/* A sizing for people and for programs. */
#ifndef VIEW_TEXT_SIZING_OUTPUT_H
#define VIEW_TEXT_SIZING_OUTPUT_H

#include <stdio.h>

#include "analysis/sizing.h"

enum sizing_detail {
	DETAIL_CURVE,  /* one screen, with a few points of the curve */
	DETAIL_TRIALS, /* one screen, with the kernel's runs in their place */
	DETAIL_ALL,
};

void print_sizing_screen(FILE *out, const struct sizing *sizing, enum sizing_detail detail);
void print_sizing_json(FILE *out, const struct sizing *sizing);
/* In the text format of Prometheus. A figure that is unknown has no sample. */
void print_sizing_metrics(FILE *out, const struct sizing *sizing);

#endif
