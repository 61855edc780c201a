// SPDX-License-Identifier: MIT
/*
 * The limit to approach: FIFO, LRU and Clock as bare loops over dense ids that are already in
 * memory, counting faults and nothing else. "bare FILE POLICY FRAMES" prints the faults and the
 * processor seconds that the loop alone took.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "replay/chunks.h"
#include "util/array.h"
#include "util/clock.h"

struct bench {
	const uint32_t *ids;
	size_t count;
	uint32_t pages, frames;
	uint32_t *one, *other; /* zeroed scratch, an element for each page and one more */
};

/* A page is resident while fewer than frames loads have followed its own. */
static uint64_t fifo(struct bench bench)
{
	uint32_t *leaves_at = bench.one, faults = 0;

	for (size_t i = 0; i < bench.count; i++) {
		uint32_t page = bench.ids[i];
		bool fault = leaves_at[page] <= faults;

		faults += fault;
		leaves_at[page] = fault ? faults + bench.frames : leaves_at[page];
	}
	return faults;
}

/* Nodes are page + 1, node 0 is the list's head, and a page outside it has no older link. */
static uint64_t lru(struct bench bench)
{
	uint32_t *newer = bench.one,
		 *older = memset(bench.other, 0xff, (bench.pages + 1) * sizeof(*older));
	uint64_t faults = 0;

	older[0] = 0;
	for (size_t i = 0; i < bench.count; i++) {
		uint32_t node = bench.ids[i] + 1, out = node;

		if (older[node] == PT_NONE)
			out = ++faults > bench.frames ? newer[0] : 0;
		if (out) {
			newer[older[out]] = newer[out];
			older[newer[out]] = older[out];
			older[out] = PT_NONE;
		}
		older[node] = older[0];
		newer[node] = 0;
		newer[older[0]] = node;
		older[0] = node;
	}
	return faults;
}

static uint64_t clock_faults(struct bench bench)
{
	enum {
		ABSENT,
		UNUSED,
		USED
	};
	uint8_t *state = (uint8_t *)bench.one;
	uint32_t *ring = bench.other, hand = 0;
	uint64_t faults = 0;

	for (size_t i = 0; i < bench.count; i++) {
		uint32_t page = bench.ids[i];

		if (state[page] != ABSENT) {
			state[page] = USED;
			continue;
		}
		if (++faults > bench.frames)
			while (state[ring[hand]]-- == USED)
				hand = hand + 1 == bench.frames ? 0 : hand + 1;
		ring[hand] = page;
		hand = hand + 1 == bench.frames ? 0 : hand + 1;
		state[page] = UNUSED;
	}
	return faults;
}

static uint32_t *zeroed(uint32_t pages)
{
	uint32_t *array = NULL;

	return ARRAY_EXTEND(array, 0, pages + 1, 0) ? array : NULL;
}

int main(int argc, char **argv)
{
	struct pt_error error = { "usage: bare FILE fifo|lru|clock FRAMES" };
	struct pt_trace *trace = NULL;
	struct chunk whole = { 0 };
	struct bench bench = { 0 };
	uint64_t began, faults = 0;

	if (argc == 4 && !pt_trace_open(&trace, argv[1], NULL, &error) &&
	    !trace_load(trace, 0, "a bare loop", &whole, &error))
		bench = (struct bench){ whole.events,	     whole.count,
					whole.pages,	     (uint32_t)strtoul(argv[3], NULL, 10),
					zeroed(whole.pages), zeroed(whole.pages) };
	for (size_t i = 0; i < bench.count; i++)
		whole.events[i] = pt_event_operand(whole.events[i]);
	began = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	if (bench.one && bench.other)
		faults = !strcmp(argv[2], "fifo")  ? fifo(bench)
			 : !strcmp(argv[2], "lru") ? lru(bench)
						   : clock_faults(bench);
	if (faults)
		printf("%" PRIu64 " %.6f\n", faults,
		       ratio(clock_ns(CLOCK_THREAD_CPUTIME_ID) - began, NS_PER_S));
	else
		fprintf(stderr, "%s\n", error.message);
	free(bench.one);
	free(bench.other);
	free(whole.events);
	pt_trace_free(trace);
	return faults ? EXIT_SUCCESS : EXIT_FAILURE;
}
