// SPDX-License-Identifier: MIT
#include "analysis/advice.h"

#include <string.h>

#include "analysis/runs.h"
#include "trace/sampling/rate.h"
#include "util/text.h"

#define LONGEST_COMMAND 1500
/* Beyond this, Valgrind's default ticks are finer and slower than the shares need. */
#define SMALL_PROGRAM_BYTES (64 * MIB)

#define add(advice, ...) text_append((advice)->command, sizeof((advice)->command), __VA_ARGS__)

bool trace_is_from_valgrind(const struct pt_trace_info *info)
{
	return !strcmp(info->origin.engine, "valgrind");
}

/* A process that was attached to cannot be started again. */
static bool can_repeat(const struct pt_origin *origin)
{
	return origin->flags & PT_TRACE_RECORDED && !(origin->flags & PT_TRACE_ATTACHED) &&
	       *origin->command;
}

static void add_program(struct advice *advice, const struct pt_origin *origin)
{
	/* An older trace may hold an argument's newline as it is, which would not be printed so. */
	bool fits =
		strlen(origin->command) <= LONGEST_COMMAND && text_is_printable(origin->command);

	add(advice, " -- %s", fits ? origin->command : "COMMAND");
}

/*
 * Only Valgrind ends a tick at an exact number of pages. The eBPF engine's ticks often overshoot,
 * and then asking it for shorter ones gives a trace that is no finer.
 */
struct advice advise_resolution(const struct pt_trace_info *info, uint32_t frames)
{
	const struct pt_origin *origin = &info->origin;
	struct advice advice = { "" };

	if (!can_repeat(origin) || !(origin->flags & PT_TRACE_SAMPLED) ||
	    frames >= origin->trusted_frames)
		return advice;
	/* A trace is trusted from twice the pages of its ticks. */
	add(&advice, "pagetrace record --engine valgrind --resolution %" PRIu32,
	    MAX(frames / 2, 1));
	add_program(&advice, origin);
	return advice;
}

/* The new trace has a peak of its own, and Valgrind's default follows that. */
struct advice advise_shares(const struct pt_trace_info *info, uint64_t peak, uint32_t frames)
{
	struct advice advice = { "" };

	if (!can_repeat(&info->origin) || trace_is_from_valgrind(info) ||
	    peak * info->origin.page_size > SMALL_PROGRAM_BYTES)
		return advise_resolution(info, frames);
	add(&advice, "pagetrace record --engine valgrind");
	add_program(&advice, &info->origin);
	return advice;
}

struct advice advise_exact(const struct pt_trace_info *info)
{
	return advise_resolution(info, 0);
}

struct advice advise_references(const struct pt_trace_info *info)
{
	struct advice advice = { "" };

	if (can_repeat(&info->origin) && info->origin.flags & PT_TRACE_FAULTS_ONLY) {
		add(&advice, "pagetrace record");
		add_program(&advice, &info->origin);
	}
	return advice;
}

struct advice advise_limits(const struct pt_trace_info *info)
{
	struct advice advice = { "" };
	bool killed = false;

	for (uint32_t i = 0; i < info->run_count; i++) {
		if (run_is_comparable(&info->runs[i]))
			return advice;
		killed |= info->runs[i].limit_bytes > 0;
	}
	if (!can_repeat(&info->origin))
		return advice;
	add(&advice, "sudo pagetrace record -m %s --swap %" PRIu64 "G",
	    killed ? "75%,90%" : "50%,75%",
	    trace_totals(info).pages * info->origin.page_size / GIB + 1);
	add_program(&advice, &info->origin);
	return advice;
}
