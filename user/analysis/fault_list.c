// SPDX-License-Identifier: MIT
#include "analysis/fault_list.h"

#include "replay/chunks.h"
#include "replay/fetching.h"
#include "replay/plan.h"
#include "util/error.h"
#include "util/xalloc.h"

int replay_faults(struct pt_trace *trace, const struct pt_plan *plan, fault_function *report,
		  void *context, struct pt_error *error)
{
	uint64_t length = plan->length_count ? plan->lengths[0] : 0;
	CLEANUP(surroundings_free) struct surroundings surroundings = { 0 };
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	AUTO_FREE uint32_t *next = NULL;
	struct pt_simulator *simulator = NULL;
	struct chunk chunk = { events, PT_BLOCK_EVENTS };
	struct chunk_reader reader;
	bool warm = !plan->warmup;
	/* Counting first means that a malformed line stops the list before it begins. */
	int status = trace_count(trace, error);

	if (!status)
		status = plan_check(plan, pt_trace_info(trace), error);
	if (!status && plan->specs->policy->flags & PT_NEEDS_FUTURE)
		status = trace_future(trace, length, &next, error);
	if (!status)
		status = surroundings_make(&surroundings, trace, plan, error);
	if (!status)
		status = simulator_start(&simulator, plan->specs, plan->frames[0], plan->seed,
					 &surroundings, error);
	if (!status)
		status = chunk_reader_start(&reader, trace, length, plan->warmup, error);
	while (!status && !chunk.last) {
		status = chunk_read(&reader, &chunk, error);
		if (!status)
			status = pt_simulator_reserve(simulator, chunk.pages,
						      surroundings.anonymous, error);
		for (size_t i = 0; !status && i < chunk.count; i++) {
			char label[PT_LABEL_SIZE];
			struct pt_step step;

			status = pt_simulator_step(simulator, events[i],
						   next ? next[chunk.first + i] : PT_NEVER, &step,
						   error);
			if (!status && step.fault && warm)
				report(context,
				       pt_trace_label(trace, pt_event_operand(events[i]), label));
			warm |= i + 1 == chunk.warm_at;
		}
	}
	pt_simulator_free(simulator);
	return status;
}
