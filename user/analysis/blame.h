/* SPDX-License-Identifier: MIT */
/*
 * Who is to blame for the faults. One replay counts them by cause, or by page for the regions, and
 * a grouping adds up those that have one name.
 */
#ifndef ANALYSIS_BLAME_H
#define ANALYSIS_BLAME_H

#include "analysis/rows.h"
#include "trace/causes/cause.h"
#include "util/string_set.h"

enum grouping {
	BY_LINE,
	BY_FUNCTION,
	BY_OBJECT,
	BY_REGION, /* those before it go by causes */
	GROUPINGS
};

/* "line", "function", "object" or "region". */
const char *grouping_name(enum grouping grouping);

/* Some of a result's faults. All of it is foreign text, and lasts as long as the blame. */
struct share {
	const char *name; /* such as "matmul.c:6", "memcpy" or "calloc at matmul.c:3" */
	uint64_t faults;
	const struct cause *cause; /* the one with most of them; NULL for a region */
};

/* A line, a function, an object or a region that has faults. */
struct culprit {
	struct share all;
	struct share most[BY_REGION]; /* its worst line, function and object; not of a region */
	uint64_t pages;		      /* 0 without blame_count_pages() */
};

/* The worst first, and then by name. They add up to the result's faults, also from a sample. */
struct culprits {
	struct culprit *items;
	size_t count;
};

struct blame {
	struct pt_trace *trace;
	enum grouping grouping;
	struct rows rows; /* one for each result, and none for the kernel */

	/* A unit is a cause, or for the regions a page. */
	uint32_t unit_count;
	const struct cause *causes;
	struct groups {
		struct string_set names;
		uint32_t *of_unit; /* an index into those */
	} groups[GROUPINGS];
	uint64_t *pages; /* by group */
};

/* Refuses a trace that is no recording. Call it before blame_replay(). */
int blame_check(const struct pt_trace_info *info, enum grouping grouping, struct pt_error *error);

/*
 * Runs a plan that has one length at most. Except for the regions, the trace must
 * have been opened with_causes. It and the plan must outlive the blame. Free that always.
 */
int blame_replay(struct blame *blame, struct pt_trace *trace, const struct pt_plan *plan,
		 enum grouping grouping, struct pt_error *error);
/* Finds the distinct pages that each group references, which takes another pass. */
int blame_count_pages(struct blame *blame, struct pt_error *error);
void blame_free(struct blame *blame);

/* Those of blame->rows.rows[row]. The caller frees the items. */
struct culprits blame_culprits(const struct blame *blame, size_t row);

/* What must be told of the rows. */
struct doubts blame_doubts(const struct blame *blame);

static inline const char *group_name(const struct blame *blame, enum grouping by, uint32_t unit)
{
	return blame->groups[by].names.strings[blame->groups[by].of_unit[unit]];
}

/* A row's faults by unit. */
static inline const uint64_t *blame_faults(const struct blame *blame, size_t row)
{
	return blame->rows.results[row].page_faults;
}

static inline bool cause_has_line(const struct cause *cause)
{
	return *cause->file && cause->line;
}

static inline bool cause_has_code(const struct cause *cause)
{
	return cause_has_line(cause) || *cause->function || *cause->library;
}

#endif
