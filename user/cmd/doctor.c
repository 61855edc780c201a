// SPDX-License-Identifier: MIT
#include "cmd/command.h"
#include "record/bpf/tracer/checks.h"
#include "view/text/doctor_table.h"
#include "view/text/terminal.h"

static struct {
	bool verbose;
} options;

static const struct flag flags[] = {
	{ "verbose", 'v', NULL,
	  "also load every eBPF program, and say how much work the kernel's verifier had",
	  SWITCH(options.verbose) },
	{ 0 },
};

static int run(char **operands, struct pt_error *error)
{
	struct diagnosis diagnosis;
	int status;

	diagnose(&diagnosis);
	print_findings(stdout, &diagnosis);
	no_effect_if(!diagnosis.bpf_works, options.verbose, "without eBPF");
	if (diagnosis.bpf_works && options.verbose) {
		fflush(stdout);
		status = check_all_programs(notice, error);
		if (status < 0)
			return status;
	}
	return diagnosis.bpf_works || diagnosis.valgrind_works ? 0 : EXIT_FAILED;
}

const struct command command_doctor = {
	.name = "doctor",
	.summary = "try what recording needs, and say how to get what is missing",
	.usage = "[--verbose]",
	.description =
		"Tries each thing that recording needs, as the user who runs it, and gives the "
		"remedy for each that is missing. It changes nothing on the machine.\n"
		"The exit status is 0 if at least one engine can record.",
	.flags = flags,
	.examples = "pagetrace doctor\n"
		    "# What root could do here\n"
		    "sudo pagetrace doctor",
	.run = run,
};
