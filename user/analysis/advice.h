/* SPDX-License-Identifier: MIT */
/* How to record a program again, so that its trace answers what this one cannot. */
#ifndef ANALYSIS_ADVICE_H
#define ANALYSIS_ADVICE_H

#include "analysis/doubts.h"

/* A command to type, which holds foreign text. Empty if recording again would not help. */
struct advice {
	char command[2048];
};

/* Where no size was asked for, a finer recording aims at this many times fewer frames. */
#define FINER 4

/* For results that can be trusted at so many frames. With 0, the trace has no ticks. */
struct advice advise_resolution(const struct pt_trace_info *info, uint32_t frames);
/* The same for the shares of a peak of so many pages, of which the frames are the least. */
struct advice advise_shares(const struct pt_trace_info *info, uint64_t peak, uint32_t frames);
/* For what the eBPF engine cannot see. */
struct advice advise_valgrind(const struct pt_trace_info *info);
/* For more than the page faults of a trace that holds nothing else. */
struct advice advise_references(const struct pt_trace_info *info);
/* For the kernel's runs under memory limits. */
struct advice advise_limits(const struct pt_trace_info *info);

#endif
