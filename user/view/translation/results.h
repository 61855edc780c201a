/* SPDX-License-Identifier: MIT */
/* Translations for people and for programs: step by step, in total, and with what they leave out.
 */
#ifndef VIEW_TRANSLATION_RESULTS_H
#define VIEW_TRANSLATION_RESULTS_H

#include "translate/translation.h"
#include "view/text/fields.h"

struct translations {
	const struct pt_trace_info *info;
	const struct translation *results;
	size_t count;
};

/* One as a list, several side by side, or any number as data. In JSON, the steps may come first. */
void put_translations(struct printer *printer, const struct translations *all);
/* Says what the figures leave out: as paragraphs, or on standard error if out is NULL. */
void print_translation_notes(FILE *out, const struct translations *all);

struct step_view {
	struct printer *printer;
	const struct translation_setup *setup;
	const struct pt_trace_info *info;
};

/* A step_listener for a step_view. In JSON, put_translations() ends what the first step begins. */
void put_translation_step(void *context, const struct translation_step *step);

#endif
