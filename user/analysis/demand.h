/* SPDX-License-Identifier: MIT */
/* One pass over a trace, for LRU's curve and all else that its demand for memory rests on. */
#ifndef ANALYSIS_DEMAND_H
#define ANALYSIS_DEMAND_H

#include "pagetrace/replay.h"

/* All sizes are in pages. A command's start-up is the first half of its references. */
struct demand {
	uint32_t pages; /* each of the three curves has an entry for every size from 0 to this */
	uint64_t *refaults;	  /* LRU's, in the whole run */
	uint64_t *cache_refaults; /* those of them on pages that system calls reach */
	uint64_t *recurring;	  /* those after start-up, less any single return of a page */
	uint64_t *lives;	  /* by page: its first touches, of which a free allows another */
	uint64_t first_touches, reuses, late_ticks;
	bool has_marks; /* they count as writes here, though one on a resident page is no use of it
			 */

	uint32_t peak, peak_mapped, peak_anonymous, peak_files; /* referenced and not yet freed */
	uint32_t peak_processes;
	uint32_t returning;	  /* pages that were used again more than once after start-up */
	uint32_t busy_files;	  /* pages of files: code, and those used again after start-up */
	uint32_t code, cold_code; /* of those: all the code, and that which was used only once */
	uint32_t early_peak;	  /* peak_mapped, after half of the references */
	/* Of a few parts of the recorded time: the mapped pages that one used at once. */
	uint32_t neediest_part, quietest_part;
	double reuse_ns; /* a tick's time for each of its reuses: the median, or 0 */

	/* Of a sample, all the above is as it was counted there, and each page stands for rate. */
	uint32_t rate;
	struct demand *parts; /* one for each of its SUBSAMPLES; NULL for an exact trace */
};

/* Of the plan, only its progress is used. Free the demand always. */
int demand_measure(struct demand *demand, struct pt_trace *trace, const struct pt_plan *plan,
		   struct pt_error *error);
void demand_free(struct demand *demand);

/* The error of a figure that is read from a demand, in the figure's own unit. 0 if it is exact. */
double demand_error(const struct demand *demand, uint32_t (*figure)(const struct demand *demand));
double demand_refault_error(const struct demand *demand, uint32_t size);

#endif
