/* SPDX-License-Identifier: MIT */
/*
 * Which code makes each reference. A fault comes with its own place. An accessed bit has none, so
 * its page is charged to where the program stopped at the end of that slice. The code that reaches
 * new pages is slow, since the processor must mark them, so most slices end there.
 */
#ifndef RECORD_BPF_COMMON_SITES_H
#define RECORD_BPF_COMMON_SITES_H

#include "record/bpf/common/heap.h"

struct sites;

/* It tells the heap what it finds on the stacks. */
struct sites *sites_new(struct process_set *processes, struct heap *heap);
/* NULL is allowed. */
void sites_free(struct sites *sites);

/* Takes each event before anything else does, and tells the builder where it was made. */
void sites_handle(struct sites *sites, const struct event *event);

struct guess {
	struct site site;
	const __u64 *registers; /* of the thread that was there, or NULL */
};

/* The likeliest site for pages that were found marked, from first up to end. */
struct guess sites_guess(const struct sites *sites, const struct traced_space *space,
			 uint64_t first, uint64_t end);
/* The likeliest address on one of those pages. */
uint64_t sites_guess_address(const struct sites *sites, uint32_t space, const struct guess *guess,
			     uint64_t page);

/* An accessed bit does not say which part of its page was used. */
static inline uint64_t middle_of(uint64_t page)
{
	return (page << RECORD_PAGE_SHIFT) + RECORD_PAGE_SIZE / 2;
}

#endif
