/* SPDX-License-Identifier: MIT */
/* What a study found, in words. */
#ifndef VIEW_REPORT_ANSWER_H
#define VIEW_REPORT_ANSWER_H

#include "analysis/study.h"
#include "view/text/doubt_words.h"

/* Up to three on memory, one on the best policy, and one on the kernel. */
#define MAX_ANSWERS 5

/* All but the topic may hold foreign text. */
struct answer {
	const char *topic;
	char headline[320];
	char text[4096];
	struct advice advice; /* the text ends by introducing it */
};

/* Returns how many there are: only a trace with runs has one on the kernel. */
size_t word_answers(struct answer answers[MAX_ANSWERS], const struct study *study);

#endif
