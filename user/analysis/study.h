/* SPDX-License-Identifier: MIT */
/* All that a report tells of a trace. Its size does not grow with the trace's length. */
#ifndef ANALYSIS_STUDY_H
#define ANALYSIS_STUDY_H

#include "analysis/compare.h"
#include "analysis/locality.h"
#include "analysis/ranking.h"
#include "analysis/sizing.h"
#include "analysis/steps.h"
#include "analysis/timeline.h"

/* Policies times sizes. */
#define MAX_STUDY_RESULTS 16000

struct study {
	struct pt_trace *trace;
	struct pt_plan plan; /* its sizes ascend, and include the frames of the kernel's runs */
	uint32_t *frames;
	uint32_t focus; /* the size to show first */
	struct demand demand;
	struct locality locality;
	struct sizing sizing; /* its info is NULL unless study_size() has filled it in */
	struct rows rows;
	struct ranking ranking;
	struct bands bands;
	struct timeline timeline;
	struct comparisons comparisons;
	struct run_timeline *run_timelines; /* one for each comparison */
	/* Of a short trace only: the first steps of as many policies and sizes as there is room
	 * for. */
	struct steps *walks;
	size_t walk_count;
	bool steps_first; /* the walks hold every step, as they do for a string from a textbook */
};

/*
 * Studies a trace that is unread or counted. A plan without sizes gets a spread up to the memory in
 * which the trace fits. The tail's rate is as tail_replay() takes it, or 0 for none. The trace and
 * the plan's policies must outlive the study; free it always.
 */
int study_make(struct study *study, struct pt_trace *trace, const struct pt_plan *plan,
	       uint32_t tail_rate, struct pt_error *error);
/*
 * Adds how much memory the program needs, unless the trace is a short string that no program made.
 * with_cache is the same trace with its page cache, or NULL; it must outlive the study.
 */
int study_size(struct study *study, struct pt_trace *with_cache, struct pt_error *error);
void study_free(struct study *study);

/* Whether the answer on memory is in bytes. Bare page numbers get one in frames. */
static inline bool study_is_sized(const struct study *study)
{
	return study->sizing.info && study->sizing.info->origin.page_size;
}

#endif
