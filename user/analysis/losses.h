/* SPDX-License-Identifier: MIT */
/* Why the kernel lost to opt: where and when it had the refaults that opt did not. */
#ifndef ANALYSIS_LOSSES_H
#define ANALYSIS_LOSSES_H

#include "analysis/kernel_pages.h"
#include "analysis/regions.h"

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

/* Each list has the worst first. All are empty unless the kernel had more refaults than opt. */
struct losses {
	struct region_sums regions;
	struct page_loss pages[MAX_LOSSES], symbols[MAX_LOSSES];
	struct moment_loss moments[MAX_LOSSES];
	size_t page_count, symbol_count, moment_count;
};

/* opt has its refaults by page. The groups must outlive the losses, which must be zeroed. */
int losses_find(struct losses *losses, struct pt_trace *trace, const struct region_groups *groups,
		const struct kernel_pages *kernel, const uint64_t *opt, struct pt_error *error);

#endif
