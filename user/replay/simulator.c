// SPDX-License-Identifier: MIT
/* Setting a simulator up, growing its arrays, and running it without a specialised loop. */
#include <stdlib.h>
#include <string.h>

#include "replay/loop.h"
#include "util/array.h"
#include "util/error.h"

#define LOGGED_EVENTS 2048 /* so few that their faults stay in the processor's cache */

static void manage(struct pt_simulator *simulator, struct managed_array array)
{
	if (simulator->array_count < MAX_ARRAYS)
		simulator->arrays[simulator->array_count] = array;
	simulator->array_count++;
}

static void manage_for_policy(struct pt_setup *setup, void *pointer, size_t element_size,
			      bool per_page)
{
	char *simulator = (char *)setup - offsetof(struct pt_simulator, setup);

	manage((struct pt_simulator *)simulator,
	       (struct managed_array){ pointer, element_size, .per_page = per_page });
}

void simulator_manage(struct pt_simulator *simulator, void *pointer, size_t element_size)
{
	manage(simulator, (struct managed_array){ pointer, element_size, .per_page = true });
	simulator->pages = 0;
}

static void *array_data(const struct managed_array *array)
{
	void *data;

	memcpy(&data, array->pointer, sizeof(data));
	return data;
}

static size_t array_length(const struct pt_simulator *simulator, const struct managed_array *array,
			   uint32_t pages)
{
	bool bounded = !array->per_page && !(simulator->policy.flags & PT_VARIABLE_SIZE);

	return (bounded ? MIN(pages, simulator->machine.memory.frames) : pages) + PT_SPARE_ELEMENTS;
}

int pt_simulator_reserve(struct pt_simulator *simulator, uint32_t pages, const bool *anonymous,
			 struct pt_error *error)
{
	simulator->machine.anonymous = anonymous;
	if (pages <= simulator->pages)
		return 0;
	if (pages > PT_MAX_PAGES)
		return fail(error, E2BIG, "more than %" PRIu32 " distinct pages", PT_MAX_PAGES);
	pages = MAX(pages, simulator->pages + simulator->pages / 2);
	for (size_t i = 0; i < simulator->array_count; i++) {
		struct managed_array *array = &simulator->arrays[i];
		size_t length = array_length(simulator, array, pages);

		if (length > array->length && !array_extend(array->pointer, array->length, length,
							    array->element_size, array->fill))
			return fail_memory(error);
		array->length = length;
	}
	simulator->pages = pages;
	return 0;
}

uint64_t simulator_bytes(const struct pt_simulator *simulator, uint32_t pages)
{
	uint64_t bytes = sizeof(*simulator) + simulator->policy.state_size;

	pages = MAX(pages, simulator->pages);
	for (size_t i = 0; i < simulator->array_count; i++)
		bytes += array_length(simulator, &simulator->arrays[i], pages) *
			 simulator->arrays[i].element_size;
	return bytes;
}

/* The loop that goes through the policy's pointers, and checks each victim. */
ALWAYS_INLINE struct loop checked_loop(struct pt_simulator *simulator, struct pt_step *step)
{
	return (struct loop){
		.policy = &simulator->policy,
		.state = simulator->state,
		.machine = &simulator->machine,
		.step = step,
		.illegal = &simulator->illegal,
		.fetcher = simulator->fetcher.evicted ? &simulator->fetcher : NULL,
	};
}

static bool any_loop(struct pt_simulator *simulator, void *state, const pt_event *events,
		     const uint32_t *next, size_t count)
{
	return loop_run(checked_loop(simulator, NULL), events, next, count);
}

static void set_up(struct pt_simulator *simulator, const struct pt_spec *spec, uint32_t frames)
{
	const struct pt_policy *policy = &simulator->policy;
	struct machine *machine = &simulator->machine;
	struct pt_memory *memory = &machine->memory;

	manage(simulator, (struct managed_array){ &memory->frame_of, sizeof(uint32_t),
						  .per_page = true, .fill = 0xff });
	manage(simulator,
	       (struct managed_array){ &memory->page_in, sizeof(uint32_t), .fill = 0xff });
	manage(simulator, (struct managed_array){ &memory->dirty, sizeof(bool) });
	manage(simulator, (struct managed_array){ &machine->vacant, sizeof(uint32_t) });

	simulator->setup = (struct pt_setup){ .frames = frames, .array = manage_for_policy };
	for (size_t i = 0; i < PT_MAX_OPTIONS && policy->options[i].key; i++) {
		simulator->setup.options[i] = spec_option(spec, i, frames);
		if (policy->options[i].type == PT_OPTION_TICK)
			machine->tick_at = machine->tick_period = simulator->setup.options[i];
	}
	machine->timed_tick = spec->timed_tick;
	if (policy->init)
		policy->init(simulator->state, &simulator->setup);
}

int simulator_new(struct pt_simulator **simulator, const struct pt_spec *spec, uint32_t frames,
		  uint64_t seed, struct pt_error *error)
{
	const struct builtin *builtin = find_builtin(spec->policy);
	struct pt_simulator *fresh;
	int status;

	if (!frames || frames > PT_MAX_FRAMES)
		return fail_usage(error, "frames must be from 1 to %" PRIu32, PT_MAX_FRAMES);
	fresh = calloc(1, sizeof(*fresh));
	if (fresh)
		fresh->state = calloc(1, MAX(spec->policy->state_size, 1));
	if (!fresh || !fresh->state) {
		free(fresh);
		return fail_memory(error);
	}
	fresh->policy = policy_widen(spec->policy);
	fresh->loop = builtin && !spec_ahead(spec) ? builtin->loop : any_loop;
	if (builtin && !fresh->policy.expire) {
		fresh->steady_loop = builtin->steady_loop;
		fresh->clean_loop = builtin->clean_loop;
	}
	fresh->machine.memory = (struct pt_memory){ .frames = frames, .random = seed };
	set_up(fresh, spec, frames);
	if (fresh->array_count > MAX_ARRAYS - 1) /* the last is for fetching ahead */
		status = fail(error, E2BIG, "policy '%s' asks for too many arrays", spec->text);
	else
		status = pt_simulator_reserve(fresh, 1, NULL, error);
	if (status)
		pt_simulator_free(fresh);
	else
		*simulator = fresh;
	return status;
}

int pt_simulator_new(struct pt_simulator **simulator, const struct pt_spec *spec, uint32_t frames,
		     uint64_t seed, struct pt_error *error)
{
	if (spec_ahead(spec))
		return fail_usage(
			error,
			"policy '%s': ahead= works only where 'pagetrace replay' counts or lists faults",
			spec->text);
	return simulator_new(simulator, spec, frames, seed, error);
}

void pt_simulator_free(struct pt_simulator *simulator)
{
	if (!simulator)
		return;
	if (simulator->policy.destroy)
		simulator->policy.destroy(simulator->state);
	for (size_t i = 0; i < MIN(simulator->array_count, MAX_ARRAYS); i++)
		if (simulator->arrays[i].length)
			free(array_data(&simulator->arrays[i]));
	free(simulator->state);
	free(simulator);
}

int simulator_fail_victim(const struct pt_simulator *simulator, struct pt_error *error)
{
	return fail(error, ERANGE,
		    "policy '%s' named an illegal victim at reference %" PRIu64 ": frame %" PRId32
		    " holds no page (the frames are 0 to %" PRIu32 ")",
		    simulator->policy.name, simulator->machine.time + 1,
		    (int32_t)simulator->illegal, MAX(simulator->machine.memory.used, 1) - 1);
}

static bool are_reads(const pt_event *events, size_t count)
{
	const size_t group = 64; /* of a fixed size, so that the compiler uses vectors */
	pt_event kinds = 0;

	for (; count >= group; count -= group, events += group)
#pragma GCC unroll 16
		for (size_t i = 0; i < group; i++)
			kinds |= events[i];
	for (size_t i = 0; i < count; i++)
		kinds |= events[i];
	return pt_event_kind(kinds) == PT_READ;
}

static bool run_block(struct pt_simulator *simulator, const pt_event *events, const uint32_t *next,
		      size_t count)
{
	const struct machine *machine = &simulator->machine;
	size_t done = 0;

	if (simulator->clean_loop && !are_reads(events, count))
		simulator->clean_loop = NULL;
	if (simulator->steady_loop && machine->memory.resident == machine->memory.frames &&
	    count > PREFETCH_DISTANCE) {
		steady_function *loop = simulator->clean_loop ?: simulator->steady_loop;

		done = loop(simulator, simulator->state, events, next, count - PREFETCH_DISTANCE);
	}
	return simulator->loop(simulator, simulator->state, events + done,
			       next ? next + done : NULL, count - done);
}

int pt_simulator_run(struct pt_simulator *simulator, const pt_event *events, const uint32_t *next,
		     size_t count, struct pt_error *error)
{
	for (size_t done = 0; done < count; done += PT_BLOCK_EVENTS)
		if (!run_block(simulator, events + done, next ? next + done : NULL,
			       MIN(count - done, PT_BLOCK_EVENTS)))
			return simulator_fail_victim(simulator, error);
	return 0;
}

int simulator_tally(struct pt_simulator *simulator, const pt_event *events, const uint32_t *next,
		    size_t count, const uint32_t *causes, uint64_t *faults, struct pt_error *error)
{
	struct machine *machine = &simulator->machine;
	const pt_event *log[LOGGED_EVENTS];
	bool legal = true;

	simulator->clean_loop = NULL;
	for (size_t done = 0; legal && done < count; done += LOGGED_EVENTS) {
		machine->fault_log = log;
		legal = run_block(simulator, events + done, next ? next + done : NULL,
				  MIN(count - done, LOGGED_EVENTS));
		for (const pt_event **fault = log; fault < machine->fault_log; fault++)
			faults[causes ? causes[*fault - events] : pt_event_operand(**fault)]++;
	}
	machine->fault_log = NULL;
	return legal ? 0 : simulator_fail_victim(simulator, error);
}

int pt_simulator_step(struct pt_simulator *simulator, pt_event event, uint32_t next,
		      struct pt_step *step, struct pt_error *error)
{
	struct machine *machine = &simulator->machine;
	const struct machine before = *machine;
	uint32_t page = pt_event_operand(event);

	simulator->clean_loop = NULL;
	*step = (struct pt_step){ .frame = PT_NONE, .victim = PT_NONE };
	if (pt_event_kind(event) == PT_FREE)
		step->frame = machine->memory.frame_of[page];
	if (!loop_run(checked_loop(simulator, step), &event, &next, 1))
		return simulator_fail_victim(simulator, error);
	if (pt_event_kind(event) < PT_FREE)
		step->frame = machine->memory.frame_of[page];
	step->reference = machine->time != before.time;
	step->fault = machine->faults != before.faults;
	step->writebacks = (uint32_t)(machine->memory.writebacks - before.memory.writebacks);
	return 0;
}

struct pt_counts pt_simulator_counts(const struct pt_simulator *simulator)
{
	const struct machine *machine = &simulator->machine;

	return (struct pt_counts){
		.references = machine->time,
		.hits = machine->time - machine->faults,
		.faults = machine->faults,
		.evictions = machine->evictions,
		.writebacks = machine->memory.writebacks,
		.resident_sum = machine->resident_sum,
	};
}

const struct pt_memory *pt_simulator_memory(const struct pt_simulator *simulator)
{
	return &simulator->machine.memory;
}

void pt_simulator_view(const struct pt_simulator *simulator, uint32_t frame, struct pt_view *view)
{
	const struct pt_policy *policy = &simulator->policy;
	const struct pt_memory *memory = &simulator->machine.memory;

	view->frame[0] = view->state[0] = '\0';
	if (policy->show_frame && frame < memory->used && memory->page_in[frame] != PT_NONE)
		policy->show_frame(simulator->state, memory, frame, view->frame);
	if (policy->show_state)
		policy->show_state(simulator->state, memory, view->state);
	view->hand = policy->hand ? policy->hand(simulator->state) : PT_NONE;
}
