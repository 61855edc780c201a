// SPDX-License-Identifier: MIT
#include "cmd/sample_flags.h"

#include <stdlib.h>
#include <strings.h>

#include "record/bpf/sample/pace.h"
#include "trace/sampling/rate.h"
#include "view/text/terminal.h"

#define AUTO_OVERHEAD 3.0
#define FIXED_OVERHEAD 25.0 /* percent, where accuracy comes first */
#define LEAST_OVERHEAD 0.1

/* In pages. The truth lies between the two, since processes share pages. */
struct target_size {
	uint64_t largest; /* of one process: a first rate from this leaves enough pages */
	uint64_t sum;	  /* the cost of following all pages goes by this */
};

/* All zero for a command, which has not started yet. */
static struct target_size measure_target(const struct recording *recording)
{
	struct target_size size = { 0 };
	struct pid_list list = { 0 };
	struct pt_error ignored;

	if (recording->cgroup)
		list_cgroup(&list, recording->cgroup, &ignored);
	else if (recording->pid && proc_is_ours())
		list_tree(&list, recording->pid, &ignored);
	for (size_t i = 0; i < list.count && !(i && recording->without_children); i++) {
		uint64_t pages = resident_pages_of(list.pids[i]);

		size.largest = MAX(size.largest, pages);
		size.sum += pages;
	}
	free(list.pids);
	return size;
}

static void sample_automatically(struct recording *recording, uint64_t pages, double percent)
{
	recording->sampling =
		(struct sampling){ .rate = sample_pace_first_rate(pages, percent / 100),
				   .adapts = true,
				   .overhead = percent / 100 };
}

int sampling_from_flags(struct recording *recording, const struct arguments *arguments,
			struct pt_error *error)
{
	const char *overhead = flag_text(arguments, "overhead");
	const char *sample = flag_text(arguments, "sample") ?: overhead ? "auto" : "off";
	bool adapts = !strcasecmp(sample, "auto");
	double percent = adapts ? AUTO_OVERHEAD : FIXED_OVERHEAD;
	uint32_t rate = 1;

	if (!adapts && strcasecmp(sample, "off") != 0 && !parse_sample_rate(sample, &rate))
		return fail_usage(error,
				  "--sample takes auto, off, or a rate from 1/1 to 1/%d, not '%s'",
				  MOST_SAMPLE_RATE, sample);
	if (flag_real(arguments, "overhead", LEAST_OVERHEAD, 100, &percent, error))
		return -EINVAL;
	if (!adapts && rate == 1)
		return overhead ? fail_usage(error, "--overhead needs a sample, not --sample %s",
					     sample)
				: 0;
	if (recording->resolution.off)
		return fail_usage(error,
				  "--resolution off records every fault, so it takes no sample");
	if (flag_text(arguments, "memory") || flag_text(arguments, "verify"))
		return fail_usage(
			error, "--%s compares with the kernel page by page, so it takes no sample",
			flag_text(arguments, "memory") ? "memory" : "verify");
	if (recording->engine != &engine_bpf && (adapts || overhead))
		notice("Valgrind runs the program as slowly with a sample as without, so %s",
		       adapts ? "all pages are recorded" : "--overhead has no effect");
	if (!adapts)
		recording->sampling = (struct sampling){ rate, .overhead = percent / 100 };
	else if (recording->engine == &engine_bpf)
		sample_automatically(recording, measure_target(recording).largest, percent);
	return 0;
}

void sample_if_large(struct recording *recording, const struct arguments *arguments)
{
	struct target_size size;

	if (flag_text(arguments, "sample") || flag_text(arguments, "overhead") ||
	    flag_text(arguments, "verify") || flag_text(arguments, "resolution") ||
	    recording->engine != &engine_bpf)
		return;
	/* A command is the user's own, and would be slowed far more without a sample. */
	if (!recording->pid) {
		recording->sampling = (struct sampling){ .adapts = true,
							 .when_large = true,
							 .overhead = FIXED_OVERHEAD / 100 };
		return;
	}
	size = measure_target(recording);
	if (size.sum * RECORD_PAGE_SIZE < LARGE_TARGET_BYTES)
		return;
	sample_automatically(recording, size.largest, AUTO_OVERHEAD);
	notice("the target is large, so only a sample of its pages is followed; --sample off "
	       "follows all");
}
