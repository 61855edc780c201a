// SPDX-License-Identifier: MIT
#include "trace/tally.h"

#include "trace/vectors.h"

static void tally_each(struct tally *tally, const pt_event *events, size_t count)
{
	struct tally sum = *tally;

	for (size_t i = 0; i < count; i++) {
		enum pt_kind kind = pt_event_kind(events[i]);
		uint64_t operand = pt_event_operand(events[i]);

		sum.references += pt_event_is_reference(events[i]);
		sum.writes += kind == PT_WRITE;
		if (unlikely(kind == PT_TICK)) {
			sum.ticks++;
			sum.duration_us += operand;
			continue;
		}
		sum.frees += kind == PT_FREE;
		sum.invalid += kind > PT_TICK;
		sum.page_limit = MAX(sum.page_limit, operand + 1);
	}
	*tally = sum;
}

#ifdef HAVE_VECTORS
#define STRIDE 32

/* Strides of references alone are the rule, and need only their writes and highest page found. */
VECTOR_CODE static size_t tally_strides(struct tally *tally, const pt_event *events, size_t count)
{
	const __m256i kind_mask = _mm256_set1_epi32(EVENT_KINDS - 1);
	const __m256i write = _mm256_set1_epi32(PT_WRITE), other = _mm256_set1_epi32(PT_MARK);
	__m256i highest = _mm256_setzero_si256(), writes = highest;
	uint32_t highest_lanes[8], write_lanes[8];
	size_t done = 0, plain = 0;

	for (; done + STRIDE <= count; done += STRIDE) {
		__m256i any = _mm256_setzero_si256(), high = highest, written = writes;

#pragma GCC unroll 4
		for (size_t i = 0; i < STRIDE; i += 8) {
			__m256i some = _mm256_loadu_si256((const __m256i *)(events + done + i));

			any |= some;
			high = _mm256_max_epu32(high, some);
			written = _mm256_sub_epi32(written,
						   _mm256_cmpeq_epi32(some & kind_mask, write));
		}
		if (!_mm256_testz_si256(any, other)) {
			tally_each(tally, events + done, STRIDE);
			continue;
		}
		highest = high;
		writes = written;
		plain += STRIDE;
	}
	_mm256_storeu_si256((__m256i *)highest_lanes, highest);
	_mm256_storeu_si256((__m256i *)write_lanes, writes);
	tally->references += plain;
	for (size_t lane = 0; plain && lane < 8; lane++) {
		tally->writes += write_lanes[lane];
		tally->page_limit =
			MAX(tally->page_limit, pt_event_operand(highest_lanes[lane]) + 1);
	}
	return done;
}
#endif

struct tally tally_events(const pt_event *events, size_t count)
{
	struct tally tally = { .events = count };
	size_t done = 0;

#ifdef HAVE_VECTORS
	if (vectors_usable())
		done = tally_strides(&tally, events, count);
#endif
	tally_each(&tally, events + done, count - done);
	return tally;
}

void tally_add(struct pt_trace_info *info, const struct tally *tally)
{
	info->events += tally->events;
	info->references += tally->references;
	info->writes += tally->writes;
	info->frees += tally->frees;
	info->ticks += tally->ticks;
	info->duration_ns += tally->duration_us * NS_PER_US;
}
