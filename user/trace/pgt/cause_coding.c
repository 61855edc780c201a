// SPDX-License-Identifier: MIT
/*
 * A loop gives the same page the same cause after the same cause. So writer and reader both guess
 * each index from the events and the indices before it, and only the wrong guesses are stored.
 * docs/pgt.md has the rule, which can never change.
 */
#include "trace/pgt/cause_coding.h"

#include <libdeflate.h>
#include <string.h>

#define SCATTER UINT32_C(0x9e3779b1)
#define FASTEST_LEVEL 1

struct guesses {
	uint32_t key;
	struct keyed_guess *by_both;
	uint32_t *by_event, *by_cause;
};

ALWAYS_INLINE struct guesses guesses_for(struct cause_model *model, pt_event event, uint32_t before)
{
	uint32_t key = (before * SCATTER + event) * SCATTER;

	return (struct guesses){
		key, &model->by_both[key >> (32 - GUESS_BITS)],
		&model->by_event[event * SCATTER >> (32 - GUESS_BITS)],
		&model->by_cause[(before * 4 + event % 4) % ARRAY_SIZE(model->by_cause)]
	};
}

ALWAYS_INLINE uint32_t best_guess(struct guesses guesses)
{
	if (guesses.by_both->key == guesses.key && guesses.by_both->value)
		return guesses.by_both->value;
	return *guesses.by_event ? *guesses.by_event : *guesses.by_cause;
}

ALWAYS_INLINE void learn(struct guesses guesses, uint32_t value)
{
	*guesses.by_both = (struct keyed_guess){ guesses.key, value };
	*guesses.by_event = *guesses.by_cause = value;
}

static void put_misses(struct buffer *body, struct cause_model *model, const pt_event *events,
		       const uint32_t *causes, size_t count)
{
	uint32_t value = 0, run = 0;

	memset(model, 0, sizeof(*model));
	for (size_t i = 0; i < count; i++) {
		struct guesses guesses = guesses_for(model, events[i], value);

		if (!event_has_cause(events[i]))
			continue;
		value = causes[i] + 1;
		if (likely(value == best_guess(guesses))) {
			run++;
		} else {
			put_varint(body, run);
			put_varint(body, causes[i]);
			run = 0;
		}
		learn(guesses, value);
	}
	put_varint(body, run);
}

/* zlib would take as long again as the guessing, while the recorded program waits. */
static void deflate_body(struct cause_encoder *encoder)
{
	const struct buffer *body = &encoder->body;
	struct buffer *packed = &encoder->packed;

	if (!encoder->deflater)
		encoder->deflater = libdeflate_alloc_compressor(FASTEST_LEVEL);
	packed->size = 0;
	packed->failed |= body->failed || !encoder->deflater;
	if (!packed->failed &&
	    buffer_extend(packed, libdeflate_zlib_compress_bound(encoder->deflater, body->size)))
		packed->size = libdeflate_zlib_compress(encoder->deflater, body->data, body->size,
							packed->data, packed->size);
}

void put_indices(struct buffer *out, struct cause_encoder *encoder, const pt_event *events,
		 const uint32_t *causes, size_t count)
{
	encoder->body.size = 0;
	put_misses(&encoder->body, &encoder->model, events, causes, count);
	deflate_body(encoder);
	put_smaller(out, BLOCK_INDICES, &(struct buffer){ 0 }, &encoder->body, &encoder->packed);
}

void cause_encoder_free(struct cause_encoder *encoder)
{
	buffer_free(&encoder->body);
	buffer_free(&encoder->packed);
	libdeflate_free_compressor(encoder->deflater);
}

bool take_indices(struct cursor *body, struct cause_model *model, const pt_event *events,
		  size_t count, uint32_t highest, uint32_t *causes)
{
	uint32_t value = 0, run = take_u32(body);

	memset(model, 0, sizeof(*model));
	for (size_t i = 0; i < count; i++) {
		struct guesses guesses = guesses_for(model, events[i], value);

		causes[i] = NO_CAUSE;
		if (!event_has_cause(events[i]))
			continue;
		if (likely(run)) {
			value = best_guess(guesses);
			run--;
		} else {
			value = take_below(body, highest + 1) + 1;
			run = take_u32(body);
		}
		if (!value)
			return false;
		learn(guesses, value);
		causes[i] = value - 1;
	}
	return !run && cursor_ended_well(body);
}
