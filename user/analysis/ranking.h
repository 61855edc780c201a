/* SPDX-License-Identifier: MIT */
/* The policies of a sweep, ranked over all its sizes. */
#ifndef ANALYSIS_RANKING_H
#define ANALYSIS_RANKING_H

#include "analysis/rows.h"

struct ranked_policy {
	const struct pt_spec *spec;
	double faults;	 /* the geometric mean over the sizes that count */
	double over_opt; /* the same of faults / opt's, less 1; NAN if unknown */
	double error;	 /* from sampling: the mean over those sizes, or 0 */
	size_t wins;	 /* the sizes at which no other in the ranking had fewer faults */
};

enum ranking_verdict {
	RANKING_MADE,
	RANKING_FAULTS_ONLY,
	RANKING_TOO_FEW,	 /* under two policies can be ranked */
	RANKING_NO_TRUSTED_SIZE, /* every size is below the trace's resolution, or its sample's */
	RANKING_NO_REFAULTS,	 /* at the sizes that can be trusted */
};

/*
 * Only a policy that a kernel could run in so many frames is ranked: not one that knows the future
 * or varies its size. Nor is one that the trace's ticks distort. A size counts if the trace can be
 * trusted there and some ranked policy refaults.
 */
struct ranking {
	enum ranking_verdict verdict;
	struct ranked_policy *places; /* the best first; empty unless the ranking was made */
	size_t count;
	size_t leaders;	  /* the places that tie for first */
	size_t near;	  /* the places after those that are within a recording's error of them */
	size_t unsure;	  /* those that are within the samples' errors of them */
	size_t distorted; /* the policies that are left out because of ticks */
	size_t sizes;
	uint32_t least_frames, most_frames;
};

/* The rows must be of the whole trace. The caller frees the places. */
void ranking_make(struct ranking *ranking, const struct rows *rows);

#endif
