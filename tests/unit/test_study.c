// SPDX-License-Identifier: MIT
/* A study of random recordings, with frees and uneven ticks, against plain recounts. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "analysis/study.h"
#include "unit.h"
#include "util/file.h"
#include "util/random.h"

#define EVENTS 6000
#define PAGES 700
#define FILES 20 /* more than there are zones */

static struct pt_error error;
static pt_event events[EVENTS];
static struct pt_trace *trace;
static struct pt_spec lru;
static struct study study;

static pt_event random_event(uint64_t *seed, size_t index, bool ticks)
{
	uint64_t roll = random_below(seed, 100);
	uint32_t page = (uint32_t)random_below(seed, 1 + random_below(seed, PAGES));

	if (index < PAGES)
		return pt_event_make(PT_READ, (uint32_t)index);
	if (ticks && roll < 10)
		return pt_event_make(PT_TICK, roll ? page % 50 : 10 * page);
	return pt_event_make(roll < 20 ? PT_FREE : PT_TOUCH, page);
}

static void write_trace(int fd, uint64_t seed)
{
	const struct pt_origin origin = { .flags = PT_TRACE_RECORDED, .page_size = 4096 };
	bool ticks = seed % 2;
	struct pt_writer *writer;
	char path[16];

	assert_ok(pt_writer_new(&writer, fd, "test", &origin, &error));
	for (int file = 0; file < FILES; file++) {
		struct pt_region region = { PT_REGION_DATA, .end = PAGES * 4096, .path = path };

		snprintf(path, sizeof(path), "/%d", file);
		assert_ok(pt_writer_region(writer, &region, &error));
	}
	for (uint32_t id = 0; id < PAGES; id++) {
		struct pt_page page = { PAGES - 1 - id, 0, id % 3 ? id % FILES : 7 };

		assert_ok(pt_writer_page(writer, &page, &error));
	}
	for (size_t i = 0; i < EVENTS; i++)
		events[i] = random_event(&seed, i, ticks);
	assert_ok(pt_writer_events(writer, events, EVENTS, &error));
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
}

static void begin(int seed)
{
	const struct pt_plan plan = { .specs = &lru, .spec_count = 1, .threads = 1 };
	int fd = scratch_file(&error);
	char path[32];

	assert_ok(fd);
	write_trace(fd, (uint64_t)seed);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	assert_ok(pt_trace_open(&trace, path, NULL, &error));
	close(fd);
	assert_ok(pt_spec_parse(&lru, "lru", &error));
	assert_ok(study_make(&study, trace, NULL, &plan, 0, &error));
}

static void end(void)
{
	study_free(&study);
	pt_trace_free(trace);
}

static uint64_t lru_faults(uint32_t frames)
{
	struct pt_simulator *simulator;
	uint64_t faults;

	assert_ok(pt_simulator_new(&simulator, &lru, frames, 0, &error));
	assert_ok(pt_simulator_reserve(simulator, PAGES, NULL, &error));
	assert_ok(pt_simulator_run(simulator, events, NULL, EVENTS, &error));
	faults = pt_simulator_counts(simulator).faults;
	pt_simulator_free(simulator);
	return faults;
}

START_TEST(landmarks_are_the_least_sizes_that_qualify)
{
	uint64_t first_touches, level;

	begin(_i);
	first_touches = lru_faults(PAGES);
	level = first_touches + first_touches / 10;
	ck_assert_uint_eq(lru_faults(study.locality.fits.frames), first_touches);
	ck_assert_uint_gt(lru_faults(study.locality.fits.frames - 1), first_touches);
	ck_assert_uint_le(lru_faults(study.locality.level.frames), level);
	ck_assert_uint_gt(lru_faults(study.locality.level.frames - 1), level);
	end();
}
END_TEST

/* Takes events up to a slice's end, noting it as their pages' last use. Returns the next event. */
static size_t recount(size_t at, uint64_t *now, const struct slice *slice, uint64_t *last_use)
{
	bool last = slice == &study.timeline.slices[study.timeline.count - 1];

	for (; at < EVENTS && (last || *now < slice->end); at++) {
		uint32_t operand = pt_event_operand(events[at]);

		if (pt_event_kind(events[at]) == PT_TICK)
			*now += operand;
		else
			last_use[operand] = pt_event_is_reference(events[at]) ? slice->end : 0;
		*now += !study.timeline.timed && pt_event_is_reference(events[at]);
	}
	return at;
}

START_TEST(slices_agree_with_a_recount)
{
	const struct timeline *timeline = &study.timeline;
	uint64_t last_use[PAGES] = { 0 }, now = 0, faults = 0, first_touches = 0;
	size_t at = 0;

	begin(_i);
	ck_assert_int_eq(timeline->timed, _i % 2);
	ck_assert_uint_gt(timeline->count, 20);
	for (const struct slice *slice = timeline->slices;
	     slice < timeline->slices + timeline->count; slice++) {
		uint32_t resident = 0, working_set = 0;

		at = recount(at, &now, slice, last_use);
		for (uint32_t page = 0; page < PAGES; page++) {
			resident += last_use[page] != 0;
			working_set += last_use[page] && last_use[page] + timeline->window > now;
		}
		ck_assert_uint_eq(slice->end, now);
		ck_assert_uint_eq(slice->resident, resident);
		ck_assert_uint_eq(slice->working_set, working_set);
		faults += slice->faults[0];
		first_touches += slice->first_touches;
	}
	ck_assert_uint_eq(faults, lru_faults(timeline->frames[0]));
	ck_assert_uint_eq(first_touches, lru_faults(PAGES));
	end();
}
END_TEST

START_TEST(bands_keep_to_one_region_and_follow_addresses)
{
	const struct bands *bands = &study.timeline.bands;
	uint32_t pages[MAX_BANDS] = { 0 };

	begin(0);
	ck_assert_uint_eq(bands->zone_count, MAX_ZONES);
	ck_assert_str_eq(bands->zones[0].name, "7 data");
	ck_assert_str_eq(bands->zones[MAX_ZONES - 1].name, "other regions");
	for (uint32_t id = 0; id < PAGES; id++) {
		const struct heat_band *band = &bands->bands[bands->band_of[id]];

		pages[bands->band_of[id]]++;
		/* Addresses fall as ids rise. */
		ck_assert(band->last <= id && id <= band->first);
		if (band->zone != MAX_ZONES - 1)
			ck_assert_uint_eq(strtoul(bands->zones[band->zone].name, NULL, 10),
					  pt_trace_page(trace, id).region);
	}
	for (size_t i = 0; i < bands->count; i++)
		ck_assert_uint_eq(bands->bands[i].pages, pages[i]);
	end();
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, landmarks_are_the_least_sizes_that_qualify, 0, 6);
	tcase_add_loop_test(tests, slices_agree_with_a_recount, 0, 6);
	tcase_add_test(tests, bands_keep_to_one_region_and_follow_addresses);
}
