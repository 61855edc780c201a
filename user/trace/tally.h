/* SPDX-License-Identifier: MIT */
/* Counting a block of events, which is also how a block is checked. */
#ifndef TRACE_TALLY_H
#define TRACE_TALLY_H

#include "pagetrace/trace.h"

#define EVENT_KINDS 8 /* one more than there are: the last is invalid */

struct tally {
	uint64_t events, references, writes, frees, ticks, duration_us;
	uint64_t page_limit; /* one more than the highest page */
	uint64_t invalid;    /* events of no known kind */
};

/* count is at most PT_BLOCK_EVENTS. */
struct tally tally_events(const pt_event *events, size_t count);
/* The same, and faster if all the events turn out to be references. */
struct tally tally_references(const pt_event *events, size_t count);
void tally_add(struct pt_trace_info *info, const struct tally *tally);
void tally_into(struct pt_trace_info *info, const pt_event *events, size_t count);

#endif
