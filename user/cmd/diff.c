// SPDX-License-Identifier: MIT
/* pagetrace diff: its flags and its wiring. */
#include <unistd.h>

#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "util/file.h"
#include "view/diff/move_table.h"
#include "view/diff/plot.h"
#include "view/diff/sweep.h"
#include "view/diff/verdict.h"
#include "view/text/results.h"

#define LARGEST_LIMIT 100000 /* percent */

static struct {
	const char *policies, *frames;
	bool by[GROUPINGS];
	struct plot_flags plot;
	struct trace_input input;
} options = { .policies = "lru" };

static struct difference difference = { .limit = INFINITY };
static struct pt_plan plan = { .seed = DEFAULT_SEED };
static struct printer printer;

static const struct flag flags[] = {
	POLICY_FLAG(options.policies, "as for replay (default: lru)"),
	FRAMES_FLAG(
		options.frames,
		"a list of 64, 2..100, 1..4096x2, 25% (of BEFORE's peak) or 16M (default: many sizes, from the least that can be trusted up to the peak)"),
	GROUPING_FLAGS(options.by, "show what moved, by", NULL),
	{ "fail-above", 0, "PCT",
	  "exit with 1 if the faults grew by more than this at any size that can be trusted, or if none can",
	  MEMBER(double, difference.limit), .read = read_share, .highest = LARGEST_LIMIT },
	PLOT_FLAGS(options.plot),
	{ "format", 0, OUTPUT_FORMATS, "the form of the output (default: table)",
	  CHOICE(printer.format) },
	{ "no-header", 0, NULL, "leave the header out of CSV, so that files concatenate",
	  SWITCH(printer.no_header) },
	{ "input-format", 0, "NAME", "as for replay (default: recognised from the content)",
	  TEXT(options.input.options.format) },
	TABLE_FLAGS(options.input.options),
	{ "page-size", 0, "SIZE",
	  "the page size for addresses (default 4K); regroups a recording into larger pages",
	  SIZE(options.input.options.page_size) },
	{ "warmup", 0, "N", "leave the first N references of each trace out of the counts",
	  COUNT(plan.warmup, 0, UINT64_MAX) },
	SELECTION_FLAGS(options.input),
	CACHE_FLAG(options.input),
	SEED_FLAG(plan.seed),
	THREADS_FLAG(plan.threads),
	{ 0 },
};

static void show_progress(void *context, double share)
{
	progress_show("replaying: %.0f%% of this pass", 100 * fmax(share, 0));
}

static int open_traces(char **paths, enum grouping grouping, struct pt_error *error)
{
	options.input.with_causes = grouping != GROUPINGS;
	for (enum side side = BEFORE; side < SIDES; side++) {
		int status =
			open_input(&options.input, paths[side], &difference.traces[side], error);

		if (status)
			return status;
	}
	return difference_begin(&difference, error);
}

static int choose_sizes(uint32_t **frames, struct pt_error *error)
{
	int status = 0;

	if (options.frames)
		status = frames_parse_of_peak(options.frames, difference.traces[BEFORE],
					      difference.peaks[BEFORE], frames, &plan.frame_count,
					      error);
	else
		*frames = difference_sizes(&difference, plan.spec_count, &plan.frame_count);
	if (!status)
		qsort(*frames, plan.frame_count, sizeof(**frames), compare_u32);
	plan.frames = *frames;
	return status;
}

static int write_plot(struct pt_error *error)
{
	struct output output;
	int status = output_open(&output, options.plot.path, error);

	if (status)
		return status;
	plot_difference_svg(output.file, &difference, options.plot.title);
	return output_close(&output, 0, error);
}

static int print_difference(enum grouping grouping, struct pt_error *error)
{
	CLEANUP(moves_free) struct moves moves = { 0 };
	int status = difference_replay(&difference, &plan, error);

	if (!status && grouping != GROUPINGS)
		status = moves_replay(&moves, &difference, grouping, options.frames, error);
	progress_clear();
	if (status)
		return status;
	begin_difference(&printer, &difference);
	if (grouping == GROUPINGS)
		put_sweep(&printer, &difference, !options.frames, isatty(STDOUT_FILENO));
	else
		put_moves(&printer, &moves);
	end_object(&printer);
	/* Where both go to one log, the messages then follow the table. */
	fflush(stdout);
	for (enum side side = BEFORE; side < SIDES; side++) {
		const struct pt_trace_info *info = difference.info[side];

		for (uint32_t i = 0; i < info->notice_count; i++)
			notice("%s: %s", side_name(&difference, side), info->notices[i]);
		if (!options.input.options.cache)
			notice_left_out_cache(info, side_name(&difference, side));
	}
	return options.plot.path ? write_plot(error) : 0;
}

static int compare(char **paths, struct pt_error *error)
{
	enum grouping grouping = chosen_grouping(options.by);
	AUTO_FREE struct pt_spec *specs = NULL;
	AUTO_FREE uint32_t *frames = NULL;
	int status = choose_policies(options.policies, 0, &specs, &plan.spec_count, error);

	plan.specs = specs;
	if (!status)
		status = open_traces(paths, grouping, error);
	if (!status && grouping != GROUPINGS)
		status = moves_check(&difference, grouping, error);
	if (!status)
		status = choose_sizes(&frames, error);
	if (status)
		return status;
	no_effect_if(!may_draw(specs, plan.spec_count), plan.seed, WITHOUT_DRAWS);
	no_effect_if(printer.format != FORMAT_CSV, printer.no_header, "without --format csv");
	status = print_difference(grouping, error);
	if (status)
		return status;
	return given(difference.limit) && !notice_gate(&difference) ? EXIT_FAILED : 0;
}

static int run(char **operands, struct pt_error *error)
{
	int status;

	if (!operands[BEFORE] || !operands[AFTER])
		return fail_usage(error, "diff needs two traces: pagetrace diff BEFORE AFTER");
	if (!strcmp(operands[BEFORE], "-") && !strcmp(operands[AFTER], "-"))
		return fail_usage(error, "only one of the two traces can come from standard input");
	printer.out = stdout;
	plan.progress = show_progress;
	status = compare(operands, error);
	free(difference.rows);
	pt_trace_free(difference.traces[BEFORE]);
	pt_trace_free(difference.traces[AFTER]);
	return status;
}

const struct command command_diff = {
	.name = "diff",
	.summary = "say whether a change to a program saved faults, or added them",
	.usage = "BEFORE AFTER [-a POLICY,...] [-f FRAMES] [OPTION...]",
	.description =
		"Replays two traces at the same memory sizes, and compares their faults. The ratio is "
		"AFTER's faults divided by BEFORE's, so under 1 is better.\n"
		"Two recordings of one program are never quite the same. A difference that is within "
		"that error is not called better or worse.",
	.flags = flags,
	.examples =
		"# did the change help?\n"
		"pagetrace record -o before.pgt -- ./old\n"
		"pagetrace record -o after.pgt -- ./new\n"
		"pagetrace diff before.pgt after.pgt\n"
		"# which lines gained or lost faults?\n"
		"pagetrace diff before.pgt after.pgt --by-line\n"
		"# in CI: fail if the faults grew by more than 10% in 25% to 100% of the memory\n"
		"pagetrace diff main.pgt branch.pgt -f 25%..100%+25% --fail-above 10%",
	.max_operands = 2,
	.run = run,
};
