// SPDX-License-Identifier: MIT
/* The steering of slices, on a simulated program that loops over its pages. */
#include <math.h>

#include "record/bpf/full/pace.h"
#include "unit.h"

#define CLEAR_NS_PER_PAGE 50
#define LOOK_NS 30000

struct looper {
	uint32_t pages, peak;
	double mark_ns, step_ns; /* the second is its own work on each page */
	double lost_ns;		 /* of each slice, on the way into the program */
	struct pace pace;
	uint64_t slice_ns;
	double done_ns, elapsed_ns;
	uint32_t last_tick;
};

static void start(struct looper *looper, struct resolution resolution)
{
	looper->pace = (struct pace){ resolution, 0, looper->mark_ns, looper->mark_ns };
	pace_aim(&looper->pace, looper->peak);
}

/* Returns the tick's pages. */
static uint32_t run_tick(struct looper *looper)
{
	struct slice slice = { 0 };
	double age = 0;

	while (!slice.ended_tick) {
		double time = fmax((double)looper->slice_ns - looper->lost_ns, 0);
		uint32_t found = (uint32_t)fmin(time / (looper->mark_ns + looper->step_ns),
						looper->pages - slice.tick_pages);

		slice.lag = (uint64_t)(1.4 * looper->lost_ns);
		slice.look =
			(struct look){ found, found, MIN(found, looper->pages - looper->last_tick),
				       looper->slice_ns + slice.lag, looper->slice_ns };
		slice.tick_pages += found;
		age += (double)slice.look.length;
		slice.ended_tick =
			pace_ends_tick(&looper->pace, &slice.look, slice.tick_pages, (uint64_t)age);
		slice.cost =
			LOOK_NS + slice.ended_tick * (uint64_t)looper->peak * CLEAR_NS_PER_PAGE;
		looper->slice_ns = pace_next_slice(&looper->pace, &slice);
		looper->done_ns += time - found * looper->mark_ns;
		looper->elapsed_ns += (double)(slice.look.length + slice.cost);
	}
	return looper->last_tick = slice.tick_pages;
}

static const struct resolution by_default = { .percent = 10, .is_default = true };

START_TEST(ticks_hold_the_resolution_at_any_speed_of_program_and_machine)
{
	static const double steps[] = { 2, 500, 20000 }, marks[] = { 50, 5000 };
	static const double losses[] = { 2000, 15000, 200000 };
	struct looper looper = { 5000, 5000, marks[_i % 2], steps[_i / 2 % 3], losses[_i / 6] };

	start(&looper, (struct resolution){ .percent = 10 });
	for (int tick = 0; tick < 100; tick++)
		run_tick(&looper);
	for (int tick = 0; tick < 100; tick++)
		ck_assert_double_eq_tol(run_tick(&looper), 500, 110);
}
END_TEST

START_TEST(a_hot_set_within_the_resolution_is_not_marked_over_and_over)
{
	struct looper looper = { 180, 5000, 50, 2, 15000 };

	start(&looper, (struct resolution){ .pages = 200 });
	run_tick(&looper);
	looper.elapsed_ns = 0;
	run_tick(&looper);
	ck_assert_double_ge(looper.elapsed_ns, (double)pace_longest_tick(&looper.pace));
}
END_TEST

START_TEST(a_burst_after_a_calm_marks_only_a_part_of_the_memory)
{
	struct looper looper = { 10, 2000, 50, 2, 15000 };

	start(&looper, by_default);
	while (looper.done_ns < 50e6)
		run_tick(&looper);
	looper.pages = 2000;
	ck_assert_uint_lt(run_tick(&looper), 700);
	ck_assert_uint_lt(run_tick(&looper), 300);
}
END_TEST

START_TEST(a_long_calm_costs_little)
{
	struct looper looper = { 10, 10000, 50, 2, 15000 };

	start(&looper, by_default);
	while (looper.done_ns < 60e9)
		run_tick(&looper);
	ck_assert_double_lt(looper.elapsed_ns, 1.25 * looper.done_ns);
	ck_assert_uint_eq(looper.pace.coarse_ticks, 0);
}
END_TEST

START_TEST(a_second_of_nothing_but_changing_page_takes_under_fifteen)
{
	static const double marks[] = { 50, 5000 };
	struct looper looper = { 5000, 5000, marks[_i], 2, 15000 };

	start(&looper, by_default);
	while (looper.done_ns < 1e9 && looper.elapsed_ns < 15e9)
		run_tick(&looper);
	ck_assert_double_lt(looper.elapsed_ns, 15e9);
	ck_assert_uint_gt(looper.pace.coarse_ticks, 10);
}
END_TEST

START_TEST(a_resolution_that_was_asked_for_is_kept_longer_but_not_for_ever)
{
	struct looper looper = { 5000, 5000, 5000, 2, 15000 };

	start(&looper, (struct resolution){ .pages = 1 });
	while (looper.elapsed_ns < 30e9)
		ck_assert_uint_le(run_tick(&looper), 64);
	while (looper.done_ns < 1e9 && looper.elapsed_ns < 70e9)
		run_tick(&looper);
	ck_assert_double_lt(looper.elapsed_ns, 70e9);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, ticks_hold_the_resolution_at_any_speed_of_program_and_machine, 0,
			    18);
	tcase_add_test(tests, a_hot_set_within_the_resolution_is_not_marked_over_and_over);
	tcase_add_test(tests, a_burst_after_a_calm_marks_only_a_part_of_the_memory);
	tcase_add_test(tests, a_long_calm_costs_little);
	tcase_add_loop_test(tests, a_second_of_nothing_but_changing_page_takes_under_fifteen, 0, 2);
	tcase_add_test(tests, a_resolution_that_was_asked_for_is_kept_longer_but_not_for_ever);
}
