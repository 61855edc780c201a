// SPDX-License-Identifier: MIT
/* Prints what reading each trace costs, with no policy behind it: the best of a few passes. */
#include <stdio.h>

#include "pagetrace/trace.h"
#include "util/clock.h"

#define PASSES 5

struct cost {
	uint64_t open_ns, total_ns;
	uint64_t references, bytes;
};

static bool measure(const char *path, struct cost *cost, struct pt_error *error)
{
	static pt_event events[PT_BLOCK_EVENTS];
	uint64_t start = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	struct pt_trace *trace;
	ssize_t count;

	if (pt_trace_open(&trace, path, NULL, error))
		return false;
	cost->open_ns = MIN(cost->open_ns, clock_ns(CLOCK_THREAD_CPUTIME_ID) - start);
	do
		count = pt_trace_read(trace, events, error);
	while (count > 0);
	cost->references = pt_trace_info(trace)->references;
	cost->bytes = pt_trace_info(trace)->file_bytes;
	pt_trace_free(trace);
	cost->total_ns = MIN(cost->total_ns, clock_ns(CLOCK_THREAD_CPUTIME_ID) - start);
	return !count;
}

int main(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		struct cost cost = { .open_ns = UINT64_MAX, .total_ns = UINT64_MAX };
		struct pt_error error;

		for (int pass = 0; pass < PASSES; pass++) {
			if (!measure(argv[i], &cost, &error)) {
				fprintf(stderr, "%s\n", error.message);
				return 1;
			}
		}
		printf("%-24s %6.2f bytes and %6.2f ns a reference; opens in %.1f ms\n", argv[i],
		       ratio(cost.bytes, cost.references), ratio(cost.total_ns, cost.references),
		       ratio(cost.open_ns, NS_PER_MS));
	}
	return 0;
}
