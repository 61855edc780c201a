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
#define LANES 8

/* A comparison of two of these gives -1 in each lane where it holds. */
typedef int32_t lanes __attribute__((vector_size(LANES * sizeof(int32_t))));

VECTOR_CODE static size_t tally_lanes(struct tally *tally, const pt_event *events, size_t count)
{
	lanes references = { 0 }, writes = { 0 }, frees = { 0 }, ticks = { 0 }, invalid = { 0 };
	lanes short_time = { 0 }, long_time = { 0 }; /* summed in halves, which cannot overflow */
	lanes limit = { 0 };
	size_t done = 0;

	for (; done + LANES <= count; done += LANES) {
		__m256i some = _mm256_loadu_si256((const __m256i *)(events + done));
		lanes kind = (lanes)some & (EVENT_KINDS - 1), tick = kind == PT_TICK;
		lanes operand = (lanes)_mm256_srli_epi32(some, 3);

		references -= kind < PT_MARK;
		writes -= kind == PT_WRITE;
		frees -= kind == PT_FREE;
		ticks -= tick;
		invalid -= kind > PT_TICK;
		short_time += operand & tick & UINT16_MAX;
		long_time += (operand & tick) >> 16;
		limit = (lanes)_mm256_max_epi32((__m256i)limit, (__m256i)((operand + 1) & ~tick));
	}
	for (size_t lane = 0; lane < LANES; lane++) {
		tally->references += (uint64_t)references[lane];
		tally->writes += (uint64_t)writes[lane];
		tally->frees += (uint64_t)frees[lane];
		tally->ticks += (uint64_t)ticks[lane];
		tally->invalid += (uint64_t)invalid[lane];
		tally->duration_us +=
			(uint64_t)short_time[lane] + ((uint64_t)long_time[lane] << 16);
		tally->page_limit = MAX(tally->page_limit, (uint64_t)limit[lane]);
	}
	return done;
}

/* Tallies nothing unless the events are all references. */
VECTOR_CODE static size_t tally_reference_lanes(struct tally *tally, const pt_event *events,
						size_t count)
{
	lanes all = { 0 }, writes = { 0 }, highest = { 0 };
	size_t done = 0;

#pragma GCC unroll 2
	for (; done + LANES <= count; done += LANES) {
		__m256i some = _mm256_loadu_si256((const __m256i *)(events + done));

		all |= (lanes)some;
		writes -= ((lanes)some & (EVENT_KINDS - 1)) == PT_WRITE;
		highest = (lanes)_mm256_max_epu32((__m256i)highest, some);
	}
	if (!done || !_mm256_testz_si256((__m256i)all, _mm256_set1_epi32(PT_MARK)))
		return 0;
	tally->references = done;
	for (size_t lane = 0; lane < LANES; lane++) {
		tally->writes += (uint64_t)writes[lane];
		tally->page_limit = MAX(tally->page_limit,
					pt_event_operand((pt_event)highest[lane]) + UINT64_C(1));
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
		done = tally_lanes(&tally, events, count);
#endif
	tally_each(&tally, events + done, count - done);
	return tally;
}

struct tally tally_references(const pt_event *events, size_t count)
{
	struct tally tally = { .events = count };
	size_t done = 0;

#ifdef HAVE_VECTORS
	if (vectors_usable())
		done = tally_reference_lanes(&tally, events, count);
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

void tally_into(struct pt_trace_info *info, const pt_event *events, size_t count)
{
	struct tally tally = tally_events(events, count);

	tally_add(info, &tally);
}
