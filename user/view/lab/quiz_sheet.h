/* SPDX-License-Identifier: MIT */
/* The sheet of a quiz on page replacement. */
#ifndef VIEW_LAB_QUIZ_SHEET_H
#define VIEW_LAB_QUIZ_SHEET_H

#include "lab/quiz.h"
#include "view/text/document.h"

struct sheet_parts {
	bool grid;	     /* an empty table for each answer */
	bool answers, plain; /* plain ones leave out the policy's own state */
};

/* Also warns the teacher, apart from the sheet, of ties and of rules that are random or missing. */
void print_quiz(struct document *document, const struct quiz *quiz, struct sheet_parts parts);

#endif
