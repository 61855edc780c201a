/* SPDX-License-Identifier: MIT */
/* Arrays of values that all have the same number of bits, lowest bit first. */
#ifndef TRACE_PGT_BITS_H
#define TRACE_PGT_BITS_H

#include "trace/pgt/buffer.h"
#include "trace/tally.h"

#define MAX_WIDTH 31

/* How a value stands for an event: its low bits pick a kind, and the rest count from base. */
struct bit_layout {
	uint32_t width, kind_bits, base;
	uint32_t kinds[EVENT_KINDS];
};

/* The bits that it takes to write value. */
static inline uint32_t bit_width(uint32_t value)
{
	return value ? 32 - (uint32_t)__builtin_clz(value) : 0;
}

void put_bits(struct buffer *out, const uint32_t *values, size_t count, uint32_t width);
/* BUFFER_SLACK bytes must follow the cursor's end. */
void take_bits(struct cursor *in, const struct bit_layout *layout, pt_event *events, size_t count);

#endif
