// SPDX-License-Identifier: MIT
#include "analysis/advice.h"

#include <stdio.h>
#include <string.h>

#include "analysis/runs.h"
#include "trace/sampling/rate.h"
#include "util/text.h"

#define LONGEST_COMMAND 1500
/* Beyond this, Valgrind's default ticks are finer and slower than the shares need. */
#define SMALL_PROGRAM_BYTES (64 * MIB)

static struct advice record_again(const struct pt_trace_info *info, const char *how)
{
	const struct pt_origin *origin = &info->origin;
	struct advice advice = { "" };
	/* An older trace may hold an argument's newline as it is, which would not be printed so. */
	bool fits =
		strlen(origin->command) <= LONGEST_COMMAND && text_is_printable(origin->command);

	/* A process that was attached to cannot be started again. */
	if (origin->flags & PT_TRACE_RECORDED && !(origin->flags & PT_TRACE_ATTACHED) &&
	    *origin->command)
		text_append(advice.command, sizeof(advice.command), "%s -- %s", how,
			    fits ? origin->command : "COMMAND");
	return advice;
}

struct advice advise_valgrind(const struct pt_trace_info *info)
{
	return record_again(info, "pagetrace record --engine valgrind");
}

/*
 * Only Valgrind ends a tick at an exact number of pages. The eBPF engine's ticks often overshoot,
 * and then asking it for shorter ones gives a trace that is no finer.
 */
struct advice advise_resolution(const struct pt_trace_info *info, uint32_t frames)
{
	char how[64];

	if (!(info->origin.flags & PT_TRACE_SAMPLED) ||
	    !(doubts_of_size(info, frames) & DOUBTS_OF_RESOLUTION))
		return (struct advice){ "" };
	/* A trace is trusted from twice the pages of its ticks. */
	snprintf(how, sizeof(how), "pagetrace record --engine valgrind --resolution %" PRIu32,
		 MAX(frames / 2, 1));
	return record_again(info, how);
}

/* The new trace has a peak of its own, and Valgrind's default follows that. */
struct advice advise_shares(const struct pt_trace_info *info, uint64_t peak, uint32_t frames)
{
	if (trace_is_from_valgrind(info) || peak * info->origin.page_size > SMALL_PROGRAM_BYTES)
		return advise_resolution(info, frames);
	return advise_valgrind(info);
}

struct advice advise_references(const struct pt_trace_info *info)
{
	return record_again(info, "pagetrace record");
}

struct advice advise_limits(const struct pt_trace_info *info)
{
	bool killed = false;
	char how[80];

	for (uint32_t i = 0; i < info->run_count; i++) {
		if (run_is_comparable(&info->runs[i]))
			return (struct advice){ "" };
		killed |= info->runs[i].limit_bytes > 0;
	}
	snprintf(how, sizeof(how), "sudo pagetrace record -m %s --swap %" PRIu64 "G",
		 killed ? "75%,90%" : "50%,75%",
		 trace_totals(info).pages * info->origin.page_size / GIB + 1);
	return record_again(info, how);
}
