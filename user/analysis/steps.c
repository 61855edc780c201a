// SPDX-License-Identifier: MIT
#include "analysis/steps.h"

#include <stdio.h>
#include <string.h>

#include "replay/chunks.h"
#include "replay/fetching.h"
#include "replay/plan.h"
#include "util/error.h"
#include "util/number.h"
#include "util/xalloc.h"

#define MAX_STEPS 2000000
#define MAX_STEP_CELLS 20000000 /* steps times frames */
/* A textbook's table shows its empty frames too, but there is no use in a thousand of them. */
#define EMPTY_ROWS_SHOWN 16

int sequence_read_prefix(struct sequence *sequence, struct pt_trace *trace, uint64_t length,
			 struct pt_error *error)
{
	struct chunk whole;
	int status = trace_load(trace, length, "stepping", &whole, error);

	*sequence = (struct sequence){ whole.events, NULL, whole.count, whole.pages };
	if (status)
		return status;
	sequence->next = array_alloc(whole.count, sizeof(*sequence->next));
	if (!sequence->next)
		return fail_memory(error);
	status = pt_next_uses(whole.events, whole.count, whole.pages, sequence->next, error);
	if (!status && pt_trace_info(trace)->ticks)
		status = sequence_number_by_step(sequence, PT_TICK, error);
	return status ? status : trace_anonymous(trace, &sequence->anonymous, error);
}

int sequence_read(struct sequence *sequence, struct pt_trace *trace, struct pt_error *error)
{
	return sequence_read_prefix(sequence, trace, 0, error);
}

void sequence_free(struct sequence *sequence)
{
	free(sequence->events);
	free(sequence->next);
	free(sequence->anonymous);
	*sequence = (struct sequence){ 0 };
}

int sequence_number_by_step(struct sequence *sequence, enum pt_kind unseen, struct pt_error *error)
{
	AUTO_FREE uint32_t *coming = NULL;
	uint32_t step = 0;

	if (!ARRAY_EXTEND(coming, 0, (size_t)sequence->pages + 1, 0))
		return fail_memory(error);
	for (size_t i = 0; i < sequence->count; i++)
		step += pt_event_kind(sequence->events[i]) < unseen;
	for (size_t i = sequence->count; i--;) {
		uint32_t page = pt_event_operand(sequence->events[i]);

		if (pt_event_kind(sequence->events[i]) >= unseen)
			continue;
		if (sequence->next[i] != PT_NEVER)
			sequence->next[i] = coming[page];
		coming[page] = --step;
	}
	return 0;
}

int sequence_simulator(const struct sequence *sequence, const struct pt_spec *spec, uint32_t frames,
		       uint64_t seed, struct pt_simulator **simulator, struct pt_error *error)
{
	int status;

	*simulator = NULL;
	status = pt_simulator_new(simulator, spec, frames, seed, error);
	if (status)
		return status;
	return pt_simulator_reserve(*simulator, sequence->pages, sequence->anonymous, error);
}

static void photograph(const struct pt_simulator *simulator, uint32_t rows, struct step *step,
		       struct step_cell *cells)
{
	const struct pt_memory *memory = pt_simulator_memory(simulator);
	struct pt_view view;

	for (uint32_t frame = 0; frame < rows; frame++) {
		cells[frame] = (struct step_cell){ frame < memory->used ? memory->page_in[frame]
									: PT_NONE };
		if (cells[frame].page == PT_NONE)
			continue;
		pt_simulator_view(simulator, frame, &view);
		cells[frame].dirty = memory->dirty[frame];
		snprintf(cells[frame].state, sizeof(cells[frame].state), "%s", view.frame);
	}
	pt_simulator_view(simulator, PT_NONE, &view);
	memcpy(step->state, view.state, sizeof(step->state));
	step->hand = view.hand;
	step->counts = pt_simulator_counts(simulator);
	step->cells = cells;
}

int steps_walk(struct steps *steps, const struct sequence *sequence, uint64_t seed,
	       step_function *take, void *context, struct pt_error *error)
{
	AUTO_FREE struct step_cell *cells = xcalloc(steps->rows + 1, sizeof(*cells));
	struct pt_simulator *simulator;
	size_t limit = steps->count;
	int status =
		sequence_simulator(sequence, &steps->spec, steps->frames, seed, &simulator, error);

	steps->count = 0;
	for (size_t i = 0; !status && i < sequence->count && steps->count < limit; i++) {
		struct step step = { .event = sequence->events[i] };

		status = pt_simulator_step(simulator, step.event,
					   sequence->next ? sequence->next[i] : PT_NEVER,
					   &step.outcome, error);
		if (status || pt_event_kind(step.event) == PT_TICK)
			continue;
		if (take) {
			photograph(simulator, steps->rows, &step, cells);
			take(context, steps->count, &step);
		}
		steps->count++;
	}
	if (!status && !take)
		steps->rows = MAX(steps->rows, pt_simulator_memory(simulator)->used);
	pt_simulator_free(simulator);
	return status;
}

int steps_count(struct steps *steps, const struct sequence *sequence, const struct pt_spec *spec,
		uint32_t frames, uint64_t seed, size_t limit, struct pt_error *error)
{
	int status;

	*steps = (struct steps){ .spec = *spec, .frames = frames };
	if (frames <= EMPTY_ROWS_SHOWN && !(spec->policy->flags & PT_VARIABLE_SIZE))
		steps->rows = frames;
	/* A walk that hands nothing over cuts this count down to the true one, and finds the rows.
	 */
	steps->count = limit && limit <= MAX_STEPS ? limit : MAX_STEPS + 1;
	status = steps_walk(steps, sequence, seed, NULL, NULL, error);
	if (status || (steps->count <= MAX_STEPS && steps->count * steps->rows <= MAX_STEP_CELLS))
		return status;
	return fail(
		error, E2BIG,
		"a step table may have at most %s and %s (steps times frames); take the first references with --lengths, or use 'pagetrace step'",
		format_amount(MAX_STEPS, "step").text, format_amount(MAX_STEP_CELLS, "cell").text);
}

static void keep(void *context, size_t index, const struct step *step)
{
	struct steps *steps = context;

	steps->steps[index] = *step;
	steps->steps[index].cells = memcpy(steps->cells + index * steps->rows, step->cells,
					   steps->rows * sizeof(*step->cells));
}

int steps_replay(struct steps *steps, const struct sequence *sequence, const struct pt_spec *spec,
		 uint32_t frames, uint64_t seed, size_t limit, struct pt_error *error)
{
	int status = steps_count(steps, sequence, spec, frames, seed, limit, error);

	if (status)
		return status;
	steps->cells = calloc(steps->count * steps->rows + 1, sizeof(*steps->cells));
	steps->steps = calloc(steps->count + 1, sizeof(*steps->steps));
	if (!steps->cells || !steps->steps)
		return fail_memory(error);
	return steps_walk(steps, sequence, seed, keep, steps, error);
}

void steps_free(struct steps *steps)
{
	free(steps->steps);
	free(steps->cells);
	*steps = (struct steps){ 0 };
}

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
