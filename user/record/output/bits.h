/* SPDX-License-Identifier: MIT */
/* Sets of 64 neighbouring pages, a bit for each. */
#ifndef RECORD_OUTPUT_BITS_H
#define RECORD_OUTPUT_BITS_H

#include "util/base.h"

/* The bit of a page, in the word that has it. */
static inline uint64_t bit_of(uint64_t page)
{
	return UINT64_C(1) << page % 64;
}

/* Most sets are empty, and a build for any processor counts with a call. */
static inline uint32_t count_bits(uint64_t bits)
{
	return bits ? (uint32_t)__builtin_popcountll(bits) : 0;
}

/* Takes the lowest bit out of a set that is not empty, and gives its number. */
static inline unsigned take_bit(uint64_t *bits)
{
	unsigned at = (unsigned)__builtin_ctzll(*bits);

	*bits &= *bits - 1;
	return at;
}

/* The bits of those among the 64 pages from base on that lie from first up to end. */
static inline uint64_t bits_between(uint64_t base, uint64_t first, uint64_t end)
{
	uint64_t bits = UINT64_MAX;

	if (first >= base + 64 || end <= base)
		return 0;
	if (first > base)
		bits &= ~(bit_of(first - base) - 1);
	if (end < base + 64)
		bits &= bit_of(end - base) - 1;
	return bits;
}

#endif
