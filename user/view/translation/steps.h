/* SPDX-License-Identifier: MIT */
/* Each address worked through, as a textbook does it, or as a row for a program. */
#ifndef VIEW_TRANSLATION_STEPS_H
#define VIEW_TRANSLATION_STEPS_H

#include "translate/translation.h"
#include "view/text/data.h"

/* The context of print_translation_step(). */
struct step_printer {
	FILE *out;
	enum output_format format;
	bool header; /* in CSV */
	const struct translation_setup *setup;
	const struct pt_trace_info *info;
};

/* A step_listener. In JSON, the first step opens a document that print_translations_json() ends. */
void print_translation_step(void *printer, const struct translation_step *step);

#endif
