/* SPDX-License-Identifier: MIT */
/* The questions and the worked answers of exercises on address translation. */
#ifndef VIEW_TRANSLATION_SHEET_H
#define VIEW_TRANSLATION_SHEET_H

#include "translate/exercise.h"
#include "view/text/document.h"

/* with_grid adds an empty table to fill in. */
int print_address_question(struct document *document, const struct address_exercise *exercise,
			   uint32_t number, bool with_grid, struct pt_error *error);
void print_address_rules(struct document *document, enum address_topic topic);
int print_address_answer(struct document *document, const struct address_exercise *exercise,
			 uint32_t number, struct pt_error *error);

#endif
