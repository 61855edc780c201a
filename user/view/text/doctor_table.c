// SPDX-License-Identifier: MIT
#include "view/text/doctor_table.h"

#include "view/text/fields.h"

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

void print_findings(FILE *out, const struct diagnosis *diagnosis)
{
	struct printer printer = { out, FORMAT_TABLE };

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
	fputc('\n', out);
	print_paragraph(out, "%s", conclusion(diagnosis));
}
