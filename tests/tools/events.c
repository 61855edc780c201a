// SPDX-License-Identifier: MIT
/*
 * events TRACE: prints a recording as text, for tests and for comparing two engines by eye. A line
 * is "KIND SPACE PAGE REGION PATH" with the page in hexadecimal, or "tick MICROSECONDS".
 */
#include <err.h>
#include <inttypes.h>
#include <stdio.h>

#include "pagetrace/trace.h"

static void print_event(struct pt_trace *trace, pt_event event)
{
	static const char *const kinds[] = { "read", "write", "fetch", "touch", "mark", "free" };
	const struct pt_region *region;
	struct pt_page page;

	if (pt_event_kind(event) >= PT_TICK) {
		printf("tick %" PRIu32 "\n", pt_event_operand(event));
		return;
	}
	page = pt_trace_page(trace, pt_event_operand(event));
	if (page.region == PT_NONE)
		errx(1, "page %" PRIx64 " has no region", page.number);
	region = &pt_trace_info(trace)->regions[page.region];
	printf("%s %" PRIu32 " %" PRIx64 " %s %s\n", kinds[pt_event_kind(event)], page.space,
	       page.number, pt_region_kind_name(region->kind), region->path);
}

int main(int argc, char **argv)
{
	static pt_event events[PT_BLOCK_EVENTS];
	struct pt_trace *trace;
	struct pt_error error;
	ssize_t count;

	if (argc != 2)
		errx(2, "usage: events TRACE");
	if (pt_trace_open(&trace, argv[1], &(struct pt_trace_options){ .per_process = true },
			  &error) < 0)
		errx(1, "%s", error.message);
	while ((count = pt_trace_read(trace, events, &error)) > 0)
		for (ssize_t i = 0; i < count; i++)
			print_event(trace, events[i]);
	pt_trace_free(trace);
	if (count < 0)
		errx(1, "%s", error.message);
	return 0;
}
