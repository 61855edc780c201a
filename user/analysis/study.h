/* SPDX-License-Identifier: MIT */
/* All that a report tells of a trace. Its size does not grow with the trace's length. */
#ifndef ANALYSIS_STUDY_H
#define ANALYSIS_STUDY_H

#include "analysis/compare.h"
#include "analysis/sizing.h"
#include "analysis/steps.h"
#include "analysis/tick_error.h"
#include "analysis/timeline.h"

/* Faults have levelled off once refaults add no more than this to the first touches. */
#define LEVEL_PERCENT 10

struct landmark {
	uint32_t frames;
	uint64_t faults; /* LRU's */
};

/* What LRU's curve says of a trace: how much memory it needs. */
struct locality {
	bool has_level;	       /* the level can be trusted, as can some size below the pages */
	bool has_cliff;	       /* one frame below the level, faults more than double */
	bool has_bend;	       /* the bend comes well before the level, and does most of its work */
	struct landmark fits;  /* the least memory that leaves only first touches */
	struct landmark level; /* the least at which faults have levelled off */
	struct landmark before; /* a frame less */
	struct landmark half;	/* half of level, or start if that is more */
	struct landmark start;	/* the least that can be trusted, or the pages if none can */
	struct landmark bend;	/* where the curve from start to fits sags most; unset if nowhere */
};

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
	RANKING_NO_TRUSTED_SIZE, /* every size has one of DOUBTS_OF_SIZE */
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

/* Policies times sizes. */
#define MAX_STUDY_RESULTS 16000

struct study {
	struct pt_trace *trace;
	struct pt_plan plan; /* its sizes ascend, and include the frames of the kernel's runs */
	uint32_t *frames;
	uint32_t focus; /* the size to show first */
	struct demand demand;
	struct locality locality;
	struct sizing sizing; /* its info is NULL for a short string that no program made */
	struct rows rows;
	struct ranking ranking;
	struct timeline timeline;
	struct comparisons comparisons;
	struct run_timeline *run_timelines; /* one for each comparison */
	/* Of a short trace only: the first steps of as many policies and sizes as fit. */
	struct steps *walks;
	size_t walk_count;
	bool steps_first; /* the walks hold every step, as they do for a string from a textbook */
};

/*
 * Studies a trace that is unread or counted. with_cache is the same trace with its page cache, or
 * NULL. A plan without sizes gets a spread up to the memory in which the trace fits. The tail's
 * rate is as tail_replay() takes it, or 0 for none. The traces and the plan's policies must outlive
 * the study; free it always.
 */
int study_make(struct study *study, struct pt_trace *trace, struct pt_trace *with_cache,
	       const struct pt_plan *plan, uint32_t tail_rate, struct pt_error *error);
void study_free(struct study *study);

/* Whether the answer on memory is in bytes. Bare page numbers get one in frames. */
static inline bool study_is_sized(const struct study *study)
{
	return study->sizing.info && study->sizing.info->origin.page_size;
}

#endif
