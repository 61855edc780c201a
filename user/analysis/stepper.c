// SPDX-License-Identifier: MIT
/*
 * A policy's state can be neither copied nor undone, and a table of every frame at every step
 * would not fit. So each side keeps one live simulator, and a log of what the last few steps did
 * to its frames. To go back it starts afresh and runs at full speed to just short of the step.
 *
 * Searches use a second simulator in each side, the scout. It only ever goes forwards, as far as
 * a search needs, and leaves a byte for each step.
 */
#include "analysis/stepper.h"

#include <string.h>

#include "replay/spec.h"
#include "util/error.h"
#include "util/xalloc.h"

static bool is_step(pt_event event)
{
	return pt_event_kind(event) < PT_FREE;
}

static struct step_place place_after(const struct sequence *sequence, struct step_place place,
				     size_t step)
{
	while (place.step < step)
		place.step += is_step(sequence->events[place.event++]);
	return place;
}

pt_event stepper_event(const struct stepper *stepper, size_t step)
{
	const pt_event *events = stepper->sequence->events;
	struct step_place place = stepper->now;

	while (place.step >= step)
		place.step -= is_step(events[--place.event]);
	return events[place_after(stepper->sequence, place, step).event - 1];
}

const struct pt_step *side_outcome(const struct stepper_side *side, size_t step)
{
	return &side->outcomes[step % STEPPER_HISTORY];
}

uint32_t side_page(const struct stepper_side *side, size_t step, uint32_t frame)
{
	const struct pt_memory *memory = pt_simulator_memory(side->simulator);
	uint32_t page = frame < memory->used ? memory->page_in[frame] : PT_NONE;

	for (size_t i = side->change_count; i-- && side->changes[i].step > step;)
		if (side->changes[i].frame == frame)
			page = side->changes[i].page;
	return page;
}

static bool disagree(const struct pt_step *one, const struct pt_step *other)
{
	return one->fault != other->fault || one->victim != other->victim ||
	       one->evictions != other->evictions;
}

bool stepper_disagrees(const struct stepper *stepper)
{
	size_t step = stepper->now.step;

	return step && disagree(side_outcome(&stepper->sides[0], step),
				side_outcome(&stepper->sides[stepper->side_count - 1], step));
}

/* Replays events without looking at them, and starts the side's log there. */
static int skip(struct stepper_side *side, const struct sequence *sequence, size_t from, size_t to,
		struct pt_error *error)
{
	const struct pt_memory *memory = pt_simulator_memory(side->simulator);
	int status = pt_simulator_run(side->simulator, sequence->events + from,
				      sequence->next + from, to - from, error);

	memset(side->page_in, 0xff, sequence->pages * sizeof(*side->page_in));
	memcpy(side->page_in, memory->page_in, memory->used * sizeof(*side->page_in));
	side->change_count = 0;
	return status;
}

static void log_change(struct stepper_side *side, size_t step, uint32_t frame)
{
	uint32_t page = pt_simulator_memory(side->simulator)->page_in[frame];

	if (page == side->page_in[frame])
		return;
	*XAPPEND(side->changes, side->change_count, side->change_capacity) =
		(struct frame_change){ step, frame, side->page_in[frame] };
	side->page_in[frame] = page;
}

/* Replays one event, which belongs to the given step. */
static int take(struct stepper_side *side, const struct sequence *sequence, size_t event,
		size_t step, struct pt_error *error)
{
	const struct pt_memory *memory = pt_simulator_memory(side->simulator);
	struct pt_step *outcome = &side->outcomes[step % STEPPER_HISTORY];
	int status = pt_simulator_step(side->simulator, sequence->events[event],
				       sequence->next[event], outcome, error);

	if (!status && outcome->frame != PT_NONE)
		log_change(side, step, outcome->frame);
	/* Pages that expire may leave any frames. */
	if (outcome->evictions && side->spec->policy->expire)
		for (uint32_t frame = 0; !status && frame < memory->used; frame++)
			log_change(side, step, frame);
	return status;
}

static int move_side(const struct stepper *stepper, struct stepper_side *side,
		     struct step_place from, struct step_place watched, size_t step,
		     struct pt_error *error)
{
	const struct sequence *sequence = stepper->sequence;
	int status = 0;

	if (!from.step) {
		pt_simulator_free(side->simulator);
		status = sequence_simulator(sequence, side->spec, side->frames, stepper->seed,
					    &side->simulator, error);
	}
	if (!status && (!from.step || watched.step > from.step))
		status = skip(side, sequence, from.event, watched.event, error);
	for (struct step_place at = watched; !status && at.step < step; at.event++) {
		status = take(side, sequence, at.event, at.step + 1, error);
		at.step += is_step(sequence->events[at.event]);
	}
	if (status)
		return status;
	if (side->spec->policy->flags & PT_VARIABLE_SIZE)
		side->rows = MAX(pt_simulator_memory(side->simulator)->used, 1);
	else
		side->rows = MIN(side->frames, sequence->pages);
	return 0;
}

int stepper_seek(struct stepper *stepper, size_t step, struct pt_error *error)
{
	struct step_place from = { 0 }, watched;

	if (step >= stepper->now.step)
		from = stepper->now;
	step = MIN(step, stepper->step_count);
	watched = place_after(stepper->sequence, from, step - MIN(step, STEPPER_HISTORY));
	for (size_t i = 0; i < stepper->side_count; i++) {
		int status = move_side(stepper, &stepper->sides[i], from, watched, step, error);

		if (status)
			return status;
	}
	stepper->now = place_after(stepper->sequence, watched, step);
	return 0;
}

static int scout(struct stepper *stepper, size_t step, struct pt_error *error)
{
	const struct sequence *sequence = stepper->sequence;
	struct pt_step outcomes[MAX_SIDES] = { 0 }, *last = &outcomes[stepper->side_count - 1];

	for (struct step_place *at = &stepper->scouted; at->step < step; at->event++) {
		for (size_t i = 0; i < stepper->side_count; i++) {
			int status = pt_simulator_step(
				stepper->sides[i].scout, sequence->events[at->event],
				sequence->next[at->event], &outcomes[i], error);

			if (status)
				return status;
		}
		if (is_step(sequence->events[at->event]))
			stepper->landmarks[++at->step] =
				(outcomes->fault || last->fault ? LANDMARK_FAULT : 0) |
				(disagree(outcomes, last) ? LANDMARK_DISAGREEMENT : 0);
	}
	return 0;
}

int stepper_find(struct stepper *stepper, enum landmark landmark, bool forwards, size_t *step,
		 struct pt_error *error)
{
	for (size_t at = *step; forwards ? at < stepper->step_count : at > 1;) {
		int status;

		at = forwards ? at + 1 : at - 1;
		if (at > stepper->scouted.step && (status = scout(stepper, at, error)))
			return status;
		if (stepper->landmarks[at] & landmark) {
			*step = at;
			return 1;
		}
	}
	return 0;
}

static int start_side(const struct stepper *stepper, struct stepper_side *side,
		      struct pt_error *error)
{
	struct pt_spec spec = *side->spec;

	side->page_in = calloc(stepper->sequence->pages, sizeof(*side->page_in));
	if (!side->page_in)
		return fail_memory(error);
	side->silent = policy_widen(spec.policy);
	side->silent.explain = NULL;
	spec.policy = &side->silent;
	return sequence_simulator(stepper->sequence, &spec, side->frames, stepper->seed,
				  &side->scout, error);
}

int stepper_start(struct stepper *stepper, struct pt_error *error)
{
	for (size_t i = 0; i < stepper->sequence->count; i++)
		stepper->step_count += is_step(stepper->sequence->events[i]);
	stepper->landmarks = calloc(stepper->step_count + 1, sizeof(*stepper->landmarks));
	if (!stepper->landmarks || sequence_number_by_step(stepper->sequence, PT_FREE, error))
		return fail_memory(error);
	for (size_t i = 0; i < stepper->side_count; i++) {
		int status = start_side(stepper, &stepper->sides[i], error);

		if (status)
			return status;
	}
	return stepper_seek(stepper, 0, error);
}

void stepper_free(struct stepper *stepper)
{
	for (size_t i = 0; i < stepper->side_count; i++) {
		struct stepper_side *side = &stepper->sides[i];

		pt_simulator_free(side->simulator);
		pt_simulator_free(side->scout);
		free(side->page_in);
		free(side->changes);
	}
	free(stepper->landmarks);
}
