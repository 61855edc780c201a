// SPDX-License-Identifier: MIT
/*
 * zlib's CRC takes longer than unpacking the events that it covers. A CRC is a remainder, so the
 * head of a message may be multiplied by the right power of x and added to what follows without
 * changing it. Carry-less multiplication folds all but the last bytes away; zlib does those.
 */
#include "trace/pgt/crc.h"

#include <zlib.h>

#include "trace/vectors.h"

#ifdef HAVE_VECTORS
#define LANES 4
#define FOLD (LANES * sizeof(__m128i))

VECTOR_CODE static uint32_t crc_by_folding(const uint8_t *data, size_t size)
{
	/* x^(512 - 32) and x^(512 + 32) modulo the polynomial, with their bits reversed. */
	const __m128i powers = _mm_set_epi64x(0x1c6e41596, 0x154442bd4);
	__m128i lanes[LANES];
	size_t done = FOLD;

	for (size_t i = 0; i < LANES; i++)
		lanes[i] = _mm_loadu_si128((const __m128i *)data + i);
	lanes[0] ^= _mm_cvtsi32_si128(-1); /* the CRC's initial value */
	for (; done + FOLD <= size; done += FOLD) {
#pragma GCC unroll 4
		for (size_t i = 0; i < LANES; i++)
			lanes[i] = _mm_clmulepi64_si128(lanes[i], powers, 0x00) ^
				   _mm_clmulepi64_si128(lanes[i], powers, 0x11) ^
				   _mm_loadu_si128((const __m128i *)(data + done) + i);
	}
	return (uint32_t)crc32_z(crc32_z(UINT32_MAX, (const uint8_t *)lanes, FOLD), data + done,
				 size - done);
}
#endif

uint32_t crc_of(const uint8_t *data, size_t size)
{
#ifdef HAVE_VECTORS
	if (size >= FOLD && vectors_usable())
		return crc_by_folding(data, size);
#endif
	return (uint32_t)crc32_z(0, data, size);
}
