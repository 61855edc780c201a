// SPDX-License-Identifier: MIT
#include "trace/convert.h"

#include <string.h>

#include "cmd/input.h"
#include "trace/sampling/rate.h"
#include "view/text/terminal.h"

static struct {
	const char *path;
	unsigned int format;
	struct trace_input input;
} options;

static const struct flag flags[] = {
	{ "output", 'o', "FILE", "the file to write, or - for standard output",
	  TEXT(options.path) },
	{ "to", 0, WRITTEN_FORMATS, "the format to write (default: by the name, else pages)",
	  CHOICE(options.format) },
	INPUT_FLAGS(options.input),
	SELECTION_FLAGS(options.input),
	CACHE_FLAG(options.input),
	{ 0 },
};

static void show_progress(const struct pt_trace *trace)
{
	double done = pt_trace_progress(trace);

	if (done < 0)
		progress_show("converting: %s",
			      format_amount(pt_trace_info(trace)->references, "reference").text);
	else
		progress_show("converting: %.0f%%", done * 100);
}

static int run(char **operands, struct pt_error *error)
{
	struct conversion conversion = { .path = options.path,
					 .format = as_typed(options.format),
					 .progress = show_progress };
	AUTO_TRACE struct pt_trace *trace = NULL;
	const struct pt_trace_info *info;
	int status;

	if (!options.path)
		return fail_usage(error,
				  "name the output with -o FILE, or -o - for standard output");
	options.input.as_stored = conversion_is_to_pgt(&conversion);
	options.input.with_stored_causes = options.input.as_stored;
	status = open_input(&options.input, operands[0], &trace, error);
	if (!status)
		status = convert_trace(trace, &conversion, error);
	progress_clear();
	if (status)
		return status;
	no_effect_if(lists_pages(trace) && !strcmp(conversion.format, "pages"),
		     options.input.options.page_size, ON_PAGES);
	print_notices(trace);
	info = pt_trace_info(trace);
	if (strcmp(options.path, "-") != 0)
		notice("read %s (%s); wrote %s%s to %s in '%s' (%s)", info->description,
		       info->format, info->sample ? "a sample of about " : "",
		       format_amount(trace_totals(info).references, "reference").text,
		       format_amount(trace_totals(info).pages, "page").text, options.path,
		       conversion.format);
	return 0;
}

const struct command command_convert = {
	.name = "convert",
	.summary = "write a trace in another format",
	.usage = "[FILE | - | -r STRING] -o OUT [--to NAME] [OPTION...]",
	.description =
		"Reads a trace in any format and writes it in another. A name that ends in .pgt "
		"gives pagetrace's own format, which is small, replays fastest and keeps "
		"everything. The other formats hold less, and a notice says what was dropped.\n"
		"OUT is replaced only once the new file is complete. If it is the input, or a file that pagetrace did not write, it is kept as OUT.old. If its name ends in .gz, it is gzipped.",
	.flags = flags,
	.examples = "# Keep a reference string, with its frames, as a trace\n"
		    "pagetrace convert -r 'Frames: 3 References: 7 0 1w 2 0' -o exercise.pgt\n"
		    "# Give it to a simulator that reads lines such as '0041f7a0 R'\n"
		    "pagetrace convert exercise.pgt -o exercise.trace --to memsim\n"
		    "# List the pages of some addresses\n"
		    "pagetrace convert -r '0x1010 0x2ff0 0x9000' --page-size 8K -o -",
	.max_operands = 1,
	.run = run,
};
