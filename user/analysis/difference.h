/* SPDX-License-Identifier: MIT */
/* Two traces at the same sizes, and where their faults differ by more than their error. */
#ifndef ANALYSIS_DIFFERENCE_H
#define ANALYSIS_DIFFERENCE_H

#include "analysis/rows.h"

enum side {
	BEFORE,
	AFTER,
	SIDES
};

static inline const char *side_key(enum side side)
{
	return side == BEFORE ? "before" : "after";
}

enum outcome {
	OUTCOME_UNKNOWN, /* one of the two counts cannot be trusted */
	OUTCOME_UNSURE,	 /* they are within the error, but too far apart to be called alike */
	OUTCOME_ALIKE,
	OUTCOME_BETTER,
	OUTCOME_WORSE,
	OUTCOMES
};

struct change {
	uint64_t faults[SIDES];
	double error; /* of the ratio, as a share of it, on the side that is towards 1 */
	enum outcome outcome;
};

struct difference_row {
	const struct pt_spec *spec;
	uint32_t frames;
	doubt_set doubts[SIDES];
	struct change change;
};

struct difference {
	/* The caller sets these. */
	struct pt_trace *traces[SIDES];
	double limit; /* a gate's: the share by which faults may grow. Else INFINITY. */

	const struct pt_trace_info *info[SIDES];
	uint64_t peaks[SIDES];
	doubt_set spoiling[SIDES]; /* those of a trace's doubts that leave no row trusted */
	bool mixed_methods;	   /* they were recorded in different ways */
	bool unsteady;		   /* the order of a program's references may depend on timing */

	const struct pt_plan *plan;
	struct difference_row *rows; /* in pt_replay()'s order */
	size_t count;
};

/* Finds the peaks, and refuses traces whose pages differ in size. */
int difference_begin(struct difference *difference, struct pt_error *error);
/* Sizes close enough together to show any difference, ascending. The caller frees them. */
uint32_t *difference_sizes(const struct difference *difference, size_t policies, size_t *count);
/* The plan's frames must ascend. It must outlive the difference, whose rows the caller frees. */
int difference_replay(struct difference *difference, const struct pt_plan *plan,
		      struct pt_error *error);

/* The fewest frames that both traces can be trusted at; UINT64_MAX if there are none. */
uint64_t difference_least_frames(const struct difference *difference);
/*
 * The row with that outcome whose ratio is furthest from 1, or NULL. It is of the spec, unless that
 * is NULL.
 */
const struct difference_row *largest_change(const struct difference *difference,
					    const struct pt_spec *spec, enum outcome outcome);
/*
 * Of the rows from expected_trust() up that a trace's resolution leaves untrusted: the one that
 * changed most, if that is far more than any trusted row did in the same direction. Else NULL.
 */
const struct difference_row *hidden_change(const struct difference *difference);
/* The larger of the best and the worst change, else the first row that is trusted, else NULL. */
const struct difference_row *telling_row(const struct difference *difference);

/* The index of a row's frames in the plan. */
static inline size_t size_of_row(const struct difference *difference,
				 const struct difference_row *row)
{
	return (size_t)(row - difference->rows) / difference->plan->spec_count;
}

/* Another recording may take the faults at some frames that this one takes a little to one side. */
enum {
	NEAR_SAME,
	NEAR_BELOW,
	NEAR_ABOVE,
	NEAR_SIZES
};
void near_sizes(const struct difference *difference, uint32_t frames, uint32_t sizes[NEAR_SIZES]);

/* One side's faults at those sizes, or a part of them. */
struct near_faults {
	uint64_t at[NEAR_SIZES];
	uint64_t first_touches; /* so many of them do not depend on the order of the references */
	double error;		/* in faults, apart from that which any recording has */
};

/* What a part of some faults adds to its error, however small it is. */
double traded_faults(const struct difference *difference, const struct change *whole);

struct change judge_change(const struct difference *difference, const struct difference_row *row,
			   const struct near_faults faults[SIDES]);

/* After ÷ before, which is not finite if there were no faults before. */
static inline double change_ratio(const struct change *change)
{
	return (double)change->faults[AFTER] / (double)change->faults[BEFORE];
}

/* The same or its inverse, whichever is larger. */
static inline double change_times(const struct change *change)
{
	return fmax(change_ratio(change), 1 / change_ratio(change));
}

static inline uint64_t change_size(const struct change *change)
{
	return MAX(change->faults[BEFORE], change->faults[AFTER]) -
	       MIN(change->faults[BEFORE], change->faults[AFTER]);
}

static inline bool change_is_trusted(const struct change *change)
{
	return change->outcome >= OUTCOME_ALIKE;
}

static inline bool change_is_real(const struct change *change)
{
	return change->outcome >= OUTCOME_BETTER;
}

/* Whether the faults grew by more than a share. */
bool change_exceeds(const struct change *change, double share);

#endif
