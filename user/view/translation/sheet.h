/* SPDX-License-Identifier: MIT */
/* The questions and the worked answers of exercises on address translation. */
#ifndef VIEW_TRANSLATION_SHEET_H
#define VIEW_TRANSLATION_SHEET_H

#include "translate/exercise.h"
#include "view/text/document.h"

struct address_sheet {
	enum address_topic topic;
	uint64_t seed;
	uint32_t count;
	bool with_grids; /* an empty table to fill in, under each question */
	bool with_answers;
};

/* The questions, the rules, and on a new page the answers. */
void print_address_sheet(struct document *document, const struct address_sheet *sheet);

#endif
