/* SPDX-License-Identifier: MIT */
/* The parts of a quiz on page replacement. */
#ifndef VIEW_TEXT_QUIZ_SHEET_H
#define VIEW_TEXT_QUIZ_SHEET_H

#include "lab/quiz.h"
#include "view/text/step_table.h"

/* grid adds an empty table for each answer. */
void document_question(struct document *document, const struct exercise *exercise, bool grid);
/* Also warns, apart from the sheet, of a policy that is random or has no rules. */
void print_rules(struct document *document, const struct exercise *exercises, size_t count);
void document_answer(struct document *document, const struct exercise *exercise,
		     enum step_detail detail);

/* These tell the teacher, apart from the sheet, what was found and what was not. */
void notice_scores(const struct exercise *exercise);
void notice_ties(const struct exercise *exercises, size_t count);

#endif
