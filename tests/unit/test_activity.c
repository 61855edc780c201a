// SPDX-License-Identifier: MIT
#include "analysis/activity.h"
#include "trace/sampling/rate.h"
#include "unit.h"

#define HEAP_PAGES 80
#define STACK_PAGES 20

static struct pt_error error;
static struct activity activity;
static struct reading reading;

/* The heap's pages appear from the top down, and over two snapshots, so they must be sorted. */
static void add_pages(uint32_t first, uint32_t end)
{
	for (uint32_t id = first; id < end; id++) {
		struct pt_page page = { .number = 1000 - id, .region = id >= HEAP_PAGES };

		assert_ok(activity_add_page(&activity, &page, &error));
	}
}

static void feed(enum pt_kind kind, uint32_t first, uint32_t end)
{
	for (uint32_t id = first; id < end; id++) {
		pt_event event = pt_event_make(kind, id);

		assert_ok(activity_feed(&activity, &event, 1, &error));
	}
}

static const uint64_t *snapshot(void)
{
	reading.time_ns += NS_PER_S / SNAPSHOTS_PER_SECOND;
	activity_snapshot(&activity, &reading);
	return activity_past(&activity, 0)->gauges;
}

static void set_up(void)
{
	const struct pt_region heap = { PT_REGION_HEAP, .path = "" };
	const struct pt_region stack = { PT_REGION_STACK, .path = "" };

	reading = (struct reading){ 0 };
	activity_begin(&activity, 4096);
	region_groups_take(&activity.groups, &heap);
	region_groups_take(&activity.groups, &stack);
	add_pages(0, HEAP_PAGES / 2);
	snapshot();
	add_pages(HEAP_PAGES / 2, HEAP_PAGES + STACK_PAGES);
	feed(PT_WRITE, 0, HEAP_PAGES + STACK_PAGES);
}

static void tear_down(void)
{
	activity_free(&activity);
}

START_TEST(the_working_set_and_the_rates_cover_one_second)
{
	for (int i = 0; i < SNAPSHOTS_PER_SECOND; i++) {
		reading.faults += 5;
		ck_assert_uint_eq(snapshot()[GAUGE_WORKING_SET], HEAP_PAGES + STACK_PAGES);
		feed(PT_TOUCH, 0, 10);
	}
	ck_assert_uint_eq(activity_past(&activity, 0)->gauges[GAUGE_FAULTS], 20);
	ck_assert_uint_eq(snapshot()[GAUGE_WORKING_SET], 10);
	ck_assert_uint_eq(activity_past(&activity, 0)->gauges[GAUGE_REFERENCES], 40);
	ck_assert_uint_eq(activity_past(&activity, 0)->gauges[GAUGE_FAULTS], 15);
	ck_assert_uint_eq(activity.peaks[GAUGE_WORKING_SET], HEAP_PAGES + STACK_PAGES);
}

START_TEST(they_cover_a_whole_tick_where_that_is_longer)
{
	const uint32_t two_seconds = 2000000;

	feed(PT_TICK, two_seconds, two_seconds + 1);
	for (int i = 0; i < 3 * SNAPSHOTS_PER_SECOND; i++)
		ck_assert_uint_eq(snapshot()[GAUGE_WORKING_SET], HEAP_PAGES + STACK_PAGES);
	ck_assert_uint_eq(snapshot()[GAUGE_WORKING_SET], 0);
}

START_TEST(heat_lies_where_the_references_go)
{
	const uint8_t expected[] = { 0, 0, 0, 0, 0, 0, 3, HEAT_LEVELS - 1 };
	uint8_t levels[ARRAY_SIZE(expected)];

	for (int i = 0; i < 10 * SNAPSHOTS_PER_SECOND; i++) {
		for (int repeat = 0; repeat < 7; repeat++)
			feed(PT_TOUCH, 0, 10);
		feed(PT_TOUCH, 0, 20);
		snapshot();
	}
	ck_assert_uint_eq(activity.region_count, 2);
	ck_assert_str_eq(activity.groups.groups[activity.regions[0].group].name, "heap");
	ck_assert_uint_eq(activity.regions[0].working_set, 20);
	activity_heat(&activity, &activity.regions[0], levels, ARRAY_SIZE(levels));
	ck_assert_mem_eq(levels, expected, sizeof(expected));
}

START_TEST(freed_pages_leave_once_they_are_out_of_the_working_set)
{
	feed(PT_FREE, HEAP_PAGES, HEAP_PAGES + STACK_PAGES);
	for (int i = 0; i <= SNAPSHOTS_PER_SECOND; i++) {
		snapshot();
		ck_assert_uint_eq(activity.region_count, i < SNAPSHOTS_PER_SECOND ? 2 : 1);
	}
	ck_assert_uint_eq(activity.live_pages, HEAP_PAGES);
	feed(PT_FREE, 0, HEAP_PAGES);
	ck_assert_uint_eq(activity.live_pages, 0);
	reading.last = true;
	snapshot();
	ck_assert_uint_eq(activity.all.pages, HEAP_PAGES + STACK_PAGES);
}

START_TEST(a_loop_misses_until_it_fits)
{
	struct miss_point points[4];

	feed(PT_MARK, 0, 1);
	for (int i = 0; i < 9; i++)
		feed(PT_READ, 0, HEAP_PAGES + STACK_PAGES);
	assert_ok(activity_curve(&activity, points, 4, &error));
	ck_assert_uint_eq(points[2].frames, 75);
	ck_assert_double_eq_tol(points[2].ratio, 1, 1e-9);
	ck_assert_double_eq_tol(points[3].ratio, 0.1, 1e-9);
}

START_TEST(a_sample_is_trusted_as_a_trace_would_be)
{
	ck_assert_uint_eq(activity_least_trusted(&activity), 0);
	feed(PT_READ, 0, LEAST_SAMPLE_PAGES);
	activity_change_rate(&activity, 8);
	ck_assert_uint_eq(activity_least_trusted(&activity), (uint64_t)8 * LEAST_SAMPLE_FRAMES);
	feed(PT_FREE, 0, LEAST_SAMPLE_PAGES);
	activity_change_rate(&activity, 16);
	ck_assert_uint_eq(activity_least_trusted(&activity), UINT64_MAX);
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_test(tests, a_sample_is_trusted_as_a_trace_would_be);
	tcase_add_test(tests, the_working_set_and_the_rates_cover_one_second);
	tcase_add_test(tests, they_cover_a_whole_tick_where_that_is_longer);
	tcase_add_test(tests, heat_lies_where_the_references_go);
	tcase_add_test(tests, freed_pages_leave_once_they_are_out_of_the_working_set);
	tcase_add_test(tests, a_loop_misses_until_it_fits);
}
