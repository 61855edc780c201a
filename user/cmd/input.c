// SPDX-License-Identifier: MIT
#include "cmd/input.h"

#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/number.h"
#include "view/text/doubt_words.h"
#include "view/text/terminal.h"

/* How long to wait on a silent socket, which is more often a remote shell's than a pipeline's. */
#define SOCKET_PATIENCE_MS 500

void free_trace_variable(struct pt_trace **trace)
{
	pt_trace_free(*trace);
}

enum grouping chosen_grouping(const bool by[GROUPINGS])
{
	enum grouping grouping = 0;

	while (grouping < GROUPINGS && !by[grouping])
		grouping++;
	return grouping;
}

/* Whether standard input brings any data. On a pipe, this waits for the writer to show. */
static bool has_piped_input(void)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	struct stat file;
	int waiting = 0;

	if (fstat(STDIN_FILENO, &file) || S_ISCHR(file.st_mode))
		return false;
	if (!S_ISFIFO(file.st_mode) && !S_ISSOCK(file.st_mode))
		return true;
	poll(&input, 1, S_ISSOCK(file.st_mode) ? SOCKET_PATIENCE_MS : -1);
	return !ioctl(STDIN_FILENO, FIONREAD, &waiting) && waiting > 0;
}

static int find_default_trace(struct pt_error *error)
{
	struct stat file;
	bool is_pipe = !fstat(STDIN_FILENO, &file) && S_ISFIFO(file.st_mode);

	if (access(DEFAULT_TRACE, F_OK))
		return fail(error, ENOENT,
			    "no input: %sthere is no " DEFAULT_TRACE " here; name a file, give "
			    "-r '7 0 1 2', or record one with 'pagetrace record -- COMMAND'",
			    is_pipe ? "standard input is empty and " : "");
	if (is_pipe)
		notice("standard input is empty, so this is " DEFAULT_TRACE);
	return 0;
}

int open_input(struct trace_input *input, const char *path, struct pt_trace **trace,
	       struct pt_error *error)
{
	const struct pt_trace_options *options = &input->options;
	uint32_t flags;
	int status;

	if (given(options->to_ns) && options->to_ns <= options->from_ns)
		return fail_usage(error, "--until must be later than --from, or than the start");
	if (input->text && path)
		return fail_usage(error,
				  "both -r and '%s' were given; quote the whole string: -r '7 0 1'",
				  path);
	if (!input->text && !path) {
		bool is_piped = has_piped_input();

		if (!is_piped && find_default_trace(error))
			return -ENOENT;
		path = is_piped ? "-" : DEFAULT_TRACE;
	}
	input->path = path;
	status = trace_open(trace, input, error);
	if (status)
		return status;
	flags = pt_trace_info(*trace)->origin.flags;
	no_effect_if(flags & PT_TRACE_SHARING, options->cache,
		     "on a whole copy, which keeps the page cache anyway");
	no_effect_if(!(flags & PT_TRACE_SHARED_ONCE), options->cache,
		     "without a recording that holds the page cache");
	return 0;
}

bool lists_pages(const struct pt_trace *trace)
{
	return !strcmp(pt_trace_info(trace)->format, "pages");
}

int refuse_sample(const struct pt_trace *trace, const char *who, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);

	if (!info->sample)
		return 0;
	return fail(error, ENOTSUP,
		    "%s needs every page, and '%s' is a sample of 1 in %s; record without --sample",
		    who, info->name, format_count(info->sample->rate).text);
}

void print_notices(const struct pt_trace *trace)
{
	const struct pt_trace_info *info = pt_trace_info(trace);

	for (uint32_t i = 0; i < info->notice_count; i++)
		notice("%s", info->notices[i]);
}

void print_peak_caveat(const struct pt_trace *trace)
{
	const struct pt_trace_info *info = pt_trace_info(trace);

	notice_doubts((struct doubts){ doubts_of_trace(info) & DOUBTS_OF_PEAK, info });
}
