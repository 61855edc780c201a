// SPDX-License-Identifier: MIT
/*
 * A loop gives the same page the same cause after the same cause. So writer and reader both guess
 * each index from the events and the indices before it, and only the wrong guesses are stored.
 */
#include "trace/pgt/cause_coding.h"

#include <string.h>
#include <zlib.h>

enum miss {
	MISS_BY_EVENT,
	MISS_BY_CAUSE,
	MISS_INDEX, /* plus the index */
};

struct guesses {
	uint32_t *by_both, *by_event, *by_cause;
};

ALWAYS_INLINE uint32_t slot(uint32_t key)
{
	return key * UINT32_C(0x9e3779b1) >> (32 - GUESS_BITS);
}

ALWAYS_INLINE struct guesses guesses_for(struct cause_model *model, pt_event event, uint32_t before)
{
	return (struct guesses){ &model->by_both[slot(event) ^ slot(before << 16)],
				 &model->by_event[slot(event)],
				 &model->by_cause[before % (1 << GUESS_BITS)] };
}

ALWAYS_INLINE uint32_t first_guess(struct guesses guesses)
{
	if (*guesses.by_both)
		return *guesses.by_both;
	return *guesses.by_event ? *guesses.by_event : *guesses.by_cause;
}

ALWAYS_INLINE void learn(struct guesses guesses, uint32_t value)
{
	*guesses.by_both = *guesses.by_event = *guesses.by_cause = value;
}

static void find_misses(struct cause_encoder *encoder, const pt_event *events,
			const uint32_t *causes, size_t count)
{
	uint32_t before = 0, run = 0;

	memset(&encoder->model, 0, sizeof(encoder->model));
	for (size_t i = 0; i < count; i++) {
		struct guesses guesses = guesses_for(&encoder->model, events[i], before);

		if (!event_has_cause(events[i]))
			continue;
		before = causes[i] + 1;
		if (likely(before == first_guess(guesses))) {
			run++;
		} else {
			put_varint(&encoder->runs, run);
			run = 0;
			if (before == *guesses.by_event)
				put_varint(&encoder->misses, MISS_BY_EVENT);
			else if (before == *guesses.by_cause)
				put_varint(&encoder->misses, MISS_BY_CAUSE);
			else
				put_varint(&encoder->misses, MISS_INDEX + causes[i]);
		}
		learn(guesses, before);
	}
	put_varint(&encoder->runs, run);
}

void put_indices(struct buffer *out, struct cause_encoder *encoder, const pt_event *events,
		 const uint32_t *causes, size_t count)
{
	struct buffer *body = &encoder->runs;
	size_t runs_size;

	encoder->summary.size = encoder->runs.size = encoder->misses.size = 0;
	find_misses(encoder, events, causes, count);
	runs_size = body->size;
	put_varint(&encoder->summary, runs_size);
	put_bytes(body, encoder->misses.data, encoder->misses.size);
	body->failed |= encoder->misses.failed;
	pack_body(&encoder->deflated, body, runs_size, Z_BEST_SPEED);
	put_smaller(out, BLOCK_INDICES, &encoder->summary, body, &encoder->deflated);
}

void cause_encoder_free(struct cause_encoder *encoder)
{
	buffer_free(&encoder->summary);
	buffer_free(&encoder->runs);
	buffer_free(&encoder->misses);
	buffer_free(&encoder->deflated);
}

static uint32_t take_miss(struct cursor *misses, struct guesses guesses, uint32_t highest)
{
	uint32_t miss = take_below(misses, MISS_INDEX + 1ULL + highest);

	if (miss >= MISS_INDEX)
		return miss - MISS_INDEX + 1;
	return miss == MISS_BY_EVENT ? *guesses.by_event : *guesses.by_cause;
}

bool take_indices(const struct block *block, struct cursor *body, struct cause_model *model,
		  const pt_event *events, size_t count, uint32_t highest, uint32_t *causes)
{
	struct cursor summary = cursor_over(block->summary, block->summary_size), runs;
	uint32_t runs_size = take_below(&summary, block->unpacked_size + 1), before = 0, run;

	runs = cursor_over(take_bytes(body, runs_size), runs_size);
	run = take_u32(&runs);
	memset(model, 0, sizeof(*model));
	for (size_t i = 0; i < count; i++) {
		struct guesses guesses = guesses_for(model, events[i], before);

		causes[i] = NO_CAUSE;
		if (!event_has_cause(events[i]))
			continue;
		if (likely(run)) {
			run--;
			before = first_guess(guesses);
		} else {
			before = take_miss(body, guesses, highest);
			run = take_u32(&runs);
		}
		if (!before)
			return false;
		learn(guesses, before);
		causes[i] = before - 1;
	}
	return !run && cursor_ended_well(&runs) && cursor_ended_well(body);
}
