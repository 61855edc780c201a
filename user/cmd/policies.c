// SPDX-License-Identifier: MIT
#include "view/text/policies.h"
#include "cmd/command.h"

static struct {
	bool json, names;
} options;

static const struct flag flags[] = {
	{ "format", 0, "table|json", "the form of the output (default: table)",
	  CHOICE(options.json) },
	{ "names", 0, NULL, "print only the names, one a line", SWITCH(options.names),
	  .excludes = { &options.json } },
	{ 0 },
};

static int run(char **operands, struct pt_error *error)
{
	struct pt_spec spec = { 0 };

	if (operands[0] && pt_spec_parse(&spec, operands[0], error))
		return -EINVAL;
	if (options.json)
		put_policies(&(struct printer){ stdout, FORMAT_JSON }, spec.policy);
	else if (options.names)
		print_policy_names(stdout, spec.policy);
	else
		print_policies(stdout, spec.policy);
	return 0;
}

const struct command command_policies = {
	.name = "policies",
	.summary = "list the page-replacement policies, with their options and defaults",
	.usage = "[POLICY] [--format table|json | --names]",
	.description =
		"Lists the policies that -a takes, or just the one named, each with its options.\n"
		"An option follows its policy after a colon, as in -a clock:load=0 or -a aging:bits=4:tick=20.",
	.flags = flags,
	.examples = "# all of them\n"
		    "pagetrace policies\n"
		    "# the options of one\n"
		    "pagetrace policies aging\n"
		    "# for a script\n"
		    "pagetrace policies --format json",
	.max_operands = 1,
	.run = run,
};
