/* SPDX-License-Identifier: MIT */
/* The size of memory at which a recording shows best who is to blame. */
#ifndef ANALYSIS_BLAME_SIZE_H
#define ANALYSIS_BLAME_SIZE_H

#include "pagetrace/replay.h"

/*
 * A size at which locality matters most to lru, among those that can be trusted if there are any.
 * It follows the plan's warm-up and its one length, and ignores its policies and frames.
 * with_causes is as when the trace was opened.
 */
int frames_for_blame(struct pt_trace *trace, bool with_causes, const struct pt_plan *plan,
		     uint32_t *frames, struct pt_error *error);

#endif
