/* SPDX-License-Identifier: MIT */
/*
 * Samples that are taken on reading. Each is a counted trace of its own, with its events kept, and
 * does not need the trace that it came from. Ticks with no event between them become one.
 */
#ifndef TRACE_SAMPLING_SUBSET_H
#define TRACE_SAMPLING_SUBSET_H

#include "trace/sampling/rate.h"

#define SUBSAMPLE_BITS 3
#define SUBSAMPLES (1U << SUBSAMPLE_BITS)

/*
 * Takes one page in rate of the whole program's from a trace that is unread or counted. If that is
 * a sample itself, the rate must be higher than its own.
 */
int trace_sample(struct pt_trace **sample, struct pt_trace *whole, uint32_t rate,
		 struct pt_error *error);

/* One of the SUBSAMPLES disjoint parts of a sample. It may have no references. */
int trace_subsample(struct pt_trace **part, struct pt_trace *sample, uint32_t index,
		    struct pt_error *error);

#endif
