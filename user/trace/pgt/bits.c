// SPDX-License-Identifier: MIT
#include "trace/pgt/bits.h"

#include "trace/bytes.h"
#include "trace/vectors.h"

static size_t packed_size(size_t count, uint32_t width)
{
	return (count * width + 7) / 8;
}

void put_bits(struct buffer *out, const uint32_t *values, size_t count, uint32_t width)
{
	uint8_t *at = buffer_extend(out, packed_size(count, width));
	uint64_t pending = 0;
	uint32_t bits = 0;

	for (size_t i = 0; at && i < count; i++) {
		pending |= (uint64_t)values[i] << bits;
		bits += width;
		store64(at, pending);
		at += bits / 8;
		pending >>= bits & ~7U;
		bits %= 8;
	}
}

#ifdef HAVE_VECTORS
#define MAX_VECTOR_WIDTH 25 /* so that a value lies within four bytes wherever it starts */

/* Eight values fill a whole number of bytes, so one shuffle and one shift suit every eight. */
VECTOR_CODE static size_t unpack_eights(const uint8_t *data, const struct bit_layout *layout,
					pt_event *events, size_t count)
{
	const uint32_t width = layout->width, upper_half = 4 * width / 8;
	const __m256i mask = _mm256_set1_epi32((int)((1U << width) - 1));
	const __m256i base = _mm256_set1_epi32((int)layout->base);
	const __m256i kind_bits = _mm256_set1_epi32((int)layout->kind_bits);
	uint32_t bytes[8], shifts[8], kinds[8];
	__m256i byte_lanes, shift_lanes, kind_lanes;
	size_t done = 0;

	for (uint32_t lane = 0; lane < 8; lane++) {
		uint32_t first = lane * width / 8 - (lane < 4 ? 0 : upper_half);

		bytes[lane] = first * 0x01010101 + 0x03020100;
		shifts[lane] = lane * width % 8;
		kinds[lane] = layout->kinds[lane % (1U << layout->kind_bits)];
	}
	byte_lanes = _mm256_loadu_si256((const __m256i *)bytes);
	shift_lanes = _mm256_loadu_si256((const __m256i *)shifts);
	kind_lanes = _mm256_loadu_si256((const __m256i *)kinds);
	for (; done + 8 <= count; done += 8, data += width) {
		__m256i raw = _mm256_loadu2_m128i((const __m128i *)(data + upper_half),
						  (const __m128i *)data);
		__m256i values =
			_mm256_srlv_epi32(_mm256_shuffle_epi8(raw, byte_lanes), shift_lanes) & mask;
		__m256i operands = _mm256_add_epi32(_mm256_srlv_epi32(values, kind_bits), base);

		_mm256_storeu_si256((__m256i *)(events + done),
				    _mm256_slli_epi32(operands, 3) |
					    _mm256_permutevar8x32_epi32(kind_lanes, values));
	}
	return done;
}
#endif

void take_bits(struct cursor *in, const struct bit_layout *layout, pt_event *events, size_t count)
{
	const struct bit_layout own = *layout; /* which the stores to events cannot alias */
	const uint8_t *data = take_bytes(in, packed_size(count, own.width));
	const uint32_t mask = (1U << own.width) - 1, kind_mask = (1U << own.kind_bits) - 1;
	size_t done = 0;

	if (!data)
		return;
#ifdef HAVE_VECTORS
	if (own.width <= MAX_VECTOR_WIDTH && vectors_usable())
		done = unpack_eights(data, layout, events, count);
#endif
	for (size_t bit = done * own.width; done < count; done++, bit += own.width) {
		uint32_t value = (uint32_t)(load64(data + bit / 8) >> bit % 8) & mask;

		events[done] = pt_event_make(own.kinds[value & kind_mask],
					     (value >> own.kind_bits) + own.base);
	}
}
