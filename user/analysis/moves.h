/* SPDX-License-Identifier: MIT */
/* How the faults of each line, function or object changed between two recordings. */
#ifndef ANALYSIS_MOVES_H
#define ANALYSIS_MOVES_H

#include "analysis/blame.h"
#include "analysis/difference.h"

/* What is the same line, function or object in both. The texts are foreign. */
struct subject {
	const char *name;		   /* as AFTER has it, if it does */
	const char *was;		   /* as BEFORE has it, or NULL */
	const struct cause *causes[SIDES]; /* one of its own, or NULL */
};

struct move {
	const struct subject *subject;
	struct change change;
};

struct moves {
	const struct difference *difference;
	const struct difference_row *rows; /* those of the difference that are broken down */
	size_t row_count;
	struct blame blames[SIDES];

	struct pt_plan plan;
	uint32_t *frames;
	struct string_set keys;
	struct subject *subjects; /* one for each key */
	uint32_t *subject_of_unit[SIDES];
};

/* Refuses traces whose names cannot be set side by side. They must be opened with_causes. */
int moves_check(const struct difference *difference, enum grouping grouping,
		struct pt_error *error);
/* At all the difference's sizes, or else where it is largest. Free the moves always. */
int moves_replay(struct moves *moves, const struct difference *difference, enum grouping grouping,
		 bool all_sizes, struct pt_error *error);
void moves_free(struct moves *moves);

/* All with faults in one of moves->rows, the largest move first. The caller frees the list. */
struct move *moves_of_row(const struct moves *moves, size_t row, size_t *count);

#endif
