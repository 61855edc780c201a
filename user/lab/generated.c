// SPDX-License-Identifier: MIT
/* A generator as the source of a trace, so that every writer of traces can take its references. */
#include "lab/generated.h"

#include <stdlib.h>

#include "trace/source.h"

#define LOOK_AHEAD 16

struct generated {
	struct generator generator;
	uint32_t ids[]; /* by page number: its id in the trace plus 1, or 0 until it is used */
};

static ssize_t read_events(struct pt_trace *trace, pt_event *events, struct pt_error *error)
{
	struct generated *generated = trace->state;
	size_t count = generator_fill(&generated->generator, events, PT_BLOCK_EVENTS);

	for (size_t i = 0; i < count; i++) {
		uint32_t number = pt_event_operand(events[i]), *id = &generated->ids[number];

		if (i + LOOK_AHEAD < count)
			__builtin_prefetch(
				&generated->ids[pt_event_operand(events[i + LOOK_AHEAD])]);
		if (unlikely(!*id)) {
			int added = catalogue_add_page(
				trace, (struct pt_page){ number, 0, PT_NONE }, error);

			if (added < 0)
				return added;
			*id = (uint32_t)added + 1;
		}
		events[i] = pt_event_make(pt_event_kind(events[i]), *id - 1);
	}
	return (ssize_t)count;
}

static double progress(const struct pt_trace *trace)
{
	const struct generated *generated = trace->state;

	return ratio(generated->generator.made, generated->generator.recipe.references);
}

static void free_state(void *state)
{
	struct generated *generated = state;

	generator_free(&generated->generator);
	free(generated);
}

int generated_open(struct pt_trace **trace, const struct recipe *recipe, struct pt_error *error)
{
	static const struct source source = { read_events, free_state, .progress = progress };
	struct generated *generated;

	*trace = trace_new("the generated trace", false);
	generated =
		*trace ? calloc(1, sizeof(*generated) + recipe->pages * sizeof(uint32_t)) : NULL;
	if (!generated)
		return fail_memory(error);
	(*trace)->source = &source;
	(*trace)->state = generated;
	return generator_start(&generated->generator, recipe, error);
}
