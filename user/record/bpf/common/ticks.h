/* SPDX-License-Identifier: MIT */
/* Ending ticks, and telling the trace how far they can be trusted: for any way of recording. */
#ifndef RECORD_BPF_COMMON_TICKS_H
#define RECORD_BPF_COMMON_TICKS_H

#include "record/bpf/common/references.h"
#include "record/output/recording.h"

/* Set the first two, and leave the rest zero. */
struct ticks {
	struct recording *recording;
	struct references *references;
	uint64_t special_pages; /* in the whole program now: see table_event */
	uint64_t missed_pages;	/* so far: those that it may have used while a pause failed */
	bool has_rival;		/* something else has cleared the program's accessed bits */

	uint32_t pages; /* of this tick, from its looks so far */
	uint64_t start_ns;
	uint64_t tick_ns; /* when the last one ended */
	uint64_t looked_ns, judged_ns;
	double special_sum; /* pages times time */
	struct {
		uint64_t start_ns, cpu_ns, ticks, pages, looks;
		uint32_t wanted;
	} log; /* since the last line for --verbose */
};

void ticks_begin(struct ticks *ticks);
void ticks_add_look(struct ticks *ticks, struct look look);
/* Ends a tick that should have had so many pages. */
void ticks_close(struct ticks *ticks, uint32_t wanted);
/* Call it after the last tick. */
void ticks_finish(struct ticks *ticks);

#endif
