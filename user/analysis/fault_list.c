// SPDX-License-Identifier: MIT
#include "analysis/fault_list.h"

#include "replay/chunks.h"
#include "replay/fetching.h"
#include "replay/plan.h"
#include "util/error.h"
#include "util/xalloc.h"

struct fault_listing {
	struct pt_simulator *simulator;
	uint32_t *next;
	struct surroundings surroundings;
	bool warm;
	fault_function *report;
	void *context;
};

static int list_chunk(struct fault_listing *listing, const struct chunk *chunk,
		      struct pt_error *error)
{
	int status = pt_simulator_reserve(listing->simulator, chunk->pages,
					  listing->surroundings.anonymous, error);

	if (status)
		return status;
	for (size_t i = 0; i < chunk->count; i++) {
		uint32_t next = listing->next ? listing->next[chunk->first + i] : PT_NEVER;
		struct pt_step step;

		status =
			pt_simulator_step(listing->simulator, chunk->events[i], next, &step, error);
		if (status)
			return status;
		if (step.fault && listing->warm)
			listing->report(listing->context, pt_event_operand(chunk->events[i]));
		listing->warm |= i + 1 == chunk->warm_at;
	}
	return 0;
}

static int list_trace(struct fault_listing *listing, struct pt_trace *trace,
		      const struct pt_plan *plan, struct pt_error *error)
{
	uint64_t length = plan->length_count ? plan->lengths[0] : 0;
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	struct chunk chunk = { events, PT_BLOCK_EVENTS };
	struct chunk_reader reader;
	/* Counting first means that a malformed line stops the list before it begins. */
	int status = trace_count(trace, error);

	if (!status)
		status = plan_check(plan, pt_trace_info(trace), error);
	if (!status && plan->specs->policy->flags & PT_NEEDS_FUTURE)
		status = trace_future(trace, length, &listing->next, error);
	if (!status)
		status = surroundings_make(&listing->surroundings, trace, plan, error);
	if (!status)
		status = simulator_start(&listing->simulator, plan->specs, plan->frames[0],
					 plan->seed, &listing->surroundings, error);
	if (!status)
		status = chunk_reader_start(&reader, trace, length, plan->warmup, error);
	while (!status && !chunk.last) {
		status = chunk_read(&reader, &chunk, error);
		if (!status)
			status = list_chunk(listing, &chunk, error);
	}
	return status;
}

int replay_faults(struct pt_trace *trace, const struct pt_plan *plan, fault_function *report,
		  void *context, struct pt_error *error)
{
	struct fault_listing listing = { .warm = !plan->warmup,
					 .report = report,
					 .context = context };
	int status = list_trace(&listing, trace, plan, error);

	pt_simulator_free(listing.simulator);
	free(listing.next);
	surroundings_free(&listing.surroundings);
	return status;
}
