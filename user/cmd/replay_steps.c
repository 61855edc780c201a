// SPDX-License-Identifier: MIT
/* replay --steps: the memory after each reference, for each policy and size of a plan. */
#include "cmd/replay.h"
#include "replay/plan.h"
#include "view/text/results.h"

/* One policy at one size. Nothing is printed until the first is known to work. */
static int output_steps(const struct step_request *request, const struct sequence *sequence,
			size_t index, struct pt_error *error)
{
	const struct pt_plan *plan = request->plan;
	const struct pt_spec *spec = &plan->specs[index % plan->spec_count];
	uint32_t frames = plan->frames[index / plan->spec_count];
	struct printer *printer = request->printer;
	bool is_table = printer->format == FORMAT_TABLE;
	CLEANUP(steps_free) struct steps steps = { 0 };
	struct step_output output = { printer, &steps, request->trace };
	struct document document = { stdout, request->notation, .fragment = true };
	int status = is_table ? steps_replay(&steps, sequence, spec, frames, plan->seed, 0, error)
			      : steps_count(&steps, sequence, spec, frames, plan->seed, 0, error);

	if (status)
		return status;
	if (!index) {
		if (request->notation == NOTATION_TEXT)
			begin_output(printer, pt_trace_info(request->trace));
		else
			begin_object(printer, NULL);
		begin_list(printer, "steps");
	}
	if (!is_table)
		return steps_walk(&steps, sequence, plan->seed, put_step, &output, error);
	if (index)
		putchar('\n');
	print_steps(&document, &steps, request->trace, request->detail);
	return 0;
}

int replay_steps(const struct step_request *request, struct pt_error *error)
{
	const struct pt_plan *plan = request->plan;
	CLEANUP(sequence_free) struct sequence sequence = { 0 };
	size_t count = plan->spec_count * plan->frame_count;
	struct steps later;
	int status = sequence_read_prefix(&sequence, request->trace,
					  plan->length_count ? *plan->lengths : 0, error);

	if (!status)
		status = plan_check(plan, pt_trace_info(request->trace), error);
	/* Half a JSON document is of no use, so a refusal must come before it begins. */
	for (size_t i = 1; !status && request->printer->format == FORMAT_JSON && i < count; i++)
		status = steps_count(&later, &sequence, &plan->specs[i % plan->spec_count],
				     plan->frames[i / plan->spec_count], plan->seed, 0, error);
	for (size_t i = 0; !status && i < count; i++)
		status = output_steps(request, &sequence, i, error);
	if (status)
		return status;
	end_list(request->printer);
	end_object(request->printer);
	notice_plan_doubts(request->trace, plan);
	return 0;
}
