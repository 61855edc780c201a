// SPDX-License-Identifier: MIT
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/input.h"
#include "cmd/recording.h"
#include "cmd/size_target.h"
#include "record/process/quote.h"
#include "replay/spec.h"

static const struct flag flags[] = {
	{ "format", 0, "table|json|prometheus", "default: table" },
	{ "all", 0, NULL, "show the whole curve and every note, even if that is over a screen" },
	{ "fault-time", 0, "TIME",
	  "the cost of a refault (default 100us, as on a solid-state disk)" },
	{ "run-time", 0, "TIME",
	  "how long the recorded work takes without pagetrace (default: estimated)" },
	{ "model", 0, "NAME",
	  "what predicts the refaults: linux, mglru or lru (default: the model of the kernel that "
	  "recorded the trace, or else lru)" },
	{ "verify", 0, NULL,
	  "run the command again under the recommended limits and well below them; needs root" },
	{ "swap", 0, "SIZE", "with --verify, add this much swap for the whole machine meanwhile" },
	{ "output", 'o', "FILE", "keep the trace of a command or a running target" },
	RECORDING_FLAGS,
	INPUT_FLAGS,
	FILTER_FLAGS,
	{ 0 },
};

static const struct flag target_flags[] = {
	{ "verify" }, { "swap" }, { "output" }, RECORDING_FLAGS
};
static const struct flag trace_flags[] = { INPUT_FLAGS, FILTER_FLAGS };

static int read_time(const struct arguments *arguments, const char *name, uint64_t bare_unit,
		     uint64_t *nanoseconds, struct pt_error *error)
{
	if (flag_duration(arguments, name, bare_unit, nanoseconds, error))
		return -EINVAL;
	if (flag_text(arguments, name) && !*nanoseconds)
		return fail_usage(error, "--%s must be more than 0", name);
	return 0;
}

static int read_model(const char *text, struct pt_spec *model, struct pt_error *error)
{
	if (pt_spec_parse(model, text, error))
		return -EINVAL;
	if (!spec_is_model(model) && strcmp(model->policy->name, "lru") != 0)
		return fail_usage(error, "--model takes linux, mglru or lru, not '%s'", text);
	return 0;
}

static int refuse_flags(const struct arguments *arguments, const struct flag *list, size_t count,
			const char *purpose, struct pt_error *error)
{
	for (size_t i = 0; i < count; i++)
		if (flag_text(arguments, list[i].name))
			return fail_usage(error, "--%s is for %s", list[i].name, purpose);
	return 0;
}

/* Parsing leaves a "--" just before the operands. */
static bool has_target(const struct arguments *arguments)
{
	return flag_text(arguments, "pid") || flag_text(arguments, "cgroup") ||
	       !strcmp(arguments->operands[-1], "--");
}

static int refuse_command(const struct arguments *arguments, struct pt_error *error)
{
	char *command = quote_words(arguments->operands, (size_t)arguments->operand_count);
	int status;

	if (!command)
		return fail_memory(error);
	status = fail_usage(error,
			    "unexpected argument '%s'; a command comes after --, as in "
			    "'pagetrace size -- %s'",
			    arguments->operands[1], command);
	free(command);
	return status;
}

static int size_input(const struct size_request *request, struct pt_error *error)
{
	const struct arguments *arguments = request->arguments;
	struct pt_trace *trace = NULL;
	int status;

	if (arguments->operand_count > 1)
		return refuse_command(arguments, error);
	if (refuse_flags(arguments, target_flags, ARRAY_SIZE(target_flags),
			 "a live target, not a trace; a command comes after --", error))
		return -EINVAL;
	status = open_input_with_cache(arguments, &trace, error)
			 ?: size_trace(request, trace, error);
	pt_trace_free(trace);
	return status;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	struct size_request request = { arguments };
	const char *model_text = flag_text(arguments, "model");
	struct pt_spec model;
	int format = SIZE_TABLE;

	if (model_text && read_model(model_text, &model, error))
		return -EINVAL;
	request.model = model_text ? &model : NULL;
	if (flag_choice(arguments, "format", &format, error) ||
	    read_time(arguments, "fault-time", 1, &request.options.fault_ns, error) ||
	    read_time(arguments, "run-time", NS_PER_S, &request.options.run_ns, error))
		return -EINVAL;
	request.format = (enum size_format)format;
	if (!has_target(arguments))
		return size_input(&request, error);
	if (refuse_flags(arguments, trace_flags, ARRAY_SIZE(trace_flags),
			 "a trace; keep one with -o FILE, and run 'pagetrace size FILE'", error))
		return -EINVAL;
	return size_target(&request, error);
}

const struct command command_size = {
	.name = "size",
	.summary = "say how much memory a program needs, and which limit to give it",
	.usage = "[OPTION...] [FILE | -]\n"
		 "[OPTION...] [--verify] -- COMMAND [ARGUMENT...]\n"
		 "[OPTION...] -p PID | --cgroup PATH [--duration SECONDS]",
	.description =
		"Gives a program's peak, the floor below which it is killed without swap, its hot "
		"set and its page cache. It recommends a limit with swap and one without, and "
		"predicts the refaults and the slowdown with less memory.\n"
		"It reads a trace, or records a command or a running target first. With none of "
		"these it reads piped or redirected input if there is any, and otherwise trace.pgt.",
	.flags = flags,
	.examples = "pagetrace size -- sort big.txt -o sorted.txt\n"
		    "# Half a minute of a service, while it is busy\n"
		    "sudo pagetrace size --cgroup system.slice/redis.service --duration 30\n"
		    "# Test the advice on the real kernel\n"
		    "sudo pagetrace size --verify --swap 1G -- xz -kf big.txt\n"
		    "# For a script, from a trace\n"
		    "pagetrace size app.pgt --format json",
	.max_operands = INT_MAX,
	.run = run,
};
