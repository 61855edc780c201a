/* SPDX-License-Identifier: MIT */
/* Lists of sizes, such as "64,2..7500+100,1..4096x2,25%,16M": of memories, or of prefixes. */
#ifndef ANALYSIS_SIZES_H
#define ANALYSIS_SIZES_H

#include "pagetrace/replay.h"

/*
 * Each gives its list in the order typed, without repeats, and counts the trace only if it must.
 * The caller frees the list.
 */
int frames_parse(const char *text, struct pt_trace *trace, uint32_t **frames, size_t *count,
		 struct pt_error *error);
/* Here a percentage is of the peak, and not of all the pages. */
int frames_parse_of_peak(const char *text, struct pt_trace *trace, uint64_t peak, uint32_t **frames,
			 size_t *count, struct pt_error *error);
/* Here k and M are thousands and millions, and a percentage is of the references. */
int lengths_parse(const char *text, struct pt_trace *trace, uint64_t **lengths, size_t *count,
		  struct pt_error *error);

/* The sizes that a command wants where it must choose. */
struct size_choice {
	const uint32_t *named; /* 0 stands for none */
	size_t named_count;
	size_t spread; /* so many more, up to most: in even steps, or growing from least if set */
	uint64_t least, most;
};

/* Those, and the frames of the kernel's runs: ascending, and without repeats. Free the list. */
uint32_t *frames_choose(const struct pt_trace_info *info, const struct size_choice *choice,
			size_t *count);

/*
 * The input's own frames and those of the kernel's runs, or else about spread sizes. A chart wants
 * a curve in any case, so a spread of CHART_SPREAD or more is added to the others.
 *
 * If peak points to 0, a recording gets fixed shares of its peak in place of the spread, and *peak
 * is then the most pages that were alive at once.
 */
#define CHART_SPREAD 16
int frames_default(struct pt_trace *trace, size_t spread, uint64_t *peak, uint32_t **frames,
		   size_t *count, struct pt_error *error);
uint32_t frames_at_share(uint64_t peak, uint32_t percent);
/* Which of those shares the frames are, in percent; 0 for none. */
uint32_t share_of_peak(uint64_t peak, uint32_t frames);

#endif
