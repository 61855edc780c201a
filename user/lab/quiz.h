/* SPDX-License-Identifier: MIT */
/* Exercises to work by hand, and searches for reference strings that show something. */
#ifndef LAB_QUIZ_H
#define LAB_QUIZ_H

#include "lab/example.h"

#define MAX_QUIZ_LENGTH 200
#define MAX_QUIZ_FRAMES 32
#define MAX_QUIZ_PAGES 99
#define MAX_CONTESTANTS 32

enum question {
	QUESTION_FAULTS,  /* how each policy does */
	QUESTION_ANOMALY, /* the first policy has more faults with a frame more */
	QUESTION_BEATS,	  /* the first policy has fewer faults than the second */
};

/* Where frames, pages or length is 0, it is chosen to suit. */
struct quiz {
	enum question question;
	const struct pt_spec *specs;
	size_t spec_count; /* at most MAX_CONTESTANTS */
	uint32_t frames, pages;
	uint32_t length; /* in a search, the most */
	double writes;	 /* negative: some, if a policy goes by the dirty bit */
	uint64_t seed;
	struct pt_trace *trace; /* the teacher's own string, unread; or NULL to make one up */
	uint32_t count;

	struct exercise *exercises;
};

struct exercise {
	const struct quiz *quiz;
	uint32_t number; /* from 1 */
	uint64_t random,
		drawn; /* the state of its draws, and the strings that a search has drawn */
	struct example example;
	struct steps answers[MAX_CONTESTANTS]; /* a table for each policy, or each size */
	size_t answer_count;
};

/*
 * Makes the exercises. A search fails with -ENOENT, and a message that says whether no such string
 * exists or none was found. Free the quiz always.
 */
int quiz_make(struct quiz *quiz, struct pt_error *error);
void quiz_free(struct quiz *quiz);

#endif
