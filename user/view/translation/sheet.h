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

/* SHIM: callers should call print_address_sheet(), and these three then become static. */
void print_address_question(struct document *document, const struct address_exercise *exercise,
			    uint32_t number, bool with_grid);
void print_address_rules(struct document *document, enum address_topic topic);
void print_address_answer(struct document *document, const struct address_exercise *exercise,
			  uint32_t number);

#endif
