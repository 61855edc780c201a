/* SPDX-License-Identifier: MIT */
/*
 * The verdict on the kernel: each of its runs against the policies at the same frames.
 *
 * The kernel both chooses victims and fetches ahead, and a policy only chooses victims. Its faults
 * mix the two, so its victims are judged by evictions and refaults, and fetching is told apart.
 */
#ifndef ANALYSIS_COMPARE_H
#define ANALYSIS_COMPARE_H

#include "analysis/kernel_pages.h"
#include "analysis/regions.h"
#include "analysis/rows.h"

#define MAX_LOSSES 5

/* Pages of one region that lost: all that hold the same symbols, or neighbours that hold none. */
struct page_loss {
	uint32_t first; /* the id of the lowest */
	uint32_t pages;
	const char *region, *symbols; /* foreign text; symbols may be NULL */
	uint64_t kernel, opt;	      /* refaults */
};

/* A part of the kernel's run. */
struct moment_loss {
	uint64_t from_us, until_us;
	uint64_t refaults;
	double lost;	    /* each page's loss is spread evenly over its refaults */
	const char *region; /* the one that lost most then */
};

/* Where and when the kernel had the refaults that opt did not, if it had more. The worst first. */
struct losses {
	struct region_sums regions;
	struct page_loss pages[MAX_LOSSES], symbols[MAX_LOSSES];
	struct moment_loss moments[MAX_LOSSES];
	size_t page_count, symbol_count, moment_count;
};

/* A policy is close if its refaults and its evictions are each within this of the kernel's... */
#define CLOSE_COUNTS_PERCENT 25
/* ...and, page by page, the two have this much of their refaults in common. */
#define CLOSE_PAGES_PERCENT 50

/* The two shares, from 0 to 1, are of each page's faults beyond its first touches. */
struct agreement {
	const struct pt_spec *spec;
	uint64_t faults, refaults, evictions;
	double same_refaults; /* those in common, page by page, over those of either */
	double same_pages;    /* the pages that have any under both, over those under either */
};

enum likeness {
	LIKENESS_CLOSEST,	/* one policy is named */
	LIKENESS_PAGES_DIFFER,	/* some have the kernel's counts, but on other pages */
	LIKENESS_COUNTS_DIFFER, /* none has its counts */
	LIKENESS_UNTRUSTED,	/* its frames are below the trace's resolution */
	LIKENESS_DOUBTFUL_RUN,	/* see DOUBTS_SPOILING_RUN */
	LIKENESS_NO_CONTEST,	/* under two policies, or no refaults to go by */
};

struct comparison {
	const struct row *kernel;
	uint64_t opt_faults, opt_refaults, opt_evictions;
	struct fetching fetching;
	/* Of the policies of fixed size, the nearest in faults first. */
	struct agreement *agreements;
	size_t agreement_count;
	enum likeness likeness;
	const struct agreement *closest;  /* or NULL */
	struct region_sums region_faults; /* against opt's */
	struct losses losses;
	uint64_t stray_faults; /* the kernel's, on pages that the trace lacks */
	bool by_page;	       /* false if the run holds no events, which leaves only its totals */
};

struct comparisons {
	struct comparison *items;
	size_t count;
	/* The kernel's refaults over opt's, in the runs where both have some and can be trusted. */
	double least_times_opt, most_times_opt;
	size_t rated; /* those runs */
	struct region_groups groups;
};

/*
 * Compares each run under a limit whose frames the plan has. The rows must outlive the
 * comparisons; free those always.
 */
int compare_with_kernel(struct comparisons *comparisons, struct pt_trace *trace,
			const struct rows *rows, struct pt_error *error);
void comparisons_free(struct comparisons *comparisons);

#endif
