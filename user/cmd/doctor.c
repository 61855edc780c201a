// SPDX-License-Identifier: MIT
#include "cmd/command.h"
#include "record/bpf/tracer/checks.h"
#include "record/doctor/diagnosis.h"
#include "view/text/fields.h"

static bool verbose;

static const struct flag flags[] = {
	{ "verbose", 'v', NULL,
	  "also load every eBPF program, and say how much work the kernel's verifier had",
	  SWITCH(verbose) },
	{ 0 },
};

static const struct {
	const char *word;
	enum style style;
} states[] = {
	[FINDING_OK] = { "ok", STYLE_GREEN },
	[FINDING_MISSING] = { "missing", STYLE_RED },
	[FINDING_UNTRIED] = { "untried", STYLE_DIM },
};

static const char *conclusion(const struct diagnosis *diagnosis)
{
	if (diagnosis->limits_work && diagnosis->findings[NEED_SWAP].state != FINDING_OK)
		return "'pagetrace record' will use eBPF. It can attach (-p), and set memory limits "
		       "(-m) once there is swap.";
	if (diagnosis->limits_work)
		return "'pagetrace record' will use eBPF. It can attach (-p) and set memory limits "
		       "(-m).";
	if (diagnosis->bpf_works)
		return "'pagetrace record' will use eBPF. It can attach (-p), but not set memory "
		       "limits (-m).";
	if (diagnosis->valgrind_works)
		return "'pagetrace record' will use Valgrind, which sees every access. Only attaching (-p) "
		       "and memory limits (-m) need eBPF.";
	return "Neither engine can record here. Replaying a trace needs none of the above.";
}

static void print_findings(const struct diagnosis *diagnosis)
{
	struct printer printer = { stdout, FORMAT_TABLE };

	begin_list(&printer, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(diagnosis->findings); i++) {
		const struct need_result *finding = &diagnosis->findings[i];

		begin_row(&printer);
		PUT_TEXT(&printer, NULL, "need", finding->name);
		PUT_TEXT(&printer, NULL, "state", states[finding->state].word,
			 .style = states[finding->state].style);
		PUT_TEXT(&printer, NULL, "detail", finding->detail.message);
		end_row(&printer);
	}
	end_list(&printer);
	putchar('\n');
	print_paragraph(stdout, "%s", conclusion(diagnosis));
}

static int run(char **operands, struct pt_error *error)
{
	struct diagnosis diagnosis;

	diagnose(&diagnosis);
	print_findings(&diagnosis);
	no_effect_if(!diagnosis.bpf_works, verbose, "without eBPF");
	if (diagnosis.bpf_works && verbose) {
		fflush(stdout);
		return check_all_programs(notice, error);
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
