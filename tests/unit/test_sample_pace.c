// SPDX-License-Identifier: MIT
/* The pace of a sampled recording, against a model of a program that uses its pages at random. */
#include <math.h>

#include "record/bpf/sample/pace.h"
#include "record/bpf/ticks/trust.h"
#include "unit.h"

#define OVERHEAD 0.03
#define LOOK_NS 100.0	/* for each sampled page */
#define CLEAR_NS 1500.0 /* for each page of a tick */

struct model {
	double pages, uses_per_ns; /* of the whole program */
	uint32_t rate;
	bool adapts;
	struct sample_pace pace;
	struct trust trust;
	double elapsed, spent, ticks, tick_pages;
};

static void run_tick(struct model *model)
{
	double sampled = model->pages / model->rate, age = 0;
	struct sample_counts counts;
	bool ends;

	model->pace.mapped = (uint32_t)sampled;
	do {
		uint64_t wait = sample_pace_wait(&model->pace);
		double cost = LOOK_NS * sampled;

		sample_pace_earn(&model->pace, wait);
		age += (double)wait;
		counts.pages =
			(uint32_t)(sampled * -expm1(-age * model->uses_per_ns / model->pages));
		counts.fresh = counts.pages;
		counts.cached = 0;
		ends = sample_pace_look(&model->pace, &counts, (uint64_t)age);
		cost += ends ? CLEAR_NS * counts.pages : 0;
		model->pace.looking.balance -= cost;
		model->spent += cost;
	} while (!ends);
	sample_pace_tick(&model->pace, &counts);
	trust_add_look(&model->trust,
		       &(struct look){ counts.pages, counts.pages, .length = (uint64_t)age },
		       counts.pages, model->rate);
	for (uint32_t page = 0; page < counts.pages; page++)
		trust_add_use(&model->trust, (uint32_t)sampled, model->rate);
	model->elapsed += age;
	model->ticks++;
	model->tick_pages += counts.pages;
	if (model->adapts && sample_pace_halves(&model->pace, (uint64_t)sampled))
		model->rate *= 2;
}

static void run(struct model *model)
{
	sample_pace_start(&model->pace, (struct resolution){ .percent = 10 }, OVERHEAD, 0);
	while (model->elapsed < 60e9)
		run_tick(model);
}

START_TEST(a_slow_program_gets_its_resolution_and_keeps_its_rate)
{
	struct model model = { 64000, 1e-4, 64, true };

	run(&model);
	ck_assert_uint_eq(model.rate, 64);
	ck_assert_double_eq_tol(model.tick_pages / model.ticks, 100, 25);
	ck_assert_double_eq_tol(trust_frames(&model.trust), 7700, 2500);
}
END_TEST

START_TEST(a_fast_program_keeps_to_the_budget_and_is_trusted_less)
{
	struct model model = { 64000, 1e-2, 16 };

	run(&model);
	ck_assert_double_lt(model.spent / model.elapsed, OVERHEAD);
	ck_assert_uint_gt(trust_frames(&model.trust), 64000);
}
END_TEST

START_TEST(the_sample_shrinks_until_the_ticks_are_fine)
{
	struct model model = { 256000, 1e-3, 64, true };

	run(&model);
	ck_assert_uint_gt(model.rate, 64);
	ck_assert_uint_lt(trust_frames(&model.trust), 256000 / 3);
}
END_TEST

START_TEST(no_cost_shrinks_the_sample_to_nothing)
{
	struct model model = { 256000, 1, 64, true };

	run(&model);
	ck_assert_uint_eq(model.rate, 512);
}
END_TEST

START_TEST(the_first_rate_follows_the_size_and_the_budget)
{
	ck_assert_uint_eq(sample_pace_first_rate(0, OVERHEAD), 1);
	ck_assert_uint_eq(sample_pace_first_rate(1 << 22, OVERHEAD), 2048);
	ck_assert_uint_eq(sample_pace_first_rate(1 << 22, 4 * OVERHEAD), 512);
	ck_assert_uint_eq(sample_pace_first_rate(UINT64_MAX, OVERHEAD), 65536);
}
END_TEST

START_TEST(a_tick_that_repeats_the_last_runs_on_only_while_it_is_small)
{
	struct sample_pace pace;

	sample_pace_start(&pace, (struct resolution){ .pages = 100 }, OVERHEAD, 0);
	ck_assert(!sample_pace_look(&pace, &(struct sample_counts){ .pages = 110 }, 1));
	ck_assert(sample_pace_look(&pace, &(struct sample_counts){ .pages = 200 }, 2));
}
END_TEST

START_TEST(only_a_live_view_looks_again_soon_after_a_burst_of_work)
{
	struct sample_pace pace;

	sample_pace_start(&pace, (struct resolution){ .pages = 100 }, OVERHEAD, 0);
	pace.looking.balance = -(double)NS_PER_S;
	ck_assert_uint_gt(sample_pace_wait(&pace), 30 * NS_PER_S);
	pace.is_live = true;
	ck_assert_uint_eq(sample_pace_wait(&pace), NS_PER_S / 2);
	sample_pace_earn(&pace, NS_PER_S / 2);
	ck_assert_uint_lt(sample_pace_wait(&pace), NS_PER_MS);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, only_a_live_view_looks_again_soon_after_a_burst_of_work);
	tcase_add_test(tests, a_tick_that_repeats_the_last_runs_on_only_while_it_is_small);
	tcase_add_test(tests, a_slow_program_gets_its_resolution_and_keeps_its_rate);
	tcase_add_test(tests, a_fast_program_keeps_to_the_budget_and_is_trusted_less);
	tcase_add_test(tests, the_sample_shrinks_until_the_ticks_are_fine);
	tcase_add_test(tests, no_cost_shrinks_the_sample_to_nothing);
	tcase_add_test(tests, the_first_rate_follows_the_size_and_the_budget);
}
