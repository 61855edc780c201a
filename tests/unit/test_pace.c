// SPDX-License-Identifier: MIT
/* The steering of ticks, on a simulated program that loops over its pages. */
#include "record/bpf/full/pace.h"
#include "unit.h"

#define MARK_NS 5000.0
#define CLEAR_NS_PER_PAGE 100
#define LOOK_NS 30000

struct looper {
	uint32_t pages, footprint;
	double step_ns; /* its own work on each page */
	double done_ns, elapsed_ns;
	uint32_t last_tick;
};

static struct tick_counts tally_at(const struct looper *looper, double age)
{
	uint32_t pages = (uint32_t)MIN(age / (MARK_NS + looper->step_ns), looper->pages);

	return (struct tick_counts){ .runtime = (uint64_t)age,
				     .pages = pages,
				     .sampled = pages,
				     .fresh = MIN(pages, looper->pages - looper->last_tick) };
}

/* Returns the tick's pages. */
static uint32_t run_tick(struct pace *pace, struct looper *looper)
{
	uint64_t age = 0, cost = (uint64_t)looper->footprint * CLEAR_NS_PER_PAGE;
	struct tick_counts counts = { 0 };

	pace_aim(pace, looper->footprint);
	for (bool ends = false; !ends;) {
		age += pace_wait(pace, &counts, &ends);
		counts = tally_at(looper, (double)age);
		if (!ends)
			pace_look(pace, &counts, age, LOOK_NS);
	}
	pace_tick(pace, &counts, age + cost, cost);
	looper->done_ns += (double)age - counts.pages * MARK_NS;
	looper->elapsed_ns += (double)(age + cost);
	return looper->last_tick = counts.pages;
}

START_TEST(ticks_hold_the_resolution_at_any_speed)
{
	static const double steps[] = { 10, 5000, 50000 };
	struct pace pace = { .resolution.percent = 10, .mark_cost = MARK_NS };
	struct looper looper = { 5000, 5000, steps[_i] };

	for (int tick = 0; tick < 100; tick++)
		ck_assert_double_eq_tol(run_tick(&pace, &looper), 500, 25);
	ck_assert_double_eq_tol(pace_trusted_frames(&pace), 1025, 50);
}
END_TEST

START_TEST(a_hot_set_above_the_resolution_is_not_marked_over_and_over)
{
	struct pace pace = { .resolution.pages = 200, .mark_cost = MARK_NS };
	struct looper looper = { 220, 5000, 10 };

	for (int tick = 0; tick < 100; tick++)
		run_tick(&pace, &looper);
	ck_assert_double_lt(looper.elapsed_ns, 1.1 * looper.done_ns);
}
END_TEST

START_TEST(one_late_tick_does_not_coarsen_the_rest)
{
	struct pace pace = { .resolution.pages = 200, .mark_cost = MARK_NS };
	struct looper looper = { 2000, 2000, 10, .last_tick = 2000 };
	struct tick_counts whole_loop = tally_at(&looper, 1e8);

	pace_tick(&pace, &whole_loop, 100 * NS_PER_MS, 200000);
	for (int tick = 0; tick < 10; tick++)
		ck_assert_uint_le(run_tick(&pace, &looper), 220);
}
END_TEST

START_TEST(after_an_overfull_tick_looks_come_at_once_and_then_thin_out)
{
	struct pace pace = { .resolution.pages = 400, .mark_cost = 40, .last_size = 2000 };
	struct tick_counts counts = { 0 };
	unsigned looks = 0;
	uint64_t age = 0;
	bool ends = false;

	pace_aim(&pace, 4000);
	pace.look_cost = LOOK_NS;
	ck_assert_uint_lt(pace_wait(&pace, &counts, &ends), LOOK_NS);
	/* The program takes a millisecond to fill this tick. */
	for (; !ends; looks++) {
		age += pace_wait(&pace, &counts, &ends);
		counts.runtime = age;
		counts.pages = counts.sampled = counts.fresh = (uint32_t)(age / 2500);
		pace_look(&pace, &counts, age, LOOK_NS);
	}
	ck_assert_double_eq_tol(counts.pages, 400, 20);
	ck_assert_uint_le(looks, 12);
}
END_TEST

START_TEST(a_program_that_only_marks_still_finishes)
{
	static const struct resolution resolutions[] = { { .percent = 10 }, { .pages = 1 } };
	struct pace pace = { .resolution = resolutions[_i], .mark_cost = MARK_NS };
	struct looper looper = { 5000, 5000, 0.1 };

	while (looper.done_ns < 1e9 && looper.elapsed_ns < 60e9)
		run_tick(&pace, &looper);
	ck_assert_double_lt(looper.elapsed_ns, 60e9);
	ck_assert_uint_ge(pace_trusted_frames(&pace), 5000);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, ticks_hold_the_resolution_at_any_speed, 0, 3);
	tcase_add_test(tests, a_hot_set_above_the_resolution_is_not_marked_over_and_over);
	tcase_add_test(tests, one_late_tick_does_not_coarsen_the_rest);
	tcase_add_test(tests, after_an_overfull_tick_looks_come_at_once_and_then_thin_out);
	tcase_add_loop_test(tests, a_program_that_only_marks_still_finishes, 0, 2);
}
