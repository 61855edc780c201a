// SPDX-License-Identifier: MIT
/* pagetrace check: tries a policy of the user's own. */
#include "view/lab/check_result.h"

#include <string.h>
#include <unistd.h>

#include "cmd/choices.h"
#include "cmd/input.h"
#include "record/process/quote.h"
#include "view/text/terminal.h"

#define MAX_OPERANDS 256
#define LONGEST_LIMIT (86400 * NS_PER_S)
#define LARGEST_LIMIT (1024 * GIB)

static bool template, header;

/* The options of a check. */
static struct {
	const char *against;
	struct check check;
	bool json;
} options = { .check.candidate = { .time_limit = 5 * NS_PER_S,
				   .memory_limit = 256 * MIB,
				   .seed = DEFAULT_SEED } };

static const struct flag flags[] = {
	{ "against", 0, "POLICY", "the policy that it must agree with, victim for victim",
	  TEXT(options.against) },
	{ "time-limit", 0, "TIME", "the time for each run (default 5s)",
	  DURATION(options.check.candidate.time_limit, NS_PER_S), .least = NS_PER_MS,
	  .most = LONGEST_LIMIT },
	{ "memory-limit", 0, "SIZE", "the memory for each run (default 256M)",
	  SIZE(options.check.candidate.memory_limit), .least = MIB, .most = LARGEST_LIMIT },
	SEED_FLAG(options.check.candidate.seed),
	TABLE_FLAGS(options.check.file_options),
	{ "format", 0, "table|json", "how to print the verdict (default table)",
	  CHOICE(options.json) },
	{ "template", 0, NULL, "print a policy to start from", SWITCH(template),
	  .excludes = { &header } },
	{ "header", 0, NULL, "print pagetrace/policy.h, the whole interface", SWITCH(header) },
	{ 0 },
};

static int refuse_bare_name(const char *policy, struct pt_error *error)
{
	AUTO_FREE char *quoted = quote_words((char *[]){ (char *)policy }, 1);
	AUTO_FREE char *file = xasprintf("%.*s", (int)strcspn(policy, ":"), policy);

	return fail_usage(
		error,
		"a plug-in is loaded only when named by a path: write './%s', as in 'pagetrace check ./%s'%s",
		policy, quoted,
		access(file, F_OK)
			? "; but there is no such file here, and 'pagetrace check --template' prints one to start from"
			: "");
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

static int check_policy(struct check *check, struct pt_error *error)
{
	static struct pt_spec against;
	int status = check_names(check, error);

	if (!status)
		status = flags_read_values(error);
	if (!status && options.against)
		status = choose_policy(options.against, &against, error);
	if (status)
		return status;
	no_effect_if(!*check->files, check->file_options, "without a trace to read");
	check->against = options.against ? &against : NULL;
	status = check_run(check, error);
	if (!status)
		put_check(&(struct printer){ stdout, options.json ? FORMAT_JSON : FORMAT_TABLE },
			  check);
	check_free(check);
	return status || check->trial.verdict == VERDICT_PASS ? status : EXIT_FAILED;
}

static int run(char **operands, struct pt_error *error)
{
	options.check.policy = operands[0];
	options.check.files = operands + 1;
	if (!template && !header)
		return check_policy(&options.check, error);
	if (operands[0])
		return fail_usage(error, "the source goes to standard output: write '> %s'",
				  operands[0]);
	no_effect_if(true, options, "without a policy to check");
	fputs(template ? policy_template : policy_header, stdout);
	return 0;
}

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
	.reads_values = true,
	.run = run,
};
