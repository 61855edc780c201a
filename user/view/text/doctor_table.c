// SPDX-License-Identifier: MIT
#include "view/text/doctor_table.h"

#include "view/text/table.h"

static const struct column columns[] = {
	{ "need", true },
	{ "state", true },
	{ "detail", true },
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

int print_diagnosis(FILE *out, const struct diagnosis *diagnosis, struct pt_error *error)
{
	struct table table = { columns, ARRAY_SIZE(columns) };
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(diagnosis->findings); i++) {
		const struct need_result *finding = &diagnosis->findings[i];

		table_add(&table, "%s", finding->name);
		table.style = states[finding->state].style;
		table_add(&table, "%s", states[finding->state].word);
		table.style = STYLE_PLAIN;
		table_add(&table, "%s", finding->detail.message);
	}
	status = table_print(&table, out, error);
	if (status < 0)
		return status;
	fputc('\n', out);
	print_paragraph(out, "%s", conclusion(diagnosis));
	return 0;
}
