/* SPDX-License-Identifier: MIT */
/*
 * Which policies a recording in ticks can rank. A tick lists each page once, so it hides the
 * repeated uses of a page and their order. Some policies hardly notice, and others depend on
 * just that. "make fidelity-ticks" measures each against exact traces of the same programs, and
 * each policy's file has its result.
 */
#ifndef ANALYSIS_TICK_ERROR_H
#define ANALYSIS_TICK_ERROR_H

#include "pagetrace/replay.h"

/*
 * A policy can be ranked if its faults were this close to the exact ones in 9 cases of 10, on the
 * Valgrind engine's ticks. The eBPF engine adds an error of its own.
 */
#define TICK_ERROR_PERCENT 5

enum tick_error {
	TICK_ERROR_SMALL, /* it can be ranked; so can every policy if the trace has no such ticks */
	TICK_ERROR_LARGE,
	TICK_ERROR_UNMEASURED, /* a policy or settings that were not measured */
};

/* Holds from origin->trusted_frames up. Below that size no policy's result can be trusted. */
enum tick_error tick_error(const struct pt_spec *spec, const struct pt_origin *origin);

#endif
