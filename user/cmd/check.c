// SPDX-License-Identifier: MIT
/* pagetrace check: tries a policy of the user's own. */
#include "view/text/check_result.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/choices.h"
#include "cmd/input.h"
#include "lab/compile.h"
#include "record/process/quote.h"
#include "view/text/terminal.h"

#define MAX_OPERANDS 256
#define LONGEST_LIMIT (86400 * NS_PER_S)
#define LARGEST_LIMIT (1024 * GIB)

static int print_source(const struct arguments *arguments, struct pt_error *error)
{
	if (flags_exclude(arguments, "template", "header", error))
		return -EINVAL;
	if (arguments->operand_count)
		return fail_usage(error, "the source goes to standard output: write '> %s'",
				  arguments->operands[0]);
	fputs(flag_text(arguments, "template") ? policy_template : policy_header, stdout);
	return 0;
}

static int choose_limits(const struct arguments *arguments, struct limits *limits,
			 struct pt_error *error)
{
	*limits = (struct limits){ .time = 5 * NS_PER_S, .memory = 256 * MIB };
	if (flag_duration(arguments, "time-limit", NS_PER_S, &limits->time, error) ||
	    flag_size(arguments, "memory-limit", &limits->memory, error))
		return -EINVAL;
	if (limits->time < NS_PER_MS || limits->time > LONGEST_LIMIT)
		return fail_usage(error, "--time-limit must be from 1ms to a day");
	if (limits->memory < MIB || limits->memory > LARGEST_LIMIT)
		return fail_usage(error, "--memory-limit must be from 1M to 1T");
	return 0;
}

static int refuse_bare_name(const char *policy, struct pt_error *error)
{
	char file[PATH_MAX], *quoted = quote_words((char *[]){ (char *)policy }, 1);
	int status;

	if (!quoted)
		return fail_memory(error);
	snprintf(file, sizeof(file), "%.*s", (int)strcspn(policy, ":"), policy);
	status = fail_usage(
		error,
		"a plug-in is loaded only when named by a path: write './%s', as in 'pagetrace check ./%s'%s",
		policy, quoted,
		access(file, F_OK)
			? "; but there is no such file here, and 'pagetrace check --template' prints one to start from"
			: "");
	free(quoted);
	return status;
}

static int check_names(const struct check *check, struct pt_error *error)
{
	const char *policy = check->policy;

	if (!policy)
		return fail_usage(
			error,
			"name the policy to check, such as ./mine.c; 'pagetrace check --template > mine.c' starts one");
	if (plugin_is_path(policy) && !strchr(policy, '/'))
		return refuse_bare_name(policy, error);
	for (char *const *path = check->files; *path; path++) {
		struct pt_error unknown;
		struct pt_spec spec;

		if (!access(*path, R_OK))
			continue;
		if (errno == ENOENT && !pt_spec_parse(&spec, *path, &unknown))
			return fail_usage(error,
					  "'%s' is a policy, not a trace: write --against %s",
					  *path, *path);
		return fail_errno(error, "cannot read '%s'", *path);
	}
	return 0;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	const char *against = flag_text(arguments, "against");
	struct check check = { .policy = arguments->operands[0], .files = arguments->operands + 1 };
	struct pt_spec spec;
	int json = false, status;

	if (flag_text(arguments, "template") || flag_text(arguments, "header"))
		return print_source(arguments, error);
	status = check_names(&check, error);
	if (status)
		return status;
	if (flag_choice(arguments, "format", &json, error) ||
	    choose_limits(arguments, &check.limits, error) ||
	    read_input_options(arguments, &check.file_options, error) ||
	    choose_seed(arguments, &check.seed, error))
		return -EINVAL;
	status = against ? choose_policy(against, &spec, error) : 0;
	if (status)
		return status;
	check.against = against ? &spec : NULL;
	status = check_run(&check, error);
	if (!status)
		status = json ? json_print(stdout, json_check(&check), error)
			      : print_check(stdout, &check, error);
	check_free(&check);
	return status || check.trial.verdict == VERDICT_PASS ? status : EXIT_FAILED;
}

static const struct flag flags[] = {
	{ "against", 0, "POLICY", "the policy that it must agree with, victim for victim" },
	{ "time-limit", 0, "TIME", "the time for each run (default 5s)" },
	{ "memory-limit", 0, "SIZE", "the memory for each run (default 256M)" },
	SEED_FLAG,
	TABLE_FLAGS,
	{ "format", 0, "table|json", "how to print the verdict (default table)" },
	{ "template", 0, NULL, "print a policy to start from" },
	{ "header", 0, NULL, "print pagetrace/policy.h, the whole interface" },
	{ 0 },
};

const struct command command_check = {
	.name = "check",
	.summary = "test a policy of your own, by itself or against another",
	.usage = "./POLICY.c [TRACE...] [--against POLICY] [OPTION...]\n"
		 "--template | --header",
	.description =
		"Runs a policy (a C file or a shared library, named by a path) on seeded traces, the "
		"bundled ones and any that are given, in a child process with limits on time and "
		"memory. Reports a crash, a hang or an illegal victim, or else the first step that "
		"differs from the other policy, cut down to a short reference string with both step "
		"tables. The exit status is 0 for a pass and 1 for a failure.\n"
		"A plug-in runs as you, with all your rights: the limits catch mistakes, but do not stop an attack.",
	.flags = flags,
	.examples = "pagetrace check --template > mine.c\n"
		    "pagetrace check ./mine.c --against fifo\n"
		    "# For an autograder\n"
		    "pagetrace check ./mine.c --against fifo --seed 2718 --format json",
	.max_operands = MAX_OPERANDS,
	.run = run,
};
