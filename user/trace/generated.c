// SPDX-License-Identifier: MIT
/* A source whose references come from a function. */
#include "trace/batch.h"
#include "trace/convert.h"

struct generated {
	event_generator *generate;
	void *context;
	struct numbering numbering;
	struct batch batch;
};

static ssize_t generated_read(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	struct generated *state = trace->state;
	size_t count = state->generate(state->context, events);

	for (size_t done = 0; done < count;) {
		ssize_t numbered;

		for (size_t i = done; i < MIN(count, done + BATCH_SIZE); i++)
			batch_add(&state->batch, pt_event_kind(events[i]),
				  pt_event_operand(events[i]));
		numbered =
			number_batch(&state->numbering, trace, &state->batch, events + done, error);
		if (numbered < 0)
			return numbered;
		done += (size_t)numbered;
	}
	return (ssize_t)count;
}

static void generated_close(void *state)
{
	numbering_free(&((struct generated *)state)->numbering);
}

int trace_open_generator(struct pt_trace **trace, const struct pt_origin *origin,
			 event_generator *generate, void *context, struct pt_error *error)
{
	static const struct source source = { .read = generated_read,
					      .close = generated_close,
					      .holds_no_surprises = true };
	struct pt_trace *made = trace_new("the generated trace", false);
	struct generated *state = made ? trace_attach(made, &source, sizeof(*state)) : NULL;

	*trace = NULL;
	if (!state || catalogue_set_origin(made, origin, error)) {
		pt_trace_free(made);
		return fail_memory(error);
	}
	state->generate = generate;
	state->context = context;
	made->info.format = "pages";
	made->info.description = "generated page numbers";
	*trace = made;
	return 0;
}
