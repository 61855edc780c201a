/* SPDX-License-Identifier: MIT */
/* The block that gives each event of the next block its cause, as an index into the table. */
#ifndef TRACE_PGT_CAUSE_CODING_H
#define TRACE_PGT_CAUSE_CODING_H

#include "trace/causes/cause.h"
#include "trace/pgt/block.h"

#define GUESS_BITS 14

/* What has been learnt in this block. Each value is an index plus one, or 0. */
struct cause_model {
	struct keyed_guess {
		uint32_t key, value;
	} by_both[1 << GUESS_BITS];
	uint32_t by_event[1 << GUESS_BITS];
	uint32_t by_cause[1 << GUESS_BITS]; /* the one before, and the kind */
};

/* A zeroed struct is ready for use. */
struct cause_encoder {
	struct cause_model model;
	struct buffer body, packed;
	struct libdeflate_compressor *deflater;
};

/* Appends a block. The causes of ticks and frees are not stored. */
void put_indices(struct buffer *out, struct cause_encoder *encoder, const pt_event *events,
		 const uint32_t *causes, size_t count);
void cause_encoder_free(struct cause_encoder *encoder);

/* False for a malformed block, or one with an index above highest. */
bool take_indices(struct cursor *body, struct cause_model *model, const pt_event *events,
		  size_t count, uint32_t highest, uint32_t *causes);

#endif
