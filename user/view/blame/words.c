// SPDX-License-Identifier: MIT
#include "view/blame/words.h"

#include "util/xalloc.h"

/* A gap is told of if it has this share of the faults. */
#define NOTABLE_SHARE 0.1

static bool has_estimated_lines(const struct blame *blame)
{
	return blame->rows.info->origin.flags & PT_TRACE_ESTIMATED_LINES &&
	       blame->grouping != BY_REGION && trace_stored_causes(blame->trace);
}

bool blame_is_estimate(const struct blame *blame)
{
	return blame->rows.info->sample ||
	       (has_estimated_lines(blame) && blame->grouping != BY_OBJECT);
}

struct prose prose_blame_estimate(const struct blame *blame)
{
	if (!has_estimated_lines(blame))
		return (struct prose){ "" };
	if (blame->grouping == BY_OBJECT)
		return prose_of(
			"With eBPF, lines and the shares of blocks under a page are estimates.");
	return prose_of("With eBPF, the shares of %ss are estimates; --engine valgrind is exact.",
			grouping_name(blame->grouping));
}

/* The shares of all results' faults whose code is known only so far. */
struct gaps {
	double unrecorded;   /* the cause was made from the page */
	double without_line; /* it is the program's own, but has no debug information */
};

static struct gaps find_gaps(const struct blame *blame)
{
	uint64_t all = 0, unrecorded = 0, without_line = 0;
	uint32_t stored = trace_stored_causes(blame->trace);

	for (size_t row = 0; row < blame->rows.count; row++) {
		const uint64_t *faults = blame_faults(blame, row);

		for (uint32_t i = 0; i < blame->unit_count; i++) {
			all += faults[i];
			if (i > stored)
				unrecorded += faults[i];
			else if (*blame->causes[i].function && !cause_has_line(&blame->causes[i]))
				without_line += faults[i];
		}
	}
	return (struct gaps){ ratio(unrecorded, all), ratio(without_line, all) };
}

static struct prose on_unrecorded(const struct blame *blame, double share)
{
	const struct pt_trace_info *info = blame->rows.info;
	const char *lacking = blame->grouping == BY_OBJECT ? "allocations" : "lines or functions";
	struct prose prose = { "" };

	if (trace_stored_causes(blame->trace))
		say(prose, "For %.0f%% of the faults, the", 100 * share);
	else
		say(prose, "The");
	say(prose, " recording has no %s, so it names only mappings and some symbols.", lacking);
	if (info->origin.flags & PT_TRACE_ATTACHED)
		say(prose, " To get them, let 'pagetrace record' start the program.");
	else if (info->sample && !info->sample->exact_totals)
		say(prose, " To get them, record with --sample off.");
	else if (!trace_stored_causes(blame->trace))
		say(prose, " To get them, run 'pagetrace record' again, without --no-lines.");
	return prose;
}

struct prose prose_blame_gaps(const struct blame *blame)
{
	struct gaps gaps;

	if (blame->grouping == BY_REGION)
		return (struct prose){ "" };
	gaps = find_gaps(blame);
	if (gaps.unrecorded >= NOTABLE_SHARE)
		return on_unrecorded(blame, gaps.unrecorded);
	if (gaps.without_line < NOTABLE_SHARE)
		return (struct prose){ "" };
	return prose_of(
		"%.0f%% of the faults are in code without debug information. Build it with -g "
		"and record again, to see its lines.",
		100 * gaps.without_line);
}
