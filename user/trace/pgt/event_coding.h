/* SPDX-License-Identifier: MIT */
/* Blocks of events, and their encodings. */
#ifndef TRACE_PGT_EVENT_CODING_H
#define TRACE_PGT_EVENT_CODING_H

#include "trace/pgt/block.h"
#include "trace/tally.h"

enum encoding {
	ENCODING_BITS,
	ENCODING_PLANES,
	ENCODING_DICTIONARY,
	ENCODINGS
};

#define MAX_WIDTH 31

/* How a value stands for an event: its low bits pick a kind, and the rest count from base. */
struct bit_layout {
	uint32_t width, kind_bits, base;
	uint32_t kinds[EVENT_KINDS];
};

/* Arrays of values that all have the same number of bits, lowest bit first. */
void put_bits(struct buffer *out, const uint32_t *values, size_t count, uint32_t width);
/* BUFFER_SLACK bytes must follow the cursor's end. */
void take_bits(struct cursor *in, const struct bit_layout *layout, pt_event *events, size_t count);

/* A zeroed struct is ready for use. */
struct encoder {
	uint32_t values[PT_BLOCK_EVENTS];
	struct buffer summary, fast, other, deflated;
	uint64_t blocks;
	uint64_t next_trial, trial_gap; /* when zlib is next worth trying */
};

/* Appends a block. A recording's blocks are held to a size, and all others' to a speed. */
void put_events(struct buffer *out, struct encoder *encoder, const pt_event *events, size_t count,
		bool recording);
void encoder_free(struct encoder *encoder);

/* Each of these is false for a malformed block. */
bool take_event_summary(const struct block *block, struct tally *tally, enum encoding *encoding);
/* Also holds the events to the summary's tally, so that no page in them is beyond its limit. */
bool take_events(struct cursor *body, const struct tally *tally, enum encoding encoding,
		 pt_event *events);

#endif
