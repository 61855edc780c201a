// SPDX-License-Identifier: MIT
#include "view/report/report.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/sizes.h"
#include "analysis/tail.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "replay/chunks.h"
#include "util/file.h"
#include "view/text/terminal.h"

static struct {
	const char *policies, *frames, *path;
	uint32_t rate;
	struct trace_input input;
	struct pt_plan plan;
} options = { .policies = "all", .path = "report.html", .plan.seed = DEFAULT_SEED };

static const struct flag flags[] = {
	POLICY_FLAG(options.policies,
		    "name, name:key=value, ./plug-in.c or ./plug-in.so (default: all)"),
	FRAMES_FLAG(
		options.frames,
		"the sizes, as for replay; those of the kernel's runs are added (default: up to 32 sizes)"),
	{ "output", 'o', "FILE", "where to write, or - for standard output (default: report.html)",
	  TEXT(options.path) },
	{ "sample", 0, "1/N",
	  "estimate all policies but lru and opt from one page in N; 1/1 is exact (default: only on a large trace, and without -a)",
	  RATE(options.rate) },
	INPUT_FLAGS(options.input),
	SELECTION_FLAGS(options.input),
	SEED_FLAG(options.plan.seed),
	THREADS_FLAG(options.plan.threads),
	{ 0 },
};

static void show_progress(void *context, double share)
{
	if (share < 0)
		progress_show("measuring reuse distances");
	else
		progress_show("replaying: %.0f%% (fewer policies in -a take less time)",
			      100 * share);
}

/* Tells of a wrong path before the long part. "report -o trace.pgt" must not cost a recording. */
static int check_output(const char *path, const char *input, struct pt_error *error)
{
	const char *suffix = strrchr(path, '.');
	struct output trial;
	struct stat file, source;
	bool exists = !stat(path, &file);
	int status;

	if (suffix && !strcasecmp(suffix, ".pgt"))
		return fail_usage(error, "the report is HTML, and '%s' is the name of a trace",
				  path);
	if (exists && !S_ISREG(file.st_mode))
		return 0;
	status = input ? stat(input, &source) : fstat(STDIN_FILENO, &source);
	if (exists && !status && source.st_dev == file.st_dev && source.st_ino == file.st_ino)
		return fail_usage(error, "the report would replace its own input, '%s'", path);
	status = output_open(&trial, path, error);
	if (status)
		return status;
	output_close(&trial, -ECANCELED, error);
	return 0;
}

/* The page knows a policy by its name, and "-a all,lru" names one twice. */
static size_t keep_policies(struct pt_spec *specs, size_t count, const struct pt_trace_info *info)
{
	bool saves_time = options.rate && !given(options.policies);
	size_t kept = 0;

	for (size_t i = 0; i < count; i++) {
		size_t earlier = 0;

		while (earlier < kept && strcmp(specs[earlier].text, specs[i].text) != 0)
			earlier++;
		if (earlier == kept && (!saves_time || tail_keeps(&specs[i], info)))
			specs[kept++] = specs[i];
	}
	return kept;
}

static int write_page(const struct study *study, const char *path, struct pt_error *error)
{
	struct output output;
	int status = output_open(&output, path, error);

	if (status)
		return status;
	print_report(output.file, study, options.input.text);
	status = output_close(&output, 0, error);
	if (status)
		return status;
	print_notices(study->trace);
	if (strcmp(path, "-") != 0) {
		print_answers(stdout, study);
		notice("wrote '%s'; open it in a browser", path);
	}
	return 0;
}

/* Policies are compared without the page cache, and memory is sized with it. */
static int open_with_cache(const struct pt_trace_info *info, struct pt_trace **with_cache,
			   struct pt_error *error)
{
	struct pt_trace_options reading = options.input.options;
	const char *path = strcmp(info->name, "standard input") != 0 ? info->name : "/dev/stdin";
	struct stat file;

	if (!info->footprint || !info->footprint->cache || stat(path, &file) ||
	    !S_ISREG(file.st_mode))
		return 0;
	reading.cache = reading.keep_runs = true;
	return pt_trace_open(with_cache, path, &reading, error);
}

/* Policies that were asked for by name are replayed exactly. */
static int choose_rate(struct pt_trace *trace, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	int status = trace_count(trace, error);

	if (status)
		return status;
	default_to(options.rate, given(options.policies) ? 0 : tail_rate(info));
	if (options.rate && info->sample)
		return fail_usage(error, "'%s' is a sample already: leave --sample out",
				  info->name);
	if (options.rate == 1)
		options.rate = 0;
	return 0;
}

static int run(char **operands, struct pt_error *error)
{
	struct pt_plan plan = options.plan;
	AUTO_TRACE struct pt_trace *trace = NULL, *with_cache = NULL;
	AUTO_FREE struct pt_spec *specs = NULL;
	AUTO_FREE uint32_t *frames = NULL;
	CLEANUP(study_free) struct study study = { 0 };
	int status = check_output(options.path, operands[0], error);

	if (!status)
		status = choose_policies(options.policies, 0, &specs, &plan.spec_count, error);
	if (!status)
		status = open_input(&options.input, operands[0], &trace, error);
	if (!status)
		status = choose_rate(trace, error);
	if (!status && options.frames)
		status = frames_parse(options.frames, trace, &frames, &plan.frame_count, error);
	if (!status)
		status = open_with_cache(pt_trace_info(trace), &with_cache, error);
	if (status)
		return status;
	plan.specs = specs;
	plan.spec_count = keep_policies(specs, plan.spec_count, pt_trace_info(trace));
	plan.frames = frames;
	plan.progress = show_progress;
	status = study_make(&study, trace, with_cache, &plan, options.rate, error);
	progress_clear();
	return status ? status : write_page(&study, options.path, error);
}

const struct command command_report = {
	.name = "report",
	.summary = "write all that a trace shows as one HTML page",
	.usage = "[FILE | - | -r STRING] [-a POLICY,...] [-f FRAMES] [-o report.html]",
	.description =
		"Writes one HTML file that works offline. It opens with the answer in words, which is also printed: "
		"how much memory the program needs, as 'pagetrace size' gives it, the best policy, and how the kernel did. "
		"Miss curves, a heat map, the working set, reuse distances and a table follow, and for a short trace a step-through, which comes first for a short string.\n"
		"Without FILE it reads piped or redirected input if there is any, and otherwise trace.pgt.",
	.flags = flags,
	.examples =
		"# the last recording\n"
		"pagetrace report\n"
		"# a few policies, each replayed exactly\n"
		"pagetrace report -a opt,lru,clock,arc -o app.html\n"
		"# a page for a class to step through\n"
		"pagetrace report -r '7 0 1 2 0 3 0 4 2 3' -a fifo,lru,clock,opt -o lesson.html",
	.max_operands = 1,
	.run = run,
};
