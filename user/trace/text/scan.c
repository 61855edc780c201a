// SPDX-License-Identifier: MIT
/*
 * A decimal number on each line is the commonest large text. Taken line by line, each must wait
 * for the length of the one before. The vector path first finds all the line ends in a stretch,
 * and then converts four lines at once, each from the bytes before its end.
 */
#include "trace/text/scan.h"

#include "trace/vectors.h"

#ifdef HAVE_VECTORS
#define CHUNK 64
#define USUAL_LINES 12 /* in a chunk: this many are noted without asking whether they exist */

/* A bit for each byte that lies from low to high. */
VECTOR_CODE static inline uint64_t chunk_bits(const char *chunk, char low, char high)
{
	uint64_t bits = 0;

#pragma GCC unroll 2
	for (int half = 0; half < 2; half++) {
		__m256i bytes = _mm256_loadu_si256((const __m256i *)chunk + half);
		__m256i within = _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8((char)(low - 1))) &
				 _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(high + 1)), bytes);

		bits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(within) << 32 * half;
	}
	return bits;
}

/* Notes the offsets of the line ends, for as long as there is nothing but digits between them. */
VECTOR_CODE static size_t find_ends(const char *text, size_t size, int32_t *ends, size_t wanted)
{
	size_t count = 0;

	for (size_t at = 0; at + CHUNK <= size && count < wanted; at += CHUNK) {
		uint64_t breaks = chunk_bits(text + at, '\n', '\n');
		size_t found = (size_t)__builtin_popcountll(breaks);

		if (!found || ~(breaks | chunk_bits(text + at, '0', '9')))
			break;
		for (size_t done = 0; done < found; done += USUAL_LINES) {
#pragma GCC unroll 12
			for (size_t i = 0; i < USUAL_LINES; i++, breaks = _blsr_u64(breaks))
				ends[count + done + i] = (int32_t)(at + _tzcnt_u64(breaks));
		}
		count += found;
	}
	return count;
}

/* Four numbers, each from the eight bytes before an end, less the spare ones in front. */
VECTOR_CODE static inline __m256i convert_eights(const char *text, const int32_t *ends,
						 __m128i spare)
{
	__m256i keep = _mm256_sllv_epi64(_mm256_set1_epi8(0x0f),
					 _mm256_cvtepu32_epi64(_mm_slli_epi32(spare, 3)));
	__m256i digits = keep & _mm256_set_epi64x((int64_t)load64(text + ends[3] - 8),
						  (int64_t)load64(text + ends[2] - 8),
						  (int64_t)load64(text + ends[1] - 8),
						  (int64_t)load64(text + ends[0] - 8));

	digits = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
	digits = _mm256_madd_epi16(digits, _mm256_set1_epi32(1 << 16 | 100));
	return _mm256_add_epi64(_mm256_mul_epu32(digits, _mm256_set1_epi64x(10000)),
				_mm256_srli_epi64(digits, 32));
}

/* ends[0] is the end of the line before the four. False unless each has 1 to 16 digits. */
VECTOR_CODE static inline bool convert_four(const char *text, const int32_t *ends, uint64_t *values)
{
	__m128i strides = _mm_sub_epi32(_mm_loadu_si128((const __m128i *)(ends + 1)),
					_mm_loadu_si128((const __m128i *)ends));
	__m128i spare = _mm_sub_epi32(_mm_set1_epi32(8 + 1), strides);
	__m256i numbers = convert_eights(text, ends + 1, _mm_max_epi32(spare, _mm_setzero_si128()));

	if (!_mm_testz_si128(spare, _mm_set1_epi32(~7))) {
		spare = _mm_add_epi32(spare, _mm_set1_epi32(8));
		if (!_mm_testz_si128(spare, _mm_set1_epi32(~15)))
			return false;
		numbers += _mm256_mul_epu32(convert_eights(text - 8, ends + 1, spare),
					    _mm256_set1_epi64x(100000000));
	}
	_mm256_storeu_si256((__m256i *)values, numbers);
	return true;
}

VECTOR_CODE static const char *scan_stretch(struct batch *batch, const char *at, const char *end,
					    int32_t *ends, size_t wanted)
{
	size_t count = find_ends(at, (size_t)(end - at), ends + 1, wanted), done = 0;
	uint64_t *values = batch->values + batch->count;
	const uint32_t *cold_table = batch->cold_table;

	ends[0] = -1;
	for (; done + 4 <= count && convert_four(at, ends + done, values + done); done += 4) {
#pragma GCC unroll 4
		for (size_t i = 0; i < 4; i++)
			batch_foresee(cold_table, values[done + i]);
	}
	memset(batch->kinds + batch->count, PT_READ, done);
	batch->count += done;
	return at + ends[done] + 1;
}

/* Stretches double in length, so that little is wasted on a file that this path cannot take. */
static const char *scan_stretches(struct batch *batch, const char *at, const char *end)
{
	int32_t ends[1 + BATCH_SIZE + 2 * CHUNK] = { 0 };

	for (size_t wanted = 16; batch->count < BATCH_SIZE; wanted *= 2) {
		size_t before = batch->count;

		at = scan_stretch(batch, at, end, ends, MIN(wanted, BATCH_SIZE - before));
		if (batch->count - before < wanted)
			break;
	}
	return at;
}
#endif

ALWAYS_INLINE const char *scan_line(const char *text, uint64_t *value, enum pt_kind *kind)
{
	text = scan_decimal(text, value);
	if (!text)
		return NULL;
	*kind = *text == 'w' ? PT_WRITE : PT_READ;
	return text + (*text == 'w');
}

const char *scan_decimal_lines(struct batch *batch, const char *at, const char *end)
{
#ifdef HAVE_VECTORS
	if (vectors_usable())
		at = scan_stretches(batch, at, end);
#endif
	return scan_lines(batch, at, end, scan_line);
}
