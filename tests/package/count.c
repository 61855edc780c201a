// SPDX-License-Identifier: MIT
/* A program against the installed library: count FILE POLICY FRAMES prints the faults. */
#include <inttypes.h>
#include <pagetrace/replay.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
	uint32_t frames = argc == 4 ? (uint32_t)strtoul(argv[3], NULL, 10) : 0;
	struct pt_spec spec;
	struct pt_plan plan = {
		.specs = &spec, .spec_count = 1, .frames = &frames, .frame_count = 1
	};
	struct pt_error error = { "usage: count FILE POLICY FRAMES" };
	struct pt_result *results = NULL;
	struct pt_trace *trace = NULL;
	size_t count = 0;

	if (frames && !pt_spec_parse(&spec, argv[2], &error) &&
	    !pt_trace_open(&trace, argv[1], NULL, &error) &&
	    !pt_replay(trace, &plan, &results, &count, &error))
		printf("%" PRIu64 "\n", results[0].counts.faults);
	else
		fprintf(stderr, "%s\n", error.message);
	free(results);
	pt_trace_free(trace);
	return count ? EXIT_SUCCESS : EXIT_FAILURE;
}
