// SPDX-License-Identifier: MIT
#include "cmd/plotting.h"

#include <string.h>
#include <strings.h>

#include "util/file.h"

/* This also keeps "--plot trace.pgt" from writing over a trace. */
int read_svg_path(const struct flag *flag, const char *text, struct pt_error *error)
{
	const char *suffix = strrchr(text, '.');

	if (!suffix || strcasecmp(suffix, ".svg") != 0)
		return fail_usage(error, "--plot writes SVG, so '%s' must end in .svg", text);
	*(const char **)flag->member = text;
	return 0;
}

int write_series_plot(const struct plot_flags *flags, struct series_plot plot,
		      struct pt_error *error)
{
	struct output output;
	int status = output_open(&output, flags->path, error);

	if (status)
		return status;
	plot.title = flags->title ?: plot.title;
	plot_series_svg(output.file, &plot);
	return output_close(&output, 0, error);
}
