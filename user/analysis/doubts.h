/* SPDX-License-Identifier: MIT */
/*
 * What cannot be trusted, and why. It is decided here, and view/text/doubt_words.c puts it into
 * words for every command. A new doubt takes a value below, a test in doubts.c and its words.
 */
#ifndef ANALYSIS_DOUBTS_H
#define ANALYSIS_DOUBTS_H

#include "pagetrace/replay.h"

/* In the order in which they are told. */
enum doubt_kind {
	/* Of a whole trace, or of the sizing that was made from it. */
	DOUBT_IDLE_TARGET,
	DOUBT_UNEVEN,  /* a running target used much more in one part of the window */
	DOUBT_GROWN,   /* it held much more at some time than at the start */
	DOUBT_GROWING, /* it still reached new pages */
	DOUBT_LOST_EVENTS,
	DOUBT_INCOMPLETE,
	DOUBT_HIDDEN_SHARING, /* an old recording counts a shared page in each process */
	DOUBT_UNSEEN_PEAK,
	DOUBT_NO_ACCOUNTS,
	DOUBT_PARTIAL_ACCOUNTS,
	DOUBT_NO_BUFFERS,
	DOUBT_HUGE_FILL,
	DOUBT_HUGETLB,
	DOUBT_JVM,
	DOUBT_GO,
	DOUBT_HELD_UNUSED,
	DOUBT_USED_UNHELD,
	DOUBT_SAMPLE,
	DOUBT_UNSAMPLED, /* some memory could not be sampled */
	DOUBT_FAILED_COMMAND,
	DOUBT_NO_PAGE_SIZE,
	DOUBT_NO_REGIONS,
	DOUBT_NO_CACHE,
	DOUBT_ONLY_FAULTS,
	DOUBT_NO_HOT_SET, /* the sample is too small for one */
	DOUBT_ROUGH_HOT_SET,
	DOUBT_RAISED_LIMIT,
	DOUBT_UNKNOWN_IDLE,
	DOUBT_ATTACHED,
	DOUBT_TICKS,
	DOUBT_FIRST_WRITES,
	DOUBT_SAMPLED_MODEL, /* a model of Linux ran on a sample */

	/* Of a size of memory. The first three are the causes of a trace's resolution. */
	DOUBT_COARSE_TICKS,
	DOUBT_ZERO_PAGES,
	DOUBT_RIVAL, /* something else cleared the accessed bits too */
	DOUBT_SMALL_SAMPLE,
	DOUBT_LARGE_ERROR,
	DOUBT_CLIFF,

	/* Of a policy on ticks, which is then not ranked. */
	DOUBT_UNMEASURED,
	DOUBT_DISTORTED,

	/* Of a run of the kernel's. These come last, and have a note but no sentence. */
	DOUBT_RUN_KILLED,
	DOUBT_RUN_STALLED,
	DOUBT_RUN_DISTURBED,
	DOUBT_RUN_DIFFERENT,
	DOUBT_RUN_NO_SWAP,
	DOUBT_RUN_LOST_EVENTS,
	DOUBT_KINDS
};

/* A bit for each doubt: test one as in "row->doubts & DOUBT(CLIFF)". */
typedef uint64_t doubt_set;

#define DOUBT_BIT(doubt) ((doubt_set)1 << (doubt))
#define DOUBT(name) DOUBT_BIT(DOUBT_##name)
#define DOUBT_IF(holds, name) ((holds) ? DOUBT_BIT(DOUBT_##name) : 0)

#define DOUBTS_OF_PEAK (DOUBT(HIDDEN_SHARING) | DOUBT(UNSEEN_PEAK))
/* With one of these, a running target should be watched for longer. */
#define DOUBTS_OF_WINDOW (DOUBT(IDLE_TARGET) | DOUBT(UNEVEN) | DOUBT(GROWN) | DOUBT(GROWING))
/* With one of these, a limit may be too low. */
#define DOUBTS_OF_SAFETY                                                                       \
	(DOUBTS_OF_WINDOW | DOUBTS_IN_NOTICES | DOUBT(NO_ACCOUNTS) | DOUBT(PARTIAL_ACCOUNTS) | \
	 DOUBT(NO_BUFFERS) | DOUBT(HUGE_FILL) | DOUBT(HUGETLB) | DOUBT(JVM) | DOUBT(GO) |      \
	 DOUBT(FAILED_COMMAND))
#define DOUBTS_OF_RESOLUTION (DOUBT(COARSE_TICKS) | DOUBT(ZERO_PAGES) | DOUBT(RIVAL))
#define DOUBTS_OF_SIZE \
	(DOUBTS_OF_RESOLUTION | DOUBT(SMALL_SAMPLE) | DOUBT(LARGE_ERROR) | DOUBT(CLIFF))
#define DOUBTS_OF_POLICY (DOUBT(UNMEASURED) | DOUBT(DISTORTED))
/* With one of these, a run's figures may not be those of the program left to itself. */
#define DOUBTS_SPOILING_RUN \
	(DOUBT(RUN_KILLED) | DOUBT(RUN_DISTURBED) | DOUBT(RUN_DIFFERENT) | DOUBT(RUN_LOST_EVENTS))
/* The reader of a file has a notice for each of these. */
#define DOUBTS_IN_NOTICES (DOUBT(LOST_EVENTS) | DOUBT(INCOMPLETE))

/* The column "trusted" of a policy's result. */
static inline bool is_trusted(doubt_set doubts)
{
	return !(doubts & (DOUBTS_OF_SIZE | DOUBT(DISTORTED)));
}

#define MOST_TRUSTED_ERROR 0.2

doubt_set doubts_of_trace(const struct pt_trace_info *info);
/* Those that need no replay, which leaves out a cliff and a large error. */
doubt_set doubts_of_size(const struct pt_trace_info *info, uint64_t frames);
doubt_set doubts_of_policy(const struct pt_trace_info *info, const struct pt_spec *spec);
/* Those of its size, its policy and its error. */
doubt_set doubts_of_result(const struct pt_trace_info *info, const struct pt_result *result);
doubt_set doubts_of_run(const struct pt_run *run);

/* The sizes around some frames at which LRU shows whether they are on the edge of a cliff. */
enum {
	EDGE_BELOW,
	EDGE_ABOVE,
	EDGE_FAR_ABOVE,
	EDGE_SIZES
};
void edge_sizes(const struct pt_trace_info *info, uint32_t frames, uint32_t sizes[EDGE_SIZES]);
doubt_set doubts_of_edge(const struct pt_spec *spec, const struct pt_counts *counts,
			 const struct pt_result lru[EDGE_SIZES]);

/* The fewest frames without doubts_of_size(): 0 or 1 if any will do, and UINT64_MAX if none. */
uint64_t least_trusted_frames(const struct pt_trace_info *info);
/* The same for a sample's doubt alone. */
uint64_t sample_least_frames(const struct pt_trace_info *info);
/* The frames from which a recording should be trusted. The user is told if it is not. */
static inline uint64_t expected_trust(uint64_t peak)
{
	return peak / 4;
}
/* The size for a finer trace to aim at, where none was asked for. */
uint64_t finer_frames(const struct pt_trace_info *info);

/* The doubts to tell with some output, and what their words need. */
struct doubts {
	doubt_set set;
	const struct pt_trace_info *info;
	uint64_t least_frames;	     /* of the sizes that are below the resolution, or 0 */
	uint64_t peak;		     /* if the sizes are shares of it */
	const struct pt_plan *plan;  /* if the output has no marks, so policies are named */
	const struct sizing *sizing; /* if that is the output */
	bool just_recorded;	     /* so the peak is the whole program's */
};

/* Those of a trace, to which the output's rows can be added. */
struct doubts trace_doubts(const struct pt_trace_info *info);
/* Adds those of a row that its mark stands for. */
void doubts_add_row(struct doubts *doubts, doubt_set of_row, uint64_t frames);
/* For output whose rows have no marks: those of the trace, and of the plan's sizes and policies. */
struct doubts plan_doubts(const struct pt_trace_info *info, const struct pt_plan *plan);
/*
 * Those that are worth telling as soon as a recording ends: that its sample is too small for any
 * size, or that eBPF cannot be trusted at a quarter of the peak. Of the info, only the origin, the
 * notices, the pages and the sample's rate are used.
 */
struct doubts recording_doubts(const struct pt_trace_info *info, uint64_t peak);
/* rows.h has rows_doubts(), and sizing.h sizing_doubts(). */

/*
 * A sampled recording learns of a free at its next look, and until then the page adds to the peak.
 * Whether that peak is well above the most that a look found. Both are pages of the whole program.
 */
bool peak_is_unseen(uint64_t peak, uint64_t most_found, uint32_t rate);

/* The recorded run itself, or NULL. */
const struct pt_run *reference_run(const struct pt_trace_info *info);
/* With either engine. The doubt is only for the one whose trace has no notice of it. */
bool command_failed(const struct pt_trace_info *info);
/* The most pages that a recording may have missed altogether. */
uint64_t lacking_pages(const struct pt_trace_info *info);
bool trace_is_from_valgrind(const struct pt_trace_info *info);
bool spec_is_opt(const struct pt_spec *spec);

#endif
