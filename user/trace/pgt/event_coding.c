// SPDX-License-Identifier: MIT
/*
 * Fixed-width values unpack in a fraction of a nanosecond
 * each, where zlib takes longer than replaying them. So a block is stored as bits, or as bits that
 * index a dictionary, unless deflating its byte planes saves enough to be worth the wait.
 *
 * In unpacking a block, nothing in it is trusted: replay indexes arrays with its pages.
 */
#include "trace/pgt/event_coding.h"

#include <stdlib.h>
#include <string.h>

#include "trace/bytes.h"
#include "trace/vectors.h"
#include "util/array.h"
#include "util/map.h"

#define MAX_PLANES 4
#define MAX_DICTIONARY 16384
#define INVALID_EVENT (EVENT_KINDS - 1)
#define STRIDE 16
#define EXCEPTION_BITS 32    /* about what an event costs that the layout cannot express */
#define RECORDING_BITS 14    /* what an event of a recording may take without zlib being asked */
#define SHORT_RECORDING 8    /* blocks, up to which the time to inflate goes unnoticed */
#define LONGEST_TRIAL_GAP 64 /* blocks */

/* The bits that it takes to write value. */
static uint32_t bit_width(uint32_t value)
{
	return value ? 32 - (uint32_t)__builtin_clz(value) : 0;
}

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
	const uint32_t kind_mask = (1U << layout->kind_bits) - 1;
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
		kinds[lane] = layout->kinds[lane & kind_mask];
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

/* Orders the kinds by how common they are, and gives bits to as many as repay it. */
static void choose_kinds(struct bit_layout *layout, size_t counts[EVENT_KINDS], size_t count)
{
	size_t exceptions = count, least_cost = SIZE_MAX;

	counts[PT_TICK] = 0; /* its operand is no page, and would widen all the others */
	for (uint32_t used = 1; used <= EVENT_KINDS; used++) {
		uint32_t commonest = 0, bits = bit_width(used - 1);
		size_t cost;

		for (uint32_t kind = 0; kind < EVENT_KINDS; kind++)
			if (counts[kind] > counts[commonest])
				commonest = kind;
		layout->kinds[used - 1] = commonest;
		exceptions -= counts[commonest];
		counts[commonest] = 0;
		cost = count * bits + exceptions * EXCEPTION_BITS;
		if (cost < least_cost) {
			least_cost = cost;
			layout->kind_bits = bits;
		}
	}
}

static struct bit_layout choose_layout(const pt_event *events, size_t count)
{
	uint32_t lowest = PT_MAX_PAGES, highest = 0;
	size_t counts[EVENT_KINDS] = { 0 };
	struct bit_layout layout = { 0 };

	for (size_t i = 0; i < count; i++) {
		counts[pt_event_kind(events[i])]++;
		if (pt_event_kind(events[i]) != PT_TICK) {
			lowest = MIN(lowest, pt_event_operand(events[i]));
			highest = MAX(highest, pt_event_operand(events[i]));
		}
	}
	choose_kinds(&layout, counts, count);
	layout.base = MIN(lowest, highest);
	layout.width = bit_width(highest - layout.base) + layout.kind_bits;
	return layout;
}

static void encode_bits(struct buffer *out, uint32_t *values, const pt_event *events, size_t count)
{
	struct bit_layout layout = choose_layout(events, count);
	uint32_t codes[EVENT_KINDS];
	size_t next = 0;

	out->size = 0;
	put_varint(out, layout.width);
	put_varint(out, layout.kind_bits);
	put_varint(out, layout.base);
	for (uint32_t kind = 0; kind < EVENT_KINDS; kind++)
		codes[kind] = PT_NONE;
	for (uint32_t code = 0; code < 1U << layout.kind_bits; code++) {
		put_varint(out, layout.kinds[code]);
		codes[layout.kinds[code]] = code;
	}
	for (size_t i = 0; i < count; i++) {
		uint32_t code = codes[pt_event_kind(events[i])];
		uint32_t offset = pt_event_operand(events[i]) - layout.base;

		values[i] = code == PT_NONE ? 0 : offset << layout.kind_bits | code;
	}
	put_bits(out, values, count, layout.width);
	for (size_t i = 0; i < count; i++) {
		if (codes[pt_event_kind(events[i])] == PT_NONE) {
			put_varint(out, i - next);
			put_varint(out, events[i]);
			next = i + 1;
		}
	}
}

/*
 * Lists the distinct events as they first appear, and gives each event its place in that list.
 * False if they are too many, or memory is short.
 */
static bool list_distinct(struct map *seen, pt_event *list, uint32_t *places,
			  const pt_event *events, size_t count)
{
	struct pt_error ignored;

	for (size_t i = 0; i < count; i++) {
		places[i] = map_get(seen, 0, events[i]);
		if (places[i] != MAP_MISSING)
			continue;
		places[i] = (uint32_t)seen->count;
		if (places[i] == MAX_DICTIONARY || map_put(seen, 0, events[i], places[i], &ignored))
			return false;
		list[places[i]] = events[i];
	}
	return true;
}

static bool encode_dictionary(struct buffer *out, uint32_t *values, const pt_event *events,
			      size_t count)
{
	struct map places = { 0 };
	pt_event list[MAX_DICTIONARY];
	uint16_t ranks[MAX_DICTIONARY] = { 0 }; /* by place */
	bool fits = list_distinct(&places, list, values, events, count);

	out->size = 0;
	if (fits) {
		qsort(list, places.count, sizeof(*list), compare_u32);
		put_varint(out, places.count);
		for (uint32_t i = 0; i < places.count; i++) {
			put_varint(out, list[i] - (i ? list[i - 1] : 0));
			ranks[map_get(&places, 0, list[i])] = (uint16_t)i;
		}
		for (size_t i = 0; i < count; i++)
			values[i] = ranks[values[i]];
		put_bits(out, values, count, bit_width((uint32_t)places.count - 1));
	}
	map_clear(&places);
	return fits && !out->failed;
}

/* The lowest byte of every event, then the next byte of every event, and so on. */
static void encode_planes(struct buffer *out, const pt_event *events, size_t count)
{
	pt_event all = 1;

	for (size_t i = 0; i < count; i++)
		all |= events[i];
	out->size = 0;
	for (uint32_t shift = 0; shift < bit_width(all); shift += 8) {
		uint8_t *plane = buffer_extend(out, count);

		for (size_t i = 0; plane && i < count; i++)
			plane[i] = (uint8_t)(events[i] >> shift);
	}
}

/* Whether the deflated planes, which this leaves in the encoder, beat the fast encoding. */
static bool deflating_pays(struct encoder *encoder, const pt_event *events, size_t count,
			   bool recording)
{
	size_t fast = encoder->fast.size;
	bool size_matters = recording && (encoder->blocks < SHORT_RECORDING ||
					  fast * 8 > count * RECORDING_BITS);

	if (!size_matters && encoder->blocks < encoder->next_trial)
		return false;
	encode_planes(&encoder->other, events, count);
	pack_body(&encoder->deflated, &encoder->other, count, 4);
	if (encoder->deflated.size < (size_matters ? fast - fast / 16 : fast / 8)) {
		encoder->trial_gap = 0;
		return true;
	}
	encoder->trial_gap = MIN(encoder->trial_gap * 2 + 1, LONGEST_TRIAL_GAP);
	encoder->next_trial = encoder->blocks + encoder->trial_gap;
	return false;
}

static void put_summary(struct buffer *out, const struct tally *tally, enum encoding encoding)
{
	const uint64_t fields[] = { encoding,		tally->events,	  tally->references,
				    tally->writes,	tally->frees,	  tally->ticks,
				    tally->duration_us, tally->page_limit };

	out->size = 0;
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		put_varint(out, fields[i]);
}

void put_events(struct buffer *out, struct encoder *encoder, const pt_event *events, size_t count,
		bool recording)
{
	struct tally tally = tally_events(events, count);
	enum encoding encoding = ENCODING_BITS;

	encode_bits(&encoder->fast, encoder->values, events, count);
	if (recording && encode_dictionary(&encoder->other, encoder->values, events, count) &&
	    encoder->other.size < encoder->fast.size) {
		struct buffer larger = encoder->fast;

		encoder->fast = encoder->other;
		encoder->other = larger;
		encoding = ENCODING_DICTIONARY;
	}
	if (deflating_pays(encoder, events, count, recording)) {
		put_summary(&encoder->summary, &tally, ENCODING_PLANES);
		put_block(out, BLOCK_EVENTS, &encoder->summary, PACKING_ZLIB, &encoder->deflated,
			  encoder->other.size);
	} else {
		put_summary(&encoder->summary, &tally, encoding);
		put_block(out, BLOCK_EVENTS, &encoder->summary, PACKING_STORED, &encoder->fast,
			  encoder->fast.size);
	}
	encoder->blocks++;
}

void encoder_free(struct encoder *encoder)
{
	buffer_free(&encoder->summary);
	buffer_free(&encoder->fast);
	buffer_free(&encoder->other);
	buffer_free(&encoder->deflated);
}

bool take_event_summary(const struct block *block, struct tally *tally, enum encoding *encoding)
{
	struct cursor in = cursor_over(block->summary, block->summary_size);

	*tally = (struct tally){ 0 };
	*encoding = take_below(&in, ENCODINGS);
	tally->events = take_below(&in, PT_BLOCK_EVENTS + 1);
	tally->references = take_below(&in, tally->events + 1);
	tally->writes = take_below(&in, tally->references + 1);
	tally->frees = take_below(&in, tally->events - tally->references + 1);
	tally->ticks = take_below(&in, tally->events - tally->references - tally->frees + 1);
	tally->duration_us = take_varint(&in);
	tally->page_limit = take_below(&in, PT_MAX_PAGES + 1);
	return !in.failed && tally->events &&
	       (tally->page_limit || tally->ticks == tally->events) &&
	       tally->duration_us <= tally->ticks * pt_event_operand(UINT32_MAX);
}

static void decode_bits(struct cursor *in, pt_event *events, size_t count)
{
	struct bit_layout layout = { 0 };

	layout.width = take_below(in, MAX_WIDTH + 1);
	layout.kind_bits = take_below(in, MIN(layout.width, bit_width(EVENT_KINDS - 1)) + 1);
	layout.base = take_below(in, PT_MAX_PAGES);
	for (uint32_t code = 0; code < 1U << layout.kind_bits; code++)
		layout.kinds[code] = take_below(in, EVENT_KINDS);
	take_bits(in, &layout, events, count);
	for (size_t next = 0; cursor_has_more(in); next++) {
		pt_event exception;

		next += take_below(in, count - next);
		exception = take_u32(in);
		if (!in->failed)
			events[next] = exception;
	}
}

static void decode_dictionary(struct cursor *in, pt_event *events, size_t count)
{
	uint32_t size = take_below(in, MAX_DICTIONARY + 1);
	struct bit_layout layout = { .width = bit_width(size ? size - 1 : 0) };
	pt_event dictionary[MAX_DICTIONARY], entry = 0;

	for (uint32_t i = 0; i < 1U << layout.width; i++) {
		entry = i < size ? entry + take_u32(in) : INVALID_EVENT;
		dictionary[i] = entry;
	}
	take_bits(in, &layout, events, count);
	if (in->failed)
		return;
#pragma GCC unroll 4
	for (size_t i = 0; i < count; i++)
		events[i] = dictionary[pt_event_operand(events[i])];
}

ALWAYS_INLINE pt_event merged(const uint8_t *lowest, size_t plane_size, uint32_t plane_count)
{
	pt_event event = 0;

#pragma GCC unroll 4
	for (uint32_t plane = 0; plane < plane_count; plane++)
		event |= (uint32_t)lowest[plane * plane_size] << plane * 8;
	return event;
}

ALWAYS_INLINE void merge_planes(pt_event *restrict events, const uint8_t *restrict planes,
				size_t count, uint32_t plane_count)
{
	size_t done = 0;

	/* The compiler turns a loop of fixed length into vector instructions. */
	for (; done + STRIDE <= count; done += STRIDE)
		for (size_t i = 0; i < STRIDE; i++)
			events[done + i] = merged(planes + done + i, count, plane_count);
	for (; done < count; done++)
		events[done] = merged(planes + done, count, plane_count);
}

static void decode_planes(struct cursor *in, pt_event *events, size_t count)
{
	const uint8_t *planes = in->at;
	uint32_t found = 0;

	while (found < MAX_PLANES && cursor_has_more(in) && take_bytes(in, count))
		found++;
	/* A constant for each usual number of planes. */
	if (found == 2)
		merge_planes(events, planes, count, 2);
	else if (found == 3)
		merge_planes(events, planes, count, 3);
	else
		merge_planes(events, planes, count, found);
}

bool take_events(struct cursor *body, const struct tally *tally, enum encoding encoding,
		 pt_event *events)
{
	struct tally found;

	if (encoding == ENCODING_BITS)
		decode_bits(body, events, tally->events);
	else if (encoding == ENCODING_DICTIONARY)
		decode_dictionary(body, events, tally->events);
	else
		decode_planes(body, events, tally->events);
	if (!cursor_ended_well(body))
		return false;
	found = tally->references == tally->events ? tally_references(events, tally->events)
						   : tally_events(events, tally->events);
	return !memcmp(&found, tally, sizeof(found));
}
