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
/* The likeliest site for pages that were found marked, from first up to end. */
struct site sites_guess(const struct sites *sites, const struct traced_space *space, uint64_t first,
			uint64_t end);

#endif
