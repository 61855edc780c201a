/* SPDX-License-Identifier: MIT */
/* The totals of translations: one as a list, several side by side, or any number as data. */
#ifndef VIEW_TRANSLATION_RESULTS_H
#define VIEW_TRANSLATION_RESULTS_H

#include "translate/translation.h"
#include "view/text/data.h"

struct translations {
	const struct pt_trace_info *info;
	const struct translation *results;
	size_t count;
};

int print_translations(FILE *out, const struct translations *all, struct pt_error *error);
/* Says what the figures leave out: as paragraphs, or on standard error if out is NULL. */
void print_translation_notes(FILE *out, const struct translations *all);

int print_translations_csv(FILE *out, const struct translations *all, bool header,
			   struct pt_error *error);
/* after_steps ends the document that print_translation_step() began. */
int print_translations_json(FILE *out, const struct translations *all, bool after_steps,
			    struct pt_error *error);

#endif
