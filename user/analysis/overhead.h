/* SPDX-License-Identifier: MIT */
/* The kernel's own memory for a program, which a cgroup is charged for and no trace shows. */
#ifndef ANALYSIS_OVERHEAD_H
#define ANALYSIS_OVERHEAD_H

#include "pagetrace/trace.h"

/* Estimates it for a counted trace that maps peak_bytes at once, in so many processes. */
uint64_t overhead_estimate(struct pt_trace *trace, uint64_t peak_bytes, uint32_t processes);

#endif
