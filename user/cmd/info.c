// SPDX-License-Identifier: MIT
#include "view/text/info.h"
#include "cmd/input.h"
#include "view/text/terminal.h"

#define DEFAULT_ROWS 10

static struct {
	bool json;
	uint64_t rows;
	struct trace_input input;
} options = { .rows = DEFAULT_ROWS, .input.with_stored_causes = true };

static const struct flag flags[] = {
	{ "format", 0, "table|json", "the form of the output (default table)",
	  CHOICE(options.json) },
	{ "top", 'n', "N", "the pages, regions and processes to list (default 10)",
	  COUNT(options.rows, 1, PT_MAX_PAGES) },
	INPUT_FLAGS(options.input),
	SELECTION_FLAGS(options.input),
	CACHE_FLAG(options.input),
	{ 0 },
};

static void show_progress(double share)
{
	if (share < 0)
		progress_show("reading");
	else
		progress_show("reading: %.0f%%", 100 * share);
}

static int run(char **operands, struct pt_error *error)
{
	AUTO_TRACE struct pt_trace *trace = NULL;
	CLEANUP(summary_free) struct summary summary = { 0 };
	int status = open_input(&options.input, operands[0], &trace, error);
	size_t longest;

	if (!status)
		status = summary_read(&summary, trace, show_progress, error);
	progress_clear();
	if (status)
		return status;
	longest = MAX(summary.pages.count, MAX(summary.regions.count, summary.processes.count));
	no_effect_if(longest <= MIN(options.rows, DEFAULT_ROWS), options.rows,
		     "without more pages to list");
	put_info(&(struct printer){ stdout, options.json ? FORMAT_JSON : FORMAT_TABLE }, &summary,
		 options.rows);
	print_notices(trace);
	print_peak_caveat(trace);
	return 0;
}

const struct command command_info = {
	.name = "info",
	.summary = "describe a trace: its size, limits, regions and hottest pages",
	.usage = "[FILE | - | -r STRING] [OPTION...]",
	.description =
		"Reads a whole trace, which checks every block of it, and tells what it holds: "
		"references, pages and the hottest pages. For a recording it adds how it was made "
		"and how far it can be trusted, the kernel's runs, the processes, the regions, and "
		"the functions or objects on each hot page.\n"
		"Without FILE it reads piped input if there is any, and otherwise " DEFAULT_TRACE
		".",
	.flags = flags,
	.examples = "pagetrace info\n"
		    "# the 20 hottest pages of code\n"
		    "pagetrace info trace.pgt --region text --top 20\n"
		    "pagetrace info -r '7 0 1w 2 0 3' --format json",
	.max_operands = 1,
	.run = run,
};
